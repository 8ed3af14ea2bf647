"""From pairs' probabilities to clusters, by average linkage.

The pairs are taken from the likeliest down. Each joins its two clusters if the pairs between them are likely
enough in the mean, so that one false pair chains nothing. Plain reference: `clusters` in
tests/inference/references.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.support.compiled import inlined, kernel

GIVEN, REFUSED = 1e9, -1e15  # In place of a probability, each outweighs all that is less sure.
# The far ends of a large cluster may have little in common, so pairs beyond the first two need only so much.
_OF_FURTHER = 0.6


class Clusters(NamedTuple):
    labels: Nodes  # For each row, one of the rows of its cluster.
    n_true: float  # How many of the pairs of records within the clusters are expected to be true.


def find_clusters(
    pairs: RowPairs, probabilities: Numbers, sizes: Nodes, required: NDArray[np.int32], cut: float = 0.5
) -> Clusters:
    """Each row stands for `sizes` identical records. No cluster has two values in a column of `required`."""
    ends = np.concatenate(pairs)
    by_end = np.argsort(ends, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=len(sizes))))
    neighbours = _Neighbours(starts, np.concatenate(pairs[::-1])[by_end], np.tile(probabilities, 2)[by_end])
    likely = np.flatnonzero(probabilities > cut)
    left, right = pairs.take(likely[np.argsort(-probabilities[likely], kind="stable")])
    labels, n_true = _join(left, right, neighbours, sizes.astype(np.int64), required.copy(), cut)
    return Clusters(labels, n_true + n_pairs_within(sizes))


def n_pairs_within(sizes: np.ndarray) -> int:
    return int((sizes.astype(np.int64) * (sizes - 1)).sum()) // 2


def pairs_within(labels: Nodes, reach: int, draw: int) -> RowPairs:
    """Each row with the next so many of its cluster, which stand in a random circle."""
    order = np.lexsort((np.random.default_rng(draw).random(len(labels)), labels)).astype(np.int32)
    sizes = np.bincount(labels)
    starts, sizes = (np.cumsum(sizes) - sizes)[labels[order]], sizes[labels[order]]
    places, steps = np.nonzero(np.arange(1, reach + 1) <= sizes[:, None] // 2)
    partners = starts[places] + (places - starts[places] + steps + 1) % sizes[places]
    return RowPairs.between(order[places], order[partners])


class _Neighbours(NamedTuple):
    starts: Offsets  # By row.
    rows: Nodes
    probabilities: Numbers


@kernel
def _join(
    left: Nodes, right: Nodes, neighbours: _Neighbours, sizes: Offsets, required: Nodes, cut: float
) -> tuple[Nodes, float]:
    labels = np.arange(len(sizes), dtype=np.int32)
    following = labels.copy()  # A cluster's rows stand in a circle.
    tried = np.full((len(sizes), 2), -1)  # The last cluster that it did not join, and their sizes then.
    n_true = 0.0
    for pair in range(len(left)):
        small, large = labels[left[pair]], labels[right[pair]]
        if sizes[small] > sizes[large]:
            small, large = large, small
        together = sizes[small] + sizes[large]
        if small == large or (tried[small, 0] == large and tried[small, 1] == together):
            continue
        tried[small, 0], tried[small, 1] = large, together
        total, count = _between(small, large, labels, following, neighbours)
        is_allowed = True
        for column in range(required.shape[1]):
            first, second = required[small, column], required[large, column]
            is_allowed &= first == second or first == 0 or second == 0
        needed = cut * min(count, 2 + _OF_FURTHER * (count - 2))
        if total <= needed or not (is_allowed or total > count):
            continue
        n_true += min(total / count, 1) * sizes[small] * sizes[large]
        row = small
        while labels[row] == small:
            labels[row], row = large, following[row]
        following[small], following[large] = following[large], following[small]
        sizes[large] = together
        for column in range(required.shape[1]):
            required[large, column] = max(required[large, column], required[small, column])
    return labels, n_true


@inlined
def _between(
    first: int, second: int, labels: Nodes, following: Nodes, neighbours: _Neighbours
) -> tuple[float, int]:
    """The sum of the probabilities of the pairs between two clusters, and their number."""
    total, count, row = 0.0, 0, first
    while True:
        for at in range(neighbours.starts[row], neighbours.starts[row + 1]):
            if labels[neighbours.rows[at]] == second:
                total += neighbours.probabilities[at]
                count += 1
        row = following[row]
        if row == first:
            return total, count
