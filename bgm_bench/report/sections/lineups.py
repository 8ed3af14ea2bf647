"""What changes once RCA, EXC and KRC do what the paper describes."""

from itertools import pairwise, product

import pandas as pd

from bgm_bench.report.content import ResultTable, Section, key_columns, number_column, text_column
from bgm_bench.report.evidence import Evidence, count_graphs, grouped, in_order, on_shared_graphs
from bgm_bench.report.statistics import Ranking, rank
from bgm_bench.report.wording import METRICS, capitalized, listed
from bgm_bench.settings.lineups import PLAIN_NAMES
from bgm_bench.support.progress import counted

_HEADING = "Line-ups: as published and as described"
# The paper's orders by mean rank, best first. It finds no significant difference within a tier.
_PAPER_TIERS = {
    "f1": ["KRC", "UMC", "EXC", "BMC", "CNC RCA BAH RSR"],
    "precision": ["CNC", "EXC", "KRC", "UMC", "BMC RSR", "BAH", "RCA"],
    "recall": ["UMC", "KRC", "BMC", "EXC", "RCA", "RSR BAH", "CNC"],
}
PAPER_RANKINGS = [
    (metric, better, worse)
    for metric, tiers in _PAPER_TIERS.items()
    for upper, lower in pairwise(tiers)
    for better, worse in product(upper.split(), lower.split())
]


def lineups(evidence: Evidence) -> Section:
    present = set(evidence.kept["algorithm"])
    forms = {jedai: plain for jedai, plain in PLAIN_NAMES.items() if {jedai, plain} <= present}
    names = list(forms.values())
    changed = [plain for jedai, plain in forms.items() if jedai != plain]
    shared = on_shared_graphs(evidence.kept, [*forms, *names])
    if not changed or shared.empty:
        needs = (
            "The published numbers of RCA, EXC and KRC come from code that differs from the paper's "
            "description. To see what that changes, sweep both forms on the same graphs, such as EXC and "
            "EXC-jedai."
        )
        return Section("lineups", _HEADING, remarks=[needs])
    rows = {
        lineup: in_order(shared[shared["algorithm"].isin(members)].replace({"algorithm": forms}), names)
        for lineup, members in (("published", list(forms)), ("described", names))
    }
    rankings = {
        lineup: {metric: rank(of_lineup, metric) for metric in METRICS} for lineup, of_lineup in rows.items()
    }
    scores, verdicts = _scores(rows, rankings), _verdicts(rankings, names)
    f1 = scores.data.set_index("algorithm").loc[changed]
    moves = [f"{name} by {row.f1_described - row.f1_published:+z.3f}" for name, row in f1.iterrows()]
    finding = f"From the -jedai form to the described one, mean F1 moves for {listed(moves)}."
    remarks = [f"Both line-ups were measured here, on the same {counted(count_graphs(shared), 'graph')}."]
    if claims := len(verdicts.data):
        held = {lineup: verdicts.data[lineup].str.startswith("holds") for lineup in rows}
        finding += (
            f" Of {claims} of the paper's rankings, the order holds in {held['published'].sum()} under the "
            f"line-up 'published' and in {held['described'].sum()} under 'described'."
        )
        lost = verdicts.data[held["published"] & ~held["described"]]
        if not lost.empty:
            gone = [f"{row.better} above {row.worse} by {METRICS[row.metric]}" for row in lost.itertuples()]
            remarks.append(f"These hold only with the -jedai forms: {listed(gone)}.")
    return Section("lineups", _HEADING, finding, remarks, [scores, verdicts])


def verdict(ranking: Ranking, better: str, worse: str) -> str:
    gap = ranking.mean_ranks[worse] - ranking.mean_ranks[better]
    if gap == 0:
        return "tie"
    order = "holds" if gap > 0 else "reversed"
    if ranking.untested_because:
        return f"{order}, untested"
    return order if ranking.differs(better, worse) else f"{order}, not significant"


def _scores(rows: dict[str, pd.DataFrame], rankings: dict[str, dict[str, Ranking]]) -> ResultTable:
    means = {
        f"{metric}_{lineup}": grouped(of_lineup, "algorithm")[metric].mean()
        for metric in METRICS
        for lineup, of_lineup in rows.items()
    }
    data = pd.DataFrame(means)
    for lineup in rows:
        data[f"f1_rank_{lineup}"] = rankings[lineup]["f1"].mean_ranks
    data = data.reset_index()
    columns = [
        number_column(
            f"{capitalized(title)}, {form}", data[f"{key}_{lineup}"], ".2f" if key == "f1_rank" else ".3f"
        )
        for key, title in (METRICS | {"f1_rank": "F1 rank"}).items()
        for lineup, form in (("published", "-jedai"), ("described", "described"))
    ]
    caption = (
        "Measured means under the line-up 'published', which has the -jedai forms, and under 'described'."
    )
    return ResultTable("lineups", caption, data, [*key_columns(data, "algorithm"), *columns])


def _verdicts(rankings: dict[str, dict[str, Ranking]], names: list[str]) -> ResultTable:
    claims = []
    for metric, better, worse in PAPER_RANKINGS:
        if better in names and worse in names:
            verdicts = [verdict(by_metric[metric], better, worse) for by_metric in rankings.values()]
            claims.append((metric, better, worse, *verdicts))
    data = pd.DataFrame(claims, columns=["metric", "better", "worse", *rankings])
    columns = [
        text_column("By", data["metric"].map(METRICS)),
        text_column("The paper ranks", (f"{row.better} above {row.worse}" for row in data.itertuples())),
        *(text_column(f"Line-up '{lineup}'", data[lineup]) for lineup in rankings),
    ]
    caption = (
        "The paper's significant differences between neighbours in mean rank, tested on the graphs of this "
        "report. Where these are not the paper's 739, a ranking may fail for that reason alone."
    )
    return ResultTable("lineup_rankings", caption, data, columns)
