"""QT1, QT3 and QT4: run-times, how they grow, and what F1 they buy."""

from functools import partial

import pandas as pd

from bgm_bench.graph.names import file_name
from bgm_bench.report.charts import time
from bgm_bench.report.content import (
    Chart,
    ResultTable,
    Section,
    bold_if,
    columns_by_algorithm,
    key_columns,
    number_column,
    time_column,
)
from bgm_bench.report.evidence import Evidence, count_graphs, grouped, on_shared_graphs
from bgm_bench.report.statistics import power_law, undominated
from bgm_bench.report.timing import how_timed, timed
from bgm_bench.report.wording import duration, family_name, highest, number, span
from bgm_bench.support.progress import counted

_UNTIMED = "No kept graph has both edges and a run-time."
FASTER_SEARCH = (
    "BAH's measured time is that of an equivalent, faster search: it skips the steps that cannot succeed, "
    "and its results are distributed as those of the plain loop."
)


def fastest(evidence: Evidence) -> Section:
    seconds = grouped(evidence.rows, "family", "dataset", "algorithm")["seconds"]
    data = seconds.agg(seconds_mean="mean", seconds_std="std", graphs="count").reset_index()
    least = grouped(data, "family", "dataset")["seconds_mean"].transform("min")
    cells = [
        bold_if(mean == best, duration(mean, deviation))
        for mean, deviation, best in zip(data["seconds_mean"], data["seconds_std"], least, strict=True)
    ]
    caption = "Run-time at the best threshold: mean ± standard deviation over an algorithm's graphs."
    notes = [how_timed(evidence, evidence.rows)]
    if "BAH" in evidence.algorithms and evidence.source != "published":
        notes.append(FASTER_SEARCH)
    columns = columns_by_algorithm(data, ["family", "dataset"], cells)
    table = ResultTable("run_times", caption, data, columns, notes)
    medians = grouped(timed(evidence.paired), "algorithm")["seconds"].median()
    finding = _UNTIMED if medians.empty else f"The median run-time is {span(medians, duration)}."
    return Section("qt1", "QT1. Which algorithm is the fastest?", finding, tables=[table])


def scalability(evidence: Evidence) -> Section:
    heading, rows = "QT3. How do run-times grow with the graph?", timed(evidence.rows)
    if rows.empty:
        return Section("qt3", heading, remarks=[_UNTIMED])
    data = pd.DataFrame(
        [
            (family, name, *power_law(runs["edges"], runs["seconds"]), len(runs))
            for (family, name), runs in grouped(rows, "family", "algorithm")
        ],
        columns=["family", "algorithm", "slope", "intercept", "graphs"],
    ).astype(rows[["family", "algorithm"]].dtypes)
    cells = [number(slope, "z.2f") for slope in data["slope"]]
    caption = "Least-squares slope of log run-time over log edges: 1 is linear growth, 0 is none."
    columns = columns_by_algorithm(data, ["family"], cells)
    table = ResultTable("scalability", caption, data, columns, [how_timed(evidence, rows)])
    charts = [
        _scalability_chart(f"scalability_{family}", family_name(family), evidence, of_family)
        for family, of_family in grouped(rows, "family")
    ]
    if len(charts) > 1:
        charts.insert(0, _scalability_chart("scalability", "all", evidence, rows))
    slopes = grouped(data, "algorithm")["slope"].mean().dropna()
    finding = ""
    if not slopes.empty:
        powers = span(slopes, "{:z.2f}".format)
        finding = f"Averaged over families, run-time grows with the number of edges to a power of {powers}."
    unfitted = (
        "A slope needs three graphs, of which the largest has at least twice the edges of the smallest."
    )
    return Section("qt3", heading, finding, [unfitted] if data["slope"].isna().any() else [], [table], charts)


def _scalability_chart(name: str, which: str, evidence: Evidence, rows: pd.DataFrame) -> Chart:
    timing = how_timed(evidence, rows)
    title = f"Run-time at the best threshold: {which} graphs ({count_graphs(rows):,})"
    caption = (
        f"Run-time against edges on {which} graphs. Each point is a graph, and both axes are logarithmic. "
        f"{timing}"
    )
    return Chart(name, caption, partial(time.scalability, rows, title, evidence.looks, timing))


def trade_off(evidence: Evidence) -> Section:
    heading = "QT4. Which algorithms give the best F1 for their time?"
    # Within a dataset and family, the means of all algorithms are over the same graphs.
    cells = [
        on_shared_graphs(of_family, of_family["algorithm"])
        for _, of_family in grouped(timed(evidence.rows), "dataset", "family")
    ]
    if all(cell.empty for cell in cells):
        return Section("qt4", heading, remarks=["No kept graph has a run-time of every algorithm."])
    rows = pd.concat(cells)
    means = {"f1": ("f1", "mean"), "seconds": ("seconds", "mean"), "graphs": ("f1", "size")}
    data = grouped(rows, "dataset", "family", "algorithm").agg(**means).reset_index()
    data["undominated"] = pd.concat(
        undominated(of_dataset["f1"], of_dataset["seconds"]) for _, of_dataset in grouped(data, "dataset")
    )
    front = data[data["undominated"]].sort_values(["dataset", "seconds"])
    columns = [
        *key_columns(front, "dataset", "family", "algorithm"),
        number_column("Mean F1", front["f1"]),
        time_column("Mean run-time", front["seconds"]),
    ]
    caption = (
        "The undominated choices of family and algorithm: on their dataset, no other is both as fast and as "
        "good."
    )
    charts = [
        _trade_off_chart(dataset, points, evidence, rows[rows["dataset"] == dataset])
        for dataset, points in grouped(data, "dataset")
    ]
    wins = grouped(front, "algorithm")["dataset"].nunique()
    finding = (
        f"Most often undominated in F1 and run-time: {highest(wins)}, "
        f"on {wins.max()} of {counted(len(charts), 'dataset')}."
    )
    if data["algorithm"].nunique() == 1:
        finding = ""
    table = ResultTable("tradeoff", caption, data, columns, [how_timed(evidence, rows)])
    return Section("qt4", heading, finding, tables=[table], charts=charts)


def _trade_off_chart(dataset: str, points: pd.DataFrame, evidence: Evidence, rows: pd.DataFrame) -> Chart:
    note = f"Lower right is better, and a ring marks an undominated choice. {how_timed(evidence, rows)}"
    draw = partial(time.trade_off, points, dataset, evidence.looks, note)
    return Chart(f"tradeoff_{file_name(dataset)}", f"F1 against run-time on {dataset}. {note}", draw)
