"""Scored pairs in any order become a graph, at a cost that grows with their number and no faster."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.graph.model import Graph, Nodes, Offsets, Weights
from bgm_bench.readers.scores import Scores
from bgm_bench.support.compiled import kernel
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

MOST_PAIRS = 2**31 - 1
_ROUNDING = 1e-6  # A cosine of 1.0000001 is no reason to refuse a file.
_SLICE = 1 << 20


class EdgeLists(NamedTuple):
    """Pairs in batches. Building a graph empties the lists, to give their memory back."""

    left: list[Nodes]
    right: list[Nodes]
    scores: list[Scores]

    def append(self, left: Nodes, right: Nodes, scores: Scores) -> None:
        self.left.append(left)
        self.right.append(right)
        self.scores.append(scores)

    def drain(self) -> Iterator[tuple[Nodes, Nodes, Scores]]:
        while self.scores:
            yield self.left.pop(), self.right.pop(), self.scores.pop()


class PairList(NamedTuple):
    """Scored pairs as they were read."""

    name: str
    left_ids: pa.Array
    right_ids: pa.Array
    edges: EdgeLists  # By position among the ids.
    score_name: str = ""
    first_outside: str | None = None  # The place and value of a score outside [0, 1], where that is known.
    n_unscored: int = 0
    n_unmatched: int = 0  # Rows that say that an id has no match.

    def extremes(self) -> tuple[float, float]:
        batches = [scores for scores in self.edges.scores if len(scores)]
        lowest = min((scores.min() for scores in batches), default=0)
        highest = max((scores.max() for scores in batches), default=0)
        return float(lowest), float(highest)

    def out_of_range(self) -> str | None:
        """The start of a message, if the scores have a scale of their own."""
        lowest, highest = self.extremes()
        if first_out_of_range(np.array([lowest, highest])) is None:
            return None
        return (
            f"{self.first_outside or f'{self.name}: a score'} is outside [0, 1]: "
            f"the scores run from {lowest:.10g} to {highest:.10g}."
        )

    def tell_of_left_out(self) -> None:
        if self.n_unscored:
            log.warning(
                "%s: pairs with an empty score: %s. They are left out.", self.name, f"{self.n_unscored:,}"
            )
        if self.n_unmatched:
            log.warning(
                "%s: rows that say that no match was found: %s. They are left out.",
                self.name,
                f"{self.n_unmatched:,}",
            )


def first_out_of_range(scores: Scores) -> int | None:
    outside = (scores < -_ROUNDING) | (scores > 1 + _ROUNDING)
    return int(outside.argmax()) if outside.any() else None


def check_pairs(count: int, name: str) -> None:
    if count > MOST_PAIRS:
        raise BgmError(f"{name}: more than {MOST_PAIRS:,} pairs. Leave out those with low scores.")


def build_graph(edges: EdgeLists, shape: tuple[int, int], rescale: bool, name: str) -> tuple[Graph, Scores]:
    """The graph, and each edge's own score. A repeated pair keeps its highest.

    Without `rescale`, the scores are the weights, and one of 0 is no edge.
    """
    offsets, right, scores = _sorted_rows(edges, shape)
    n_edges, n_repeated = _merge_repeats(offsets, right, scores, -np.inf if rescale else 0.0)
    if n_repeated:
        log.warning("%s: repeated pairs: %s. Each pair keeps its best score.", name, f"{n_repeated:,}")
    right, scores = right[:n_edges], scores[:n_edges]
    if not rescale:
        return Graph(*shape, offsets, right, scores.astype(np.float32, copy=False)), scores
    extremes = (float(scores.min()), float(scores.max())) if n_edges else (0, 0)
    return Graph(*shape, offsets, right, rescaled(scores, *extremes)), scores


def _sorted_rows(edges: EdgeLists, shape: tuple[int, int]) -> tuple[Offsets, Nodes, Scores]:
    """A counting sort by left node, and then a sort of each row."""
    offsets = np.zeros(shape[0] + 1, np.int32)
    for left in edges.left:
        _count(left, offsets[1:])
    offsets = offsets.cumsum(dtype=np.int32)
    right = np.empty(offsets[-1], np.int32)
    scores = np.empty(offsets[-1], edges.scores[0].dtype if edges.scores else np.float64)
    free = offsets[:-1].copy()
    for batch in edges.drain():
        _place(*batch, free, right, scores)
    _sort_rows(offsets, right, scores)
    return offsets.astype(np.int64), right, scores


def rescaled(scores: Scores, zero: float, one: float) -> Weights:
    """`zero` becomes 0 and `one` 1. This is done in float64, since float32 cannot hold 1,000,000.01."""
    weights = np.ones(len(scores), np.float32)
    if one > zero:
        for start in range(0, len(scores), _SLICE):
            # Halves, so that the range of huge scores is finite too.
            halves = scores[start : start + _SLICE].astype(np.float64) / 2 - zero / 2
            weights[start : start + _SLICE] = np.abs(np.maximum(halves, 0)) / (one / 2 - zero / 2)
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
def _sort_rows(offsets: Nodes, right: Nodes, scores: Scores) -> None:
    """Shell's sort, in place. Rows are mostly short, or in order already."""
    for row in range(len(offsets) - 1):
        start, stop, gap = offsets[row], offsets[row + 1], 1
        while 9 * gap < stop - start:
            gap = 3 * gap + 1
        while gap:
            for edge in range(start + gap, stop):
                node, score, slot = right[edge], scores[edge], edge
                while slot - gap >= start and right[np.uint64(slot - gap)] > node:
                    right[np.uint64(slot)], scores[np.uint64(slot)] = (
                        right[np.uint64(slot - gap)],
                        scores[np.uint64(slot - gap)],
                    )
                    slot -= gap
                right[slot], scores[slot] = node, score
            gap //= 3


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
