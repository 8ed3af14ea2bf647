"""Scored pairs in any order become a graph, at a cost that grows with their number and no faster."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.readers.scores import Scores
from bgm_bench.support.compiled import kernel
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

MOST_PAIRS = 2**31 - 1
NORMALIZE_HINT = (
    "Rescale the scores with --normalize (in Python: normalize=True; "
    'in a study file: add "precomputed" to normalize).'
)
_ROUNDING = 1e-6  # A cosine of 1.0000001 is no reason to refuse a file.
_SLICE = 1 << 20


class EdgeLists(NamedTuple):
    """Pairs in batches. Building a graph empties the lists, to give their memory back."""

    left: list[Nodes]
    right: list[Nodes]
    scores: list[Scores]

    def drain(self) -> Iterator[tuple[Nodes, Nodes, Scores]]:
        while self.scores:
            yield self.left.pop(), self.right.pop(), self.scores.pop()


def first_out_of_range(scores: Scores) -> int | None:
    outside = (scores < -_ROUNDING) | (scores > 1 + _ROUNDING)
    return int(outside.argmax()) if outside.any() else None


def check_pairs(count: int, name: str) -> None:
    if count > MOST_PAIRS:
        raise BgmError(f"{name}: more than {MOST_PAIRS:,} pairs. Leave out those with low scores.")


def build_graph(edges: EdgeLists, shape: tuple[int, int], normalize: bool, name: str) -> tuple[Graph, Scores]:
    """The graph, and each edge's own score. A repeated pair keeps its highest."""
    offsets, right, scores = _sorted_rows(edges, shape)
    n_edges, n_repeated = _merge_repeats(offsets, right, scores, -np.inf if normalize else 0.0)
    if n_repeated:
        log.warning("%s: repeated pairs: %s. Each pair keeps its highest score.", name, f"{n_repeated:,}")
    right, scores = right[:n_edges], scores[:n_edges]
    weights = _normalized(scores) if normalize else scores.astype(np.float32, copy=False)
    return Graph(*shape, offsets, right, weights), scores


def _sorted_rows(edges: EdgeLists, shape: tuple[int, int]) -> tuple[Offsets, Nodes, Scores]:
    """A counting sort by left node, and then a sort of each row. scipy's own conversion adds up repeats."""
    offsets = np.zeros(shape[0] + 1, np.int32)
    for left in edges.left:
        _count(left, offsets[1:])
    offsets = offsets.cumsum(dtype=np.int32)
    right = np.empty(offsets[-1], np.int32)
    scores = np.empty(offsets[-1], edges.scores[0].dtype if edges.scores else np.float64)
    free = offsets[:-1].copy()
    for batch in edges.drain():
        _place(*batch, free, right, scores)
    matrix = csr_array((scores, right, offsets), shape=shape)
    matrix.sort_indices()
    return offsets.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data


def _normalized(scores: Scores) -> np.ndarray:
    """Min-max before the rounding to float32, which scores such as 1,000,000.01 would not survive."""
    weights = np.ones(len(scores), np.float32)
    # Halves, so that the range of huge scores is finite too.
    lowest, highest = (float(scores.min()) / 2, float(scores.max()) / 2) if len(scores) else (0, 0)
    if highest > lowest:
        for start in range(0, len(scores), _SLICE):
            halves = scores[start : start + _SLICE].astype(np.float64) / 2
            weights[start : start + _SLICE] = np.abs(halves - lowest) / (highest - lowest)
    return weights


@kernel
def _count(left: Nodes, degrees: Nodes) -> None:
    for node in left:
        degrees[node] += 1


@kernel
def _place(
    left: Nodes, right: Nodes, scores: Scores, free: Nodes, all_right: Nodes, all_scores: Scores
) -> None:
    for k in range(len(left)):
        slot = free[left[k]]
        free[left[k]] = slot + 1
        all_right[slot], all_scores[slot] = right[k], scores[k]


@kernel
def _merge_repeats(offsets: Offsets, right: Nodes, scores: Scores, floor: float) -> tuple[int, int]:
    """In place, keep each pair's highest score if that is above `floor`. Count the kept and the repeats."""
    kept = repeated = edge = 0
    for row in range(1, len(offsets)):
        while edge < offsets[row]:
            node, highest = right[edge], scores[edge]
            edge += 1
            while edge < offsets[row] and right[edge] == node:
                highest = max(highest, scores[edge])
                edge += 1
                repeated += 1
            if highest > floor:
                right[kept], scores[kept] = node, highest
                kept += 1
        offsets[row] = kept
    return kept, repeated
