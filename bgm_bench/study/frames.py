"""Datasets and graphs for use in Python, outside a study's run."""

import os
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.datasets.own import read_own_sides
from bgm_bench.datasets.store import read_dataset, summarize
from bgm_bench.graph.file import normalize_in_place
from bgm_bench.graph.model import Graph
from bgm_bench.graph.names import WHOLE_PROFILE, Family
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.similarity import syntactic
from bgm_bench.similarity.semantic import graphs as semantic
from bgm_bench.similarity.semantic.column_order import column_order
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.study.download import import_dataset
from bgm_bench.study.plan import graph_names
from bgm_bench.study.selection import select
from bgm_bench.support.errors import UsageError, did_you_mean


class DatasetFrames(NamedTuple):
    """What `load_dataset` returns.

    >>> list(bgm_bench.load_dataset("sample", workdir=folder).truth)
    ['left', 'right']
    """

    left: pd.DataFrame  # An `id`, and a column for each attribute. Several values are joined by a space.
    right: pd.DataFrame
    truth: pd.DataFrame  # The `left` and the `right` id of each true pair.


def load_dataset(
    name: str,
    config: str | os.PathLike[str] = "paper",
    *,
    workdir: str | os.PathLike[str] = ".",
    origin: str | os.PathLike[str] | None = None,
) -> DatasetFrames:
    """A dataset's two tables and its truth, as DataFrames. It is downloaded and imported if need be.

    Args:
        name: "D1" to "D10", the generated "sample", or a dataset of the study.
        config: The study, where the dataset is its own.
        workdir: Where `data/` is.
        origin: A folder or base URL that holds the upstream files.

    >>> left, right, truth = bgm_bench.load_dataset("sample", workdir=folder)
    >>> bool(truth["left"].isin(left["id"]).all())
    True
    """
    selection = select(config, workdir=workdir, datasets=name)
    ((name, settings),) = selection.datasets.items()
    origin = None if origin is None else os.fspath(origin)
    import_dataset(name, settings, selection.workdir, origin, force=False)
    dataset = read_dataset(selection.workdir.dataset(name))
    left, right = _frame(dataset.left), _frame(dataset.right)
    truth = {
        "left": left["id"].to_numpy()[dataset.truth[:, 0]],
        "right": right["id"].to_numpy()[dataset.truth[:, 1]],
    }
    return DatasetFrames(left, right, pd.DataFrame(truth))


def _frame(side: Collection) -> pd.DataFrame:
    columns: dict[str, Any] = {"id": side.ids}
    for attribute in sorted(set(side.short_names.values())):
        header = attribute
        while header in columns:
            header += "_"
        columns[header] = [text or None for text in _texts(side, attribute)]
    return pd.DataFrame(columns)


def _texts(side: Collection, attribute: str) -> list[str]:
    if attribute == WHOLE_PROFILE:  # As a scope, this column's name would mean all columns.
        only = [[pair for pair in pairs if side.short_names[pair[0]] == attribute] for pairs in side.profiles]
        side = Collection(side.ids, only)
    return side.texts(attribute)


def build_graph(
    left: Any,
    right: Any,
    name: str = "all.char3-tfidf.cosine",
    *,
    id: str | tuple[str, str] | None = None,
    normalize: bool | None = None,
    text_rules: Literal["unicode", "paper"] = "unicode",
    config: str | os.PathLike[str] = "paper",
    workdir: str | os.PathLike[str] = ".",
) -> Graph:
    """One similarity graph of two tables, with an edge for each pair of rows whose similarity is above 0.

    Args:
        left, right: DataFrames or files. An id column is no part of the text.
        name: `scope.model.measure`, as `bgm list graphs` shows. The scope is a column, or `all`.
        id: The id column, or the left and the right one, where they have no usual name.
        normalize: Rescale the weights to [0, 1]. By default, as a study does: the syntactic `all.` graphs.
        text_rules: How tokens are cut.
        config, workdir: For a semantic graph: the study that has the model, and where it is kept.

    Returns:
        A `Graph` whose nodes are the tables' row numbers. It scores all pairs: for large tables, use `link`.

    >>> left = pd.DataFrame({"id": ["a", "b"], "name": ["red kettle", "blue mug"]})
    >>> right = pd.DataFrame({"id": ["x", "y"], "name": ["blue mugs", "red kettle"]})
    >>> bgm_bench.match(bgm_bench.build_graph(left, right, "name.text.jaccard"), threshold=0.3)
       left  right    weight
    0     0      1  1.000000
    1     1      0  0.333333
    """
    if text_rules not in ("unicode", "paper"):
        raise UsageError(f"The text rules cannot be {text_rules!r}. Give 'unicode' or 'paper'.")
    selection = select(config, workdir=workdir)
    study = selection.study.model_copy(update={"families": list(Family)})
    dataset = Dataset(*read_own_sides(left, right, id), np.empty((0, 2), np.int32))
    summary = summarize(dataset)
    known = {
        str(offered).casefold(): offered
        for offered in graph_names(study, selection.workdir, "", DatasetSettings(), summary)
    }
    if name.casefold() not in known:
        raise UsageError(f"These tables have no graph '{name}'. {did_you_mean(name, known)}")
    graph = known[name.casefold()]
    if graph.family.is_semantic:
        model = resolve_models(study, selection.workdir)[graph.model]
        blocks = semantic.score(dataset, summary, [graph], model, column_order(graph, model, summary))
    else:
        blocks = syntactic.score(dataset, [graph], text_rules)
    degrees, nodes, weights = map(np.concatenate, zip(*(block for _, block in blocks), strict=True))
    if len(weights) and (graph.family in study.normalize if normalize is None else normalize):
        normalize_in_place(weights, float(weights.min()), float(weights.max()))
    return Graph(*dataset.shape, np.concatenate([[0], degrees.cumsum()]), nodes, weights)
