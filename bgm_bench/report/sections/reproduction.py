"""A sweep against the published rows of the same graphs."""

from collections.abc import Iterable
from functools import partial

import pandas as pd
from numpy.typing import ArrayLike

from bgm_bench.graph.names import Family
from bgm_bench.report.charts import quality
from bgm_bench.report.content import Chart, ResultTable, Section, key_columns, number_column
from bgm_bench.report.evidence import GRAPH, RUN, count_graphs, grouped, in_order, on_graphs
from bgm_bench.report.results import TIMING_COLUMNS, SweepResults
from bgm_bench.report.wording import listed, span
from bgm_bench.settings.file import load_study
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.settings.model import Study, SweepSettings
from bgm_bench.support.progress import counted

_HEADING = "Reproduction of the published results"
_LARGEST_LISTED = 15
_COPY_TOLERANCE = 0.001  # Of the published edge count.
_HIGHEST_PUBLISHED_THRESHOLD = 0.95


def is_same_size(edges: pd.Series, published_edges: ArrayLike) -> pd.Series:
    return (edges - published_edges).abs() / _COPY_TOLERANCE <= published_edges


def has_same_threshold(pairs: pd.DataFrame) -> pd.Series:
    return (pairs["threshold"] - pairs["threshold_published"]).abs() < 1e-6


def with_other_bah_limits(study: Study, datasets: Iterable[str]) -> list[str]:
    """The datasets on which BAH's steps or time limit are not the authors'."""
    ours, theirs = study.bah.model_copy(update={"seed": 0}), load_study("paper").bah
    return [name for name in datasets if ours.for_dataset(name) != theirs.for_dataset(name)]


def among_published(results: SweepResults, published: pd.DataFrame) -> pd.Series:
    """Which of the sweep's rows are about a graph that the authors kept. No other model has their names."""
    origins = results.best["dataset"].map(lambda name: results.datasets[name].origin)
    theirs = results.best[GRAPH].merge(published.drop_duplicates(GRAPH), "left", on=GRAPH)["edges"].to_numpy()
    is_close = is_same_size(results.best["edges"], theirs)
    return on_graphs(results.best, published) & ((origins == "paper") | ((origins == "copy") & is_close))


def beside_published(results: SweepResults, published: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a published counterpart made by the same rules, each with that counterpart."""
    ours = results.best[
        among_published(results, published)
        & results.best["family"].isin(_families_as_published(results.study))
    ]
    compared = ["edges", "threshold", "f1", "seconds"]
    pairs = ours[[*RUN, "family", *TIMING_COLUMNS, *compared]].merge(
        published[RUN + compared], on=RUN, suffixes=("", "_published")
    )
    pairs["copy"] = [results.datasets[name].origin == "copy" for name in pairs["dataset"]]
    return in_order(pairs.assign(f1_difference=pairs["f1"] - pairs["f1_published"]), LINEUPS["published"])


def _families_as_published(study: Study) -> list[str]:
    """The paper normalises one family, which is also the only one that the text rules change."""
    ngrams = Family.SCHEMA_AGNOSTIC_SYNTACTIC
    families = [family for family in Family if family is not ngrams and family not in study.normalize]
    if ngrams in study.normalize and study.text_rules == "paper":
        families.append(ngrams)
    return [family.value for family in families]


def differences(pairs: pd.DataFrame, *keys: str) -> pd.DataFrame:
    rows = pairs.assign(
        distance=pairs["f1_difference"].abs(),
        equal_edges=pairs["edges"] == pairs["edges_published"],
        equal_thresholds=has_same_threshold(pairs),
    )
    return grouped(rows, *keys).agg(
        graphs=("f1", "size"),
        equal_edges=("equal_edges", "sum"),
        equal_thresholds=("equal_thresholds", "sum"),
        f1_mean=("f1", "mean"),
        f1_published_mean=("f1_published", "mean"),
        mean_absolute_difference=("distance", "mean"),
        largest_absolute_difference=("distance", "max"),
    )


def reproduction(results: SweepResults, published: pd.DataFrame | None, pairs: pd.DataFrame) -> Section:
    """`pairs` are those of `beside_published`."""
    if not results.has_paper_data:
        reason = "No dataset holds the paper's own data, so nothing is compared with the published results."
    elif published is None:
        reason = (
            "The published results are not in the work directory. `bgm download` gets them for comparison."
        )
    elif pairs.empty:
        reason = (
            "No result has a published counterpart. That needs a graph that the authors kept, the paper's "
            "text rules and normalisation, and an algorithm of the line-up 'published'. On a copy of a "
            "dataset, the edge count must be within 0.1% of the published one."
        )
    else:
        return _comparison(pairs, published, results.study)
    return Section("reproduction", _HEADING, remarks=[reason])


def _comparison(pairs: pd.DataFrame, published: pd.DataFrame, study: Study) -> Section:
    graphs = pairs.drop_duplicates(GRAPH)
    unequal = graphs[graphs["edges"] != graphs["edges_published"]]
    distance = differences(pairs, "algorithm")["mean_absolute_difference"]
    finding = (
        f"The sweep covers {len(graphs):,} of the {count_graphs(published):,} published graphs, and has the "
        f"published edge count on {len(graphs) - len(unequal):,} of them. The mean absolute difference in F1 "
        f"is {span(distance, '{:.4f}'.format)}."
    )
    if copies := list(pairs.loc[pairs["copy"], "dataset"].unique()):
        finding += (
            f" The data of {listed(copies)} is a copy that differs from the paper's. It is compared on the "
            f"{counted(int(graphs['copy'].sum()), 'graph')} whose edge count is within "
            f"{_COPY_TOLERANCE:.1%} of the published one."
        )
    tables = [
        _differences_table("reproduction", pairs, "algorithm"),
        _differences_table("reproduction_by_family", pairs, "family", "algorithm"),
        _differences_table("reproduction_by_dataset", pairs, "dataset", "algorithm"),
        _coverage(graphs, published),
        _largest_deviations(pairs),
    ]
    if not unequal.empty:
        tables.append(_unequal_edges(unequal))
    caption = (
        f"Measured against published F1 on {counted(len(graphs), 'graph')}. On the diagonal they are equal."
    )
    chart = Chart("reproduction", caption, partial(quality.against_published, pairs))
    return Section("reproduction", _HEADING, finding, _reservations(pairs, study), tables, [chart])


def _reservations(pairs: pd.DataFrame, study: Study) -> list[str]:
    remarks = [
        "This section takes every swept graph that was published, whether or not cleaning keeps it here."
    ]
    if len(_families_as_published(study)) < len(Family):
        remarks.append("Families whose text rules or normalisation are not the paper's are left out.")
    searched = [at for at in study.sweep.thresholds if at <= study.sweep.highest_best_threshold]
    if searched != [at for at in SweepSettings().thresholds if at <= _HIGHEST_PUBLISHED_THRESHOLD]:
        remarks.append("The best threshold is chosen among other values than the paper's, which moves F1.")
    elif study.sweep.threshold_rule != "paper":
        remarks.append("Weights that equal a threshold survive here, and not always in the authors' code.")
    if (pairs["algorithm"] == "BAH").any():
        if with_other_bah_limits(study, pairs["dataset"].unique()):
            remarks.append("BAH is a random search, and its limits here are not the authors'.")
        else:
            remarks.append("BAH is a random search, so its runs differ.")
    if any(Family(family).is_semantic for family in pairs["family"].unique()):
        remarks.append(
            "How the authors made their semantic graphs is in part inferred, so these may differ more."
        )
    return remarks


def _differences_table(name: str, pairs: pd.DataFrame, *keys: str) -> ResultTable:
    data = differences(pairs, *keys).reset_index()
    columns = [
        *key_columns(data, *keys),
        number_column("Graphs", data["graphs"], ","),
        number_column("Same edge count", data["equal_edges"], ","),
        number_column("Same threshold", data["equal_thresholds"], ","),
        number_column("Measured F1", data["f1_mean"]),
        number_column("Published F1", data["f1_published_mean"]),
        number_column("Mean |ΔF1|", data["mean_absolute_difference"], ".4f"),
        number_column("Largest |ΔF1|", data["largest_absolute_difference"], ".4f"),
    ]
    caption = f"Measured against published results on the same graphs, by {' and '.join(keys)}."
    return ResultTable(name, caption, data, columns)


def _coverage(graphs: pd.DataFrame, published: pd.DataFrame) -> ResultTable:
    theirs = in_order(published.drop_duplicates(GRAPH), LINEUPS["published"])
    theirs = theirs.assign(covered=on_graphs(theirs, graphs))
    data = grouped(theirs, "family")["covered"].agg(covered="sum", published="size").reset_index()
    counts = [number_column(key.capitalize(), data[key], ",") for key in ("covered", "published")]
    caption = "How many of the published graphs the sweep covers."
    return ResultTable("reproduction_coverage", caption, data, [*key_columns(data, "family"), *counts])


def _largest_deviations(pairs: pd.DataFrame) -> ResultTable:
    data = pairs.sort_values("f1_difference", key=abs, ascending=False, kind="stable")
    largest = data.head(_LARGEST_LISTED)
    columns = [
        *key_columns(largest, *GRAPH, "algorithm"),
        number_column("Measured F1", largest["f1"]),
        number_column("Published F1", largest["f1_published"]),
        number_column("Difference", largest["f1_difference"], "+z.4f"),
        number_column("Measured threshold", largest["threshold"], ".2f"),
        number_column("Published threshold", largest["threshold_published"], ".2f"),
    ]
    caption = "The largest deviations in F1. The CSV file has every compared row."
    return ResultTable("reproduction_deviations", caption, data, columns)


def _unequal_edges(graphs: pd.DataFrame) -> ResultTable:
    data = graphs[[*GRAPH, "edges", "edges_published"]]
    columns = [
        *key_columns(data, *GRAPH),
        number_column("Measured edges", data["edges"], ","),
        number_column("Published edges", data["edges_published"], ","),
        number_column("Difference", data["edges"] - data["edges_published"], "+,"),
    ]
    caption = "The graphs whose edge count is not the published one."
    return ResultTable("reproduction_edges", caption, data, columns)
