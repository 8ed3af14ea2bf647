"""Graphs whose scores the user brings."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.own import file_form, score_form
from bgm_bench.graph.file import read_graph
from bgm_bench.graph.model import Graph, Nodes
from bgm_bench.readers.edges import EdgeLists, PairList, build_graph
from bgm_bench.readers.ids import closest_id, find_ids, positions
from bgm_bench.readers.model import shown
from bgm_bench.readers.pairs import is_graph_file, read_pairs
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.support.errors import BgmError


def read_precomputed(label: str, dataset: Dataset, settings: DatasetSettings, normalize: bool) -> Graph:
    """The graph by the dataset's positions. With `normalize`, scores of any range are rescaled to [0, 1]."""
    path, form = settings.graphs[label], score_form(settings, label)
    if is_graph_file(path):
        graph = read_graph(path)
        if any(dataset.left.profiles):  # Its nodes are the tables' rows. Without tables, they are ids.
            return _checked(graph, dataset, path)
        edges = EdgeLists([graph.left], [graph.right], [graph.weights])
        pairs = PairList(str(path), positions(graph.n_left), positions(graph.n_right), edges)
    else:
        pairs = read_pairs(path, file_form(settings, label), form)
        if not normalize and (form.distance or pairs.out_of_range()):
            problem = f"{path}: it holds distances." if form.distance else pairs.out_of_range()
            raise BgmError(f'{problem} A study needs weights from 0 to 1: add "precomputed" to normalize.')
    pairs.tell_of_left_out()
    _renumber(pairs.edges.left, pairs.left_ids, dataset.left.ids, f"{path}: the left id")
    _renumber(pairs.edges.right, pairs.right_ids, dataset.right.ids, f"{path}: the right id")
    return build_graph(pairs.edges, dataset.shape, normalize, pairs.name)[0]


def _checked(graph: Graph, dataset: Dataset, path: Path) -> Graph:
    if (graph.n_left, graph.n_right) != dataset.shape:
        raise BgmError(
            f"{path}: a graph of {graph.n_left:,} x {graph.n_right:,} nodes, but the dataset has "
            f"{len(dataset.left):,} x {len(dataset.right):,} records. Use a graph that was made from them."
        )
    return graph


def _renumber(batches: list[Nodes], ids: pa.Array, known: list[str], subject: str) -> None:
    found = find_ids(ids, known)
    if len(unknown := np.flatnonzero(found < 0)):
        raise BgmError(
            f"{subject} {shown(ids[unknown[0]])} is not among that side's records "
            f"(unknown ids: {len(unknown):,} of {len(ids):,}; "
            f"the closest is {shown(closest_id(str(ids[unknown[0]]), known))}). "
            "Check the ids, and which column is left."
        )
    for k, nodes in enumerate(batches):
        batches[k] = found[nodes]
