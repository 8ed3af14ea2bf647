"""A sweep against the published log of the follow-up study, which ran UMC on one graph for each model."""

from functools import partial

import pandas as pd

from bgm_bench.datasets.catalog import FOLLOW_UP_LOG
from bgm_bench.datasets.follow_up import read_follow_up
from bgm_bench.graph.names import WHOLE_PROFILE, Family, GraphName
from bgm_bench.report.charts import quality
from bgm_bench.report.content import (
    Chart,
    ResultTable,
    Section,
    bold_if,
    columns_by_algorithm,
    key_columns,
    number_column,
)
from bgm_bench.report.evidence import GRAPH, grouped, in_order, on_shared_graphs
from bgm_bench.report.results import SweepResults
from bgm_bench.report.wording import highest, number
from bgm_bench.settings.file import load_study
from bgm_bench.settings.model import Study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.support.progress import counted

_ANCHOR, _HEADING = "follow-up", "Reproduction of the follow-up study"
_SOURCE = "Zeakis et al. (PVLDB 16, 2023)"


def follow_up(results: SweepResults, workdir: Workdir, algorithms: list[str]) -> Section:
    if not (workdir.published / FOLLOW_UP_LOG).is_file():
        reason = "The follow-up's log is not in the work directory. `bgm download` gets it for comparison."
        return Section(_ANCHOR, _HEADING, remarks=[reason])
    rows = in_order(_rows_as_published(results, workdir), algorithms).dropna(subset="algorithm")
    pairs = rows.loc[rows["algorithm"] == "UMC", ["dataset", "model", "threshold", "pairs", "f1"]].merge(
        read_follow_up(workdir.published), on=["dataset", "model"], suffixes=("", "_published")
    )
    if pairs.empty:
        reason = (
            "No result has a counterpart in the follow-up's log. That needs UMC on all.MODEL.euclidean, not "
            "normalised, with pyJedAI's files and a model that is set up as in the study 'embeddings'."
        )
        return Section(_ANCHOR, _HEADING, remarks=[reason])
    pairs["f1_difference"] = pairs["f1"] - pairs["f1_published"]
    distance = pairs["f1_difference"].abs()
    farthest = pairs.loc[distance.idxmax()]
    finding = (
        f"On {counted(len(pairs), 'graph')}, UMC's best F1 differs from the one that {_SOURCE} published by "
        f"{distance.mean():.4f} on average, and by {distance.max():.4f} at most "
        f"({farthest['dataset']}, {farthest['model']})."
    )
    tables = [_beside_published(pairs)]
    shared = on_shared_graphs(rows, rows["algorithm"].unique())
    if shared["algorithm"].nunique() > 1:
        means = grouped(shared, "algorithm")["f1"].mean()
        finding += (
            f" They ran no other algorithm. Here the highest mean F1 is {means.max():.3f} "
            f"({highest(means)}), and UMC's is {means['UMC']:.3f}."
        )
        tables.append(_by_algorithm(shared, means))
    caption = f"UMC's best F1 on each graph, measured here and as published by {_SOURCE}."
    chart = Chart("follow_up", caption, partial(quality.beside_follow_up, pairs))
    remarks = [
        "This section takes every swept graph of the follow-up, whether or not cleaning keeps it here."
    ]
    return Section(_ANCHOR, _HEADING, finding, remarks, tables, [chart])


def _rows_as_published(results: SweepResults, workdir: Workdir) -> pd.DataFrame:
    """Those of the graphs that were made by the follow-up's rules, each with its model."""
    theirs = _recipes(load_study("embeddings"), workdir)
    models = {
        str(GraphName(WHOLE_PROFILE, name, "euclidean")): name
        for name, recipe in _recipes(results.study, workdir).items()
        if recipe == theirs.get(name) and Family.SCHEMA_AGNOSTIC_SEMANTIC not in results.study.normalize
    }
    datasets = [name for name, dataset in results.datasets.items() if dataset.origin == "pyjedai"]
    rows = results.best[results.best["dataset"].isin(datasets) & results.best["graph"].isin(list(models))]
    return rows.assign(model=rows["graph"].map(models))


def _recipes(study: Study, workdir: Workdir) -> dict[str, object]:
    """A name is not enough: a study may give it to any model."""
    return {
        name: (model.source, model.recipe._replace(precision="float32"))
        for name, model in resolve_models(study, workdir).items()
    }


def _beside_published(pairs: pd.DataFrame) -> ResultTable:
    columns = [
        *key_columns(pairs, "dataset", "model"),
        number_column("Measured F1", pairs["f1"]),
        number_column("Published F1", pairs["f1_published"]),
        number_column("Difference", pairs["f1_difference"], "+z.4f"),
        number_column("Measured pairs", pairs["pairs"], ","),
        number_column("Published pairs", pairs["pairs_published"], ","),
        number_column("Measured threshold", pairs["threshold"], ".2f"),
        number_column("Published threshold", pairs["threshold_published"], ".2f"),
    ]
    caption = f"UMC at its best threshold on all.MODEL.euclidean, beside the results of {_SOURCE}."
    return ResultTable("follow_up", caption, pairs, columns, ["Their D5, D6 and D7 are D6, D7 and D5 here."])


def _by_algorithm(rows: pd.DataFrame, means: pd.Series) -> ResultTable:
    data = rows[["dataset", "model", "algorithm", "threshold", "precision", "recall", "f1"]]
    best = grouped(rows, *GRAPH)["f1"].transform("max")
    cells = map(bold_if, rows["f1"] == best, map(number, rows["f1"]))
    columns = columns_by_algorithm(data, ["dataset", "model"], cells)
    note = f"Means: {', '.join(f'{name} {mean:.3f}' for name, mean in means.items())}."
    caption = "Each algorithm's best F1 on the follow-up's graphs. All are measured here."
    return ResultTable("follow_up_algorithms", caption, data, columns, [note])
