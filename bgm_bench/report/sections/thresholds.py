"""QT2: the best thresholds, which decide how many edges an algorithm has to work on."""

from functools import partial

import numpy as np
import pandas as pd

from bgm_bench.report.charts import quality
from bgm_bench.report.content import (
    Chart,
    ResultTable,
    Section,
    columns_by_algorithm,
    key_columns,
    number_column,
)
from bgm_bench.report.evidence import Evidence, by_graph, grouped
from bgm_bench.report.statistics import LEAST_POINTS, correlation
from bgm_bench.report.timing import how_timed, timed
from bgm_bench.report.wording import family_name, listed, with_spread

_QUANTILES = {"min": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1}


def thresholds(evidence: Evidence) -> Section:
    heading, rows = "QT2. What affects run-time? The thresholds", evidence.with_threshold
    if rows.empty:
        return Section("qt2", heading, remarks=["No algorithm was swept over thresholds."])
    means = grouped(rows, "family")["threshold"].mean()
    levels = [f"{mean:.2f} on {family_name(family)} graphs" for family, mean in means.items()]
    finding = f"The mean best threshold is {listed(levels)}."
    remarks = [
        "Besides its own work per edge, an algorithm's run-time depends on the size of the graph (QT3) and "
        "on the threshold, which decides how many edges survive.",
        "A correlation has a value only over three graphs or more, and where both of its quantities vary.",
    ]
    charts = []
    for family, of_family in grouped(rows, "family"):
        matrix = by_graph(of_family, "threshold").corr(min_periods=LEAST_POINTS)
        if matrix.notna().sum().max() < 2:
            remarks.append(
                f"On {family_name(family)} graphs, no two algorithms' thresholds have a correlation."
            )
            continue
        caption = f"Pearson correlation of the algorithms' best thresholds on {family_name(family)} graphs."
        charts.append(
            Chart(f"threshold_correlation_{family}", caption, partial(quality.heat_map, matrix, family))
        )
    if evidence.curves.empty:
        remarks.append(
            "There is no figure of F1 against the threshold, as these results hold only the best threshold."
        )
    else:
        charts.append(_curves(evidence))
    tables = [_distribution(rows, how_timed(evidence, rows)), _by_dataset(rows)]
    return Section("qt2", heading, finding, remarks, tables, charts)


def _distribution(rows: pd.DataFrame, timing: str) -> ResultTable:
    data = pd.DataFrame(
        {"family": family, "algorithm": name, **_describe(of_algorithm)}
        for (family, name), of_algorithm in grouped(rows, "family", "algorithm")
    )
    headers = {
        "mean": "Mean",
        "std": "σ",
        **{key: key.capitalize() for key in _QUANTILES},
        "density_correlation": "r (density)",
        "time_correlation": "r (time per edge)",
    }
    columns = key_columns(data, "family", "algorithm")
    columns += [number_column(header, data[key], "z.2f") for key, header in headers.items()]
    caption = (
        "The distribution of best thresholds. r is their Pearson correlation with the graph's density "
        "(edges / all pairs), and with the logarithm of the run-time per edge."
    )
    return ResultTable("threshold_distribution", caption, data, columns, [timing])


def _describe(rows: pd.DataFrame) -> dict[str, float]:
    best, with_time = rows["threshold"], timed(rows)
    return {
        "mean": best.mean(),
        "std": best.std(),
        **{key: best.quantile(share) for key, share in _QUANTILES.items()},
        "density_correlation": correlation(best, rows["edges"] / rows["all_pairs"]),
        "time_correlation": correlation(
            with_time["threshold"], np.log(with_time["seconds"] / with_time["edges"])
        ),
        "graphs": len(rows),
    }


def _by_dataset(rows: pd.DataFrame) -> ResultTable:
    data = (
        grouped(rows, "family", "dataset", "algorithm")["threshold"]
        .agg(mean="mean", std="std", graphs="size")
        .reset_index()
    )
    columns = columns_by_algorithm(data, ["family", "dataset"], map(with_spread, data["mean"], data["std"]))
    caption = "The best threshold: mean ± standard deviation over an algorithm's graphs."
    return ResultTable("thresholds_by_dataset", caption, data, columns)


def _curves(evidence: Evidence) -> Chart:
    rows = pd.concat([evidence.paired, evidence.unpaired]).dropna(subset="threshold")
    curves = evidence.curves_of(rows, "f1")
    means = grouped(curves, "family", "algorithm", "threshold")["f1"].mean().reset_index()
    caption = "F1 against the threshold, averaged over the same graphs as in the macro-averages."
    return Chart("f1_by_threshold", caption, partial(quality.threshold_curves, means, evidence.looks))
