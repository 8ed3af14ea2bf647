"""Scored pairs from whatever holds them: a file, a DataFrame, a matrix or a Graph."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from bgm_bench.graph.file import read_graph
from bgm_bench.graph.model import Graph
from bgm_bench.linking.scores.scored import ScoredPairs
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.edges import NORMALIZE_HINT, EdgeLists, build_graph, check_pairs, first_out_of_range
from bgm_bench.readers.ids import check_side
from bgm_bench.readers.model import TextForm
from bgm_bench.readers.pairs import PairTable, is_graph_file, read_pairs
from bgm_bench.support.errors import BgmError

_MATRIX = "The matrix"


def load_pairs(source: Any, form: TextForm, columns: ColumnNames, normalize: bool) -> ScoredPairs:
    if isinstance(source, str | os.PathLike):
        source = Path(source).expanduser()
        if is_graph_file(source) and not any(columns):
            source = read_graph(source)
    if isinstance(source, pa.Table):
        source = source.to_pandas()
    if isinstance(source, Graph):
        if not normalize:
            return ScoredPairs(source, source.weights, _positions(source.n_left), _positions(source.n_right))
        source = sparse.csr_array(
            (source.weights, source.right, source.offsets), (source.n_left, source.n_right)
        )
    if isinstance(source, Path | pd.DataFrame | pd.Series):
        pairs = read_pairs(source, form, columns, any_range=normalize)
    else:
        pairs = _from_matrix(source, any_range=normalize)
    pairs.warn_of_unscored()
    graph, scores = build_graph(
        pairs.edges, (len(pairs.left_ids), len(pairs.right_ids)), normalize, pairs.name
    )
    return ScoredPairs(graph, scores, pairs.left_ids, pairs.right_ids, normalize)


def _positions(count: int) -> pa.Array:
    return pa.array(np.arange(count))


def _from_matrix(matrix: Any, any_range: bool) -> PairTable:
    """Rows are left ids and columns right ids. NaN, and a cell that is not stored, is no pair."""
    if not (
        (sparse.issparse(matrix) or isinstance(matrix, np.ndarray))
        and matrix.ndim == 2
        and matrix.dtype.kind in "biuf"
    ):
        raise BgmError(
            f"Cannot match this {type(matrix).__name__}. Give a path, a DataFrame of pairs, a Graph, "
            "or a two-dimensional NumPy array or SciPy sparse matrix of numbers."
        )
    check_side(max(matrix.shape), _MATRIX)
    check_pairs(matrix.size, _MATRIX)
    precision = np.float32 if matrix.dtype == np.float32 else np.float64
    if isinstance(matrix, np.ndarray):
        cells = np.asarray(np.ma.filled(matrix.astype(precision, copy=False), np.nan))
        left, right = np.nonzero(np.ones(cells.shape, bool) if any_range else cells)
        scores = cells[left, right]
    else:
        stored = matrix.tocoo()
        left, right, scores = stored.row, stored.col, stored.data.astype(precision, copy=False)
    if np.isinf(scores).any():
        k = np.isinf(scores).argmax()
        raise BgmError(
            f"{_MATRIX}, cell [{left[k]}, {right[k]}]: the score is infinite. Use NaN for no pair."
        )
    if not any_range and (bad := first_out_of_range(scores)) is not None:
        problem = f"the score {scores[bad]:.10g} is outside [0, 1]."
        raise BgmError(f"{_MATRIX}, cell [{left[bad]}, {right[bad]}]: {problem} {NORMALIZE_HINT}")
    scored = ~np.isnan(scores)
    edges = EdgeLists([left[scored].astype(np.int32)], [right[scored].astype(np.int32)], [scores[scored]])
    n_left, n_right = matrix.shape
    return PairTable(_MATRIX, _positions(n_left), _positions(n_right), edges, int((~scored).sum()))
