"""Rows as a language model's vectors, and each record's nearest few by those, through USearch's graph."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes, Weights
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.searching.index import NOBODY, Nearest, Required
from bgm_bench.linking.tables.sides import Names, Sides
from bgm_bench.support.errors import BgmError
from bgm_bench.values.column import Kind, Meanings

if TYPE_CHECKING:
    from types import ModuleType

WORDED = Kind.TEXT, Kind.FREE_TEXT
_SPREAD = 24  # That of a vector's bytes, of which hardly any then reaches 127.
_PER_REQUIRED = 64  # Dimensions for each column in which records must agree.


class MeaningIndex(NamedTuple):
    """Of some consecutive rows."""

    first: int
    graph: np.ndarray  # As USearch saves it, so that it is mapped from a store and not read.
    required: Required


def unit_length(vectors: np.ndarray) -> Weights:
    vectors = vectors.astype(np.float32)
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + np.float32(1e-12))


def quantized(vectors: np.ndarray, length: float = 1) -> Meanings:
    """Products of whole numbers are the same on any machine."""
    scale = length * _SPREAD * vectors.shape[1] ** 0.5
    return np.rint(unit_length(vectors) * np.float32(scale)).clip(-127, 127).astype(np.int8)


def meanings_of(sides: Sides, names: Names) -> Meanings:
    """For each row, the sum over these columns."""
    tables = (np.array([sides.column(side, name).meanings for name in names[side]]) for side in (0, 1))
    return np.vstack([quantized(columns.sum(axis=0, dtype=np.int16)) for columns in tables])


def cosines(meanings: Meanings, pairs: RowPairs) -> Weights:
    """0 for a row without a text."""
    lengths = np.sqrt(np.einsum("ij,ij->i", meanings, meanings, dtype=np.int32).clip(1))
    products = np.einsum("ij,ij->i", meanings[pairs.left], meanings[pairs.right], dtype=np.int32)
    return (products / (lengths[pairs.left] * lengths[pairs.right])).astype(np.float32)


def index_of(meanings: Meanings, first: int, required: Required) -> MeaningIndex:
    rows, points = np.flatnonzero(meanings.any(axis=1)), _points(meanings, required)
    graph = _usearch().Index(ndim=points.shape[1], metric="cos", dtype="i8")
    if len(rows):
        graph.add(rows, points[rows], threads=1)  # On more, the graph would depend on their race.
    return MeaningIndex(first, np.frombuffer(graph.save(), np.uint8), required)


def search_by_meaning(
    rows: Nodes, meanings: Meanings, required: Required, index: MeaningIndex, nearest: Nearest
) -> None:
    """Improves the `nearest` of these rows."""
    graph, queries = _usearch().Index.restore(index.graph, view=True), np.flatnonzero(meanings.any(axis=1))
    if not len(graph) or not len(queries):
        return
    count = nearest.rows.shape[1]
    queries = np.resize(queries, max(len(queries), 2))  # A single one would get another type of result.
    matches = graph.search(_points(meanings, required)[queries], count + 1, threads=1)
    is_wanted = np.arange(count + 1) < matches.counts[:, None]
    found = np.where(is_wanted, matches.keys, 0).astype(np.int32)
    asked, offered = required[queries, None], index.required[found]
    is_wanted &= ((asked == offered) | (asked == 0) | (offered == 0)).all(axis=2)
    is_wanted &= (index.first + found != rows[queries, None]) & (matches.distances < 1)

    found = np.hstack([nearest.rows[queries], np.where(is_wanted, index.first + found, NOBODY)])
    scores = np.hstack([nearest.scores[queries], 1 - np.where(is_wanted, matches.distances, 1)])
    best = np.argsort(-scores, axis=1, kind="stable")[:, :count]
    nearest.rows[queries], nearest.scores[queries] = (
        np.take_along_axis(each, best, 1) for each in (found, scores)
    )


def _points(meanings: Meanings, required: Required) -> Meanings:
    """Each required value is a random direction, so that the nearest rows are among those that may match."""
    hashes = RowPairs(required, required).hashes()
    bits = np.unpackbits(np.ascontiguousarray(hashes).view(np.uint8), axis=1).astype(np.int8)
    signs = (2 * bits - 1) * np.repeat(required != 0, _PER_REQUIRED, axis=1)
    return np.hstack([meanings, 2 * _SPREAD * signs])


def _usearch() -> "ModuleType":
    try:
        from usearch import index
    except ImportError:
        raise BgmError(
            "--meaning needs usearch on each worker too. There, run: pip install usearch"
        ) from None
    return index
