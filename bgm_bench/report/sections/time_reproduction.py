"""A sweep's run-times against the published ones of the same graphs."""

from functools import partial

import pandas as pd

from bgm_bench.report.charts import time
from bgm_bench.report.content import (
    Chart,
    ResultTable,
    Section,
    columns_by_algorithm,
    number_column,
    ratio_column,
    text_column,
    time_column,
)
from bgm_bench.report.evidence import GRAPH, Evidence, count_graphs, grouped, on_graphs, on_shared_graphs
from bgm_bench.report.results import SweepResults
from bgm_bench.report.sections import reproduction
from bgm_bench.report.sections.efficiency import FASTER_SEARCH
from bgm_bench.report.sections.time_findings import findings_on_sweep
from bgm_bench.report.statistics import geometric_mean
from bgm_bench.report.timing import beside_published_timing, how_timed, timed
from bgm_bench.report.wording import factor, listed, span
from bgm_bench.support.progress import counted

_BAH_LIMIT_SECONDS = 120
_COARSE_SECONDS = 0.01  # Below it, a whole millisecond is more than a tenth of the time.


def time_comparison(
    evidence: Evidence, results: SweepResults, published: pd.DataFrame | None, pairs: pd.DataFrame
) -> list[Section]:
    """The times beside the published ones, where there are any, and then the paper's findings on time."""
    if published is not None:
        pairs = timed(pairs)
        pairs = pairs[reproduction.is_same_size(pairs["edges"], pairs["edges_published"])]
        pairs, _ = _without_altered_bah(pairs[pairs["seconds_published"] > 0], results)
    if published is None or pairs.empty:
        rows, remarks = _without_altered_bah(evidence.kept, results)
        return [findings_on_sweep(evidence, rows, None, remarks)]
    rows, remarks = _without_altered_bah(results.best[on_graphs(results.best, pairs)], results)
    return [
        _run_times(evidence, pairs, remarks),
        findings_on_sweep(evidence, rows, published[on_graphs(published, pairs)], remarks),
    ]


def _without_altered_bah(rows: pd.DataFrame, results: SweepResults) -> tuple[pd.DataFrame, list[str]]:
    """BAH takes as long as its limits let it, so under others its time says nothing about the paper's."""
    is_bah = rows["algorithm"] == "BAH"
    altered = reproduction.with_other_bah_limits(results.study, rows.loc[is_bah, "dataset"].unique())
    if not altered:
        return rows, []
    remark = f"BAH is left out on {listed(altered)}, where its limits are not the authors'."
    return rows[~(is_bah & rows["dataset"].isin(altered))], [remark]


def _run_times(evidence: Evidence, pairs: pd.DataFrame, remarks: list[str]) -> Section:
    pairs = pairs.assign(
        ratio=pairs["seconds_published"] / pairs["seconds"],
        at_time_limit=(pairs["algorithm"] == "BAH") & (pairs["seconds_published"] >= _BAH_LIMIT_SECONDS),
    )
    graphs = counted(count_graphs(pairs), "graph")
    machines = beside_published_timing(how_timed(evidence, pairs))
    notes = [*_reservations(pairs), machines]
    table = _by_algorithm(pairs, graphs, notes)
    ratios = table.data[~table.data["at_time_limit"]].set_index("algorithm")["ratio"]
    finding = ""
    if not ratios.empty:
        finding = (
            f"On the same {graphs}, but on another machine, the published time over the measured one is "
            f"{span(ratios, factor)}."
        )
    reading = (
        "The ratios mix the implementation with the machine, so they are no speed-up. This section takes "
        "every swept graph that was published and has about the published number of edges."
    )
    charts = [
        Chart(
            "reproduction_run_times",
            f"Measured against published run-time on {graphs}, each at its own best threshold. On the "
            f"diagonal they are equal, and below it the measured one is shorter. {machines}",
            partial(time.against_published, pairs, machines),
        ),
        Chart(
            "reproduction_scalability",
            f"Run-time against edges on {graphs}: measured in blue, and published in grey. {machines}",
            partial(time.scalability_beside_published, pairs, machines),
        ),
    ]
    tables = [table, _by_dataset(pairs, notes)]
    heading = "Run-times beside the published ones"
    return Section("reproduction-times", heading, finding, [reading, *remarks], tables, charts)


def _reservations(pairs: pd.DataFrame) -> list[str]:
    sentences = []
    coarse = int((pairs["seconds_published"] < _COARSE_SECONDS).sum())
    if coarse:
        sentences.append(
            f"{coarse:,} of the {len(pairs):,} published times are under {_COARSE_SECONDS * 1000:g} ms, "
            "where their rounding to whole milliseconds matters."
        )
    if (pairs["algorithm"] == "BAH").any():
        sentences.append(FASTER_SEARCH)
    stopped = pairs[pairs["at_time_limit"]]
    if not stopped.empty:
        sentences.append(
            f"On {counted(len(stopped), 'graph')} of {listed(stopped['dataset'].unique())}, BAH's published "
            f"run ended at its limit of {_BAH_LIMIT_SECONDS} s, after steps whose number is only inferred. "
            "That time is the limit's, not the algorithm's."
        )
    return sentences


def _by_algorithm(pairs: pd.DataFrame, graphs: str, notes: list[str]) -> ResultTable:
    complete = on_shared_graphs(pairs, pairs["algorithm"])
    ranks = grouped(complete, *GRAPH)[["seconds", "seconds_published"]].rank()
    rows = pairs.assign(
        same_threshold_ratio=pairs["ratio"].where(reproduction.has_same_threshold(pairs)),
        rank=ranks["seconds"],
        rank_published=ranks["seconds_published"],
    )
    data = (
        grouped(rows, "algorithm", "at_time_limit")
        .agg(
            graphs=("ratio", "size"),
            seconds=("seconds", geometric_mean),
            seconds_published=("seconds_published", geometric_mean),
            ratio=("ratio", geometric_mean),
            same_threshold_graphs=("same_threshold_ratio", "count"),
            same_threshold_ratio=("same_threshold_ratio", geometric_mean),
            rank=("rank", "mean"),
            rank_published=("rank_published", "mean"),
        )
        .reset_index()
    )
    names = data["algorithm"].astype(str)
    columns = [
        text_column("Algorithm", names.mask(data["at_time_limit"], names + ", published at its limit")),
        number_column("Graphs", data["graphs"], ","),
        time_column("Measured time", data["seconds"]),
        time_column("Published time", data["seconds_published"]),
        ratio_column("Published / measured", data["ratio"]),
        number_column("Graphs with the same threshold", data["same_threshold_graphs"], ","),
        ratio_column("Ratio on those", data["same_threshold_ratio"]),
        number_column("Measured rank", data["rank"], ".2f"),
        number_column("Published rank", data["rank_published"], ".2f"),
    ]
    caption = (
        f"Measured beside published run-times on the same {graphs}, each at its own best threshold. Times "
        "and ratios are geometric means. A rank is the mean over the graphs that every algorithm has, and 1 "
        "is the fastest."
    )
    return ResultTable("reproduction_run_times", caption, data, columns, notes)


def _by_dataset(pairs: pd.DataFrame, notes: list[str]) -> ResultTable:
    means = {key: (key, geometric_mean) for key in ("seconds", "seconds_published", "ratio")}
    data = (
        grouped(pairs, "dataset", "algorithm")
        .agg(graphs=("ratio", "size"), **means, graphs_at_time_limit=("at_time_limit", "sum"))
        .reset_index()
    )
    cells = [
        f"{factor(ratio)} (limit)" if stopped else factor(ratio)
        for ratio, stopped in zip(data["ratio"], data["graphs_at_time_limit"], strict=True)
    ]
    caption = (
        "The published run-time over the measured one, by dataset: geometric means over the same graphs."
    )
    columns = columns_by_algorithm(data, ["dataset"], cells)
    return ResultTable("reproduction_run_times_by_dataset", caption, data, columns, notes)
