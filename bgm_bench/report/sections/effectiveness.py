"""QE1 to QE4: precision, recall and F1."""

from functools import partial

import pandas as pd

from bgm_bench.report.charts import quality
from bgm_bench.report.content import (
    Chart,
    Column,
    ResultTable,
    Section,
    bold_if,
    columns_by_algorithm,
    key_columns,
    number_column,
    text_column,
)
from bgm_bench.report.evidence import Evidence, count_graphs, grouped, in_order
from bgm_bench.report.statistics import ALPHA, Ranking, macro_average, rank, top_counts
from bgm_bench.report.wording import METRICS, capitalized, family_name, highest, listed, lowest, number
from bgm_bench.support.progress import counted

_ALONE = "There is only one algorithm to compare, so none is ranked."


def averages_table(evidence: Evidence) -> ResultTable:
    data = macro_average(pd.concat([evidence.paired, evidence.unpaired]))
    columns = [text_column("Algorithm", data["algorithm"]), number_column("Graphs", data["graphs"], ",")]
    columns += _average_columns(data, mark_best=evidence.unpaired.empty)
    caption = (
        "Macro-averages over graphs, each with its sample standard deviation σ. F* is F1 / (2 − F1), graph "
        "by graph."
    )
    return ResultTable("macro_average", caption, data, columns)


def _average_columns(data: pd.DataFrame, mark_best: bool) -> list[Column]:
    columns = []
    for metric, title in (METRICS | {"f_star": "F*"}).items():
        means = data[f"{metric}_mean"]
        columns.append(number_column(capitalized(title), means, best=means.max() if mark_best else None))
        columns.append(number_column("σ", data[f"{metric}_std"]))
    return columns


def precision_and_recall(evidence: Evidence) -> Section:
    means = grouped(evidence.paired, "algorithm")[list(METRICS)].mean()
    if len(means) == 1:
        precision, recall, f1 = means.iloc[0]
        finding = f"{means.index[0]} has mean precision {precision:.3f}, recall {recall:.3f} and F1 {f1:.3f}."
    else:
        leaders = [
            f"{title} {means[metric].max():.3f} ({highest(means[metric])})"
            for metric, title in METRICS.items()
        ]
        gap = (means["precision"] - means["recall"]).abs()
        finding = (
            f"The highest means are {listed(leaders)}. "
            f"Precision and recall lie closest for {lowest(gap)}, {gap.min():.3f} apart."
        )
    remarks = ["One graph has no standard deviation."] if count_graphs(evidence.paired) == 1 else []
    heading = "QE1. How do precision and recall trade off?"
    return Section("qe1", heading, finding, remarks, [averages_table(evidence)])


def most_effective(evidence: Evidence) -> Section:
    rankings = {metric: rank(evidence.paired, metric) for metric in ("f1", "precision", "recall")}
    charts = [
        Chart(
            f"nemenyi_{metric}",
            f"Nemenyi diagram for {METRICS[metric]} over {ranking.graphs:,} graphs. A bar joins algorithms "
            "that do not differ significantly; CD is the critical distance.",
            partial(quality.nemenyi, ranking, metric, evidence.looks),
        )
        for metric, ranking in rankings.items()
        if not ranking.untested_because
    ]
    alone = len(rankings["f1"].mean_ranks) == 1
    finding, *remarks = [_ALONE] if alone else [_verdict(*item) for item in rankings.items()]
    heading = "QE2. Which algorithm is the most effective?"
    return Section("qe2", heading, finding, remarks, [_ranks_table(rankings)], charts)


def _verdict(metric: str, ranking: Ranking) -> str:
    ranks = ranking.mean_ranks
    if ranks.nunique() == 1:
        order = f"By {METRICS[metric]}, all algorithms have the same mean rank."
    else:
        order = (
            f"By {METRICS[metric]}, the best mean rank is {ranks.min():.2f} ({lowest(ranks)}) "
            f"and the worst {ranks.max():.2f} ({highest(ranks)})."
        )
    if ranking.untested_because:
        return f"{order} There is no Friedman test, as {ranking.untested_because}."
    p_value = "p < 0.001" if ranking.p_value < 0.001 else f"p = {ranking.p_value:.3f}"
    if ranking.p_value >= ALPHA:
        return f"{order} The Friedman test finds no significant difference ({p_value})."
    first, *others = ranks.index
    level = [name for name in others if not ranking.differs(first, name)]
    if level:
        lead = f"does not differ significantly from {listed(level)}"
    else:
        lead = "is significantly ahead of all others"
    return (
        f"{order} The Friedman test finds differences ({p_value}), and at Nemenyi's critical distance of "
        f"{ranking.critical_distance:.3f}, {first} {lead}."
    )


def _ranks_table(rankings: dict[str, Ranking]) -> ResultTable:
    data = pd.DataFrame(
        [
            (metric, name, mean_rank, ranking.graphs, ranking.p_value, ranking.critical_distance)
            for metric, ranking in rankings.items()
            for name, mean_rank in ranking.mean_ranks.items()
        ],
        columns=["metric", "algorithm", "mean_rank", "graphs", "friedman_p", "critical_distance"],
    )
    order = rankings["f1"].mean_ranks.index
    columns = [
        number_column(
            capitalized(METRICS[metric]), ranking.mean_ranks[order], ".2f", ranking.mean_ranks.min()
        )
        for metric, ranking in rankings.items()
    ]
    caption = (
        f"Mean ranks over {counted(rankings['f1'].graphs, 'graph')}. 1 is best, and ties share their ranks."
    )
    return ResultTable("mean_ranks", caption, data, [text_column("Algorithm", order), *columns])


def by_family(evidence: Evidence) -> Section:
    data = macro_average(evidence.paired, "family")
    leaders = [
        f"{f1.max():.3f} on {family_name(family)} graphs ({highest(f1)})"
        for family, f1 in grouped(data.set_index("algorithm"), "family")["f1_mean"]
    ]
    columns = [
        *key_columns(data, "family", "algorithm"),
        number_column("Graphs", data["graphs"], ","),
        *_average_columns(data, mark_best=False),
    ]
    charts = [
        Chart(
            f"effectiveness_{family}",
            f"Precision, recall and F1 over {counted(count_graphs(rows), f'{family_name(family)} graph')}. A "
            "box spans the quartiles, a whisker at most 1.5 box lengths, and the marker is the mean.",
            partial(quality.box_plots, rows, family, evidence.looks),
        )
        for family, rows in grouped(evidence.paired, "family")
    ]
    emptied = set(evidence.results["family"]) - set(data["family"])
    return Section(
        "qe3",
        "QE3. How does the type of graph matter?",
        f"The highest mean F1 is {listed(leaders)}.",
        [f"No {family_name(family)} graph is left to compare on." for family in sorted(emptied)],
        [ResultTable("macro_average_by_family", "Macro-averages by family of graphs.", data, columns)],
        charts,
    )


def by_kind(evidence: Evidence) -> Section:
    heading, rows = "QE4. How does the share of duplicates matter?", evidence.paired
    if rows["algorithm"].nunique() == 1:
        return Section("qe4", heading, remarks=[_ALONE])
    parts = [
        top_counts(of_kind).reset_index().assign(family=family, kind=kind, graphs=count_graphs(of_kind))
        for family, of_family in grouped(rows, "family")
        for kind, of_kind in (*grouped(of_family, "kind"), ("overall", of_family))
    ]
    data = pd.concat(parts, ignore_index=True)[
        ["family", "kind", "algorithm", "top1", "delta", "top2", "graphs"]
    ]
    data = in_order(data, evidence.algorithms)
    most = grouped(data, "family", "kind")["top1"].transform("max")
    cells = [
        bold_if(row.top1 == top, f"{row.top1} / {number(row.delta, '.2f')} / {row.top2}")
        for row, top in zip(data.itertuples(), most, strict=True)
    ]
    caption = (
        "Top1 / Δ / Top2: on how many graphs an algorithm has the highest F1, its mean lead there in % over "
        "the second highest distinct F1, and on how many it has that second highest. Ties count for all. "
        "Δ has no value for an algorithm that never leads, or only where all tie."
    )
    leaders = []
    for kind, of_kind in grouped(rows, "kind"):
        tops = top_counts(of_kind)["top1"]
        leaders.append(
            f"on {kind} collections by {highest(tops)} ({tops.max():,} of "
            f"{counted(count_graphs(of_kind), 'graph')})"
        )
    table = ResultTable("top_counts", caption, data, columns_by_algorithm(data, ["family", "kind"], cells))
    return Section("qe4", heading, f"The highest F1 is reached most often {listed(leaders)}.", tables=[table])
