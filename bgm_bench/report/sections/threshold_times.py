"""What the threshold does to the run-time, measured directly: on the graphs timed at every threshold."""

from functools import partial

import pandas as pd

from bgm_bench.report.charts import time
from bgm_bench.report.content import (
    Chart,
    ResultTable,
    Section,
    key_columns,
    number_column,
    ratio_column,
    text_column,
    time_column,
)
from bgm_bench.report.evidence import RUN, Evidence, count_graphs, grouped, on_shared_graphs
from bgm_bench.report.findings.criteria import LEAD, UNTESTED
from bgm_bench.report.findings.estimates import UntestableError, mean_ratio
from bgm_bench.report.statistics import geometric_mean
from bgm_bench.report.timing import how_timed, timed
from bgm_bench.report.wording import factor, listed, span
from bgm_bench.support.progress import counted

_ANCHOR, _HEADING = "qt2-times", "QT2, measured directly: run-time at every threshold"


def time_by_threshold(evidence: Evidence) -> list[Section]:
    """A section, if there are results at several thresholds."""
    if evidence.curves.empty or evidence.curves["threshold"].nunique() < 2:
        return []
    rows = timed(evidence.with_threshold)
    rows = rows[rows["timed_at"].isin(["all", "shortened"])]
    if rows.empty:
        needs = 'No kept graph was timed at every threshold. A sweep with time_at = "all" does that.'
        return [Section(_ANCHOR, _HEADING, remarks=[needs])]
    # Algorithms that share no graph can each still be compared with themselves.
    shared = on_shared_graphs(rows, rows["algorithm"])
    is_shared = 2 * count_graphs(shared) >= count_graphs(rows)
    rows = shared if is_shared else rows
    curves = evidence.curves_of(rows, "seconds").query("seconds > 0")

    graphs = f"{counted(count_graphs(rows), 'graph')} of {listed(rows['dataset'].unique())}"
    timing = how_timed(evidence, rows)
    table = _table(rows, curves, graphs, timing)
    means = grouped(curves, "family", "algorithm", "threshold")["seconds"].agg(geometric_mean).reset_index()
    chart = Chart(
        "time_by_threshold",
        f"Run-time against the threshold: geometric means over {graphs}. {timing}",
        partial(time.threshold_curves, means, evidence.looks, timing),
    )
    finding = (
        f"The time at threshold {curves['threshold'].min():g} over that at {curves['threshold'].max():g} is "
        f"{span(table.data.set_index('algorithm')['ratio'], factor)}."
    )
    remarks = ["The published rows have only the best threshold, so they have no counterpart to this."]
    if not is_shared:
        remarks.append("The algorithms were timed on different graphs, so compare each only with itself.")
    return [Section(_ANCHOR, _HEADING, finding, remarks, [table], [chart])]


def _table(rows: pd.DataFrame, curves: pd.DataFrame, graphs: str, timing: str) -> ResultTable:
    seconds = curves.pivot(index=RUN, columns="threshold", values="seconds")
    thresholds = sorted(seconds.columns)
    lowest, highest = thresholds[0], thresholds[-1]
    shown = dict.fromkeys([lowest, thresholds[(len(thresholds) - 1) // 2], highest])
    ratios = grouped((seconds[lowest] / seconds[highest]).dropna(), "algorithm")
    data = pd.DataFrame(
        {
            "graphs": ratios.size(),
            **{f"seconds_at_{at:g}": grouped(seconds, "algorithm")[at].agg(geometric_mean) for at in shown},
            "seconds_at_best": grouped(rows, "algorithm")["seconds"].agg(geometric_mean),
            "ratio": ratios.agg(geometric_mean),
            "verdict": ratios.agg(_verdict),
        }
    ).reset_index()
    columns = [
        *key_columns(data, "algorithm"),
        number_column("Graphs", data["graphs"], ","),
        *(time_column(f"At {at:g}", data[f"seconds_at_{at:g}"]) for at in shown),
        time_column("At its best", data["seconds_at_best"]),
        ratio_column(f"{lowest:g} / {highest:g}", data["ratio"]),
        text_column("Slower at a lower threshold", data["verdict"]),
    ]
    caption = f"Run-time by threshold: geometric means over {graphs}."
    test = (
        f"The paper's finding holds if the ratio's whole 95% interval is above {LEAD.above:g}, and fails if "
        "none of it is. It takes five graphs."
    )
    return ResultTable("run_times_by_threshold", caption, data, columns, [test, timing])


def _verdict(ratios: pd.Series) -> str:
    try:
        return LEAD.judge(mean_ratio(ratios))
    except UntestableError:
        return UNTESTED
