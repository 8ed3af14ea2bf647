"""The bipartite similarity graph."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bgm_bench.support.compiled import kernel
from bgm_bench.support.errors import BgmError

MOST_NODES = 2**31 - 1
_INFINITY_BITS = 0x7F800000

Offsets = NDArray[np.int64]
Nodes = NDArray[np.int32]
Weights = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Graph:
    """Sparse rows: left node `i` has the edges `offsets[i]:offsets[i + 1]`, by ascending right node.

    The arrays are checked here and are read-only, because compiled kernels index them unchecked.

    >>> graph = bgm_bench.Graph.from_edges(left=[1, 0, 0], right=[1, 1, 0], weights=[0.5, 0.75, 1])
    >>> graph, graph.offsets.tolist(), graph.right.tolist(), graph.weights.tolist()
    (Graph(2 x 2 nodes, 3 edges), [0, 2, 3], [0, 1, 1], [1.0, 0.75, 0.5])
    """

    n_left: int
    n_right: int
    offsets: Offsets
    right: Nodes
    weights: Weights

    def __post_init__(self) -> None:
        for name, dtype in (("offsets", np.int64), ("right", np.int32), ("weights", np.float32)):
            array = np.ascontiguousarray(getattr(self, name)).view()
            if array.dtype != dtype or array.ndim != 1:
                raise BgmError(f"A graph's {name} must be a one-dimensional {np.dtype(dtype)} array.")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if fault := self._fault():
            raise BgmError(f"Malformed graph: {fault}")

    def _fault(self) -> str | None:
        offsets, n_edges = self.offsets, self.n_edges
        if not (0 <= self.n_left <= MOST_NODES and 0 <= self.n_right <= MOST_NODES):
            return f"a side must have 0 to {MOST_NODES:,} nodes"
        if len(offsets) != self.n_left + 1 or len(self.right) != n_edges:
            return "its arrays' lengths disagree"
        if offsets[0] != 0 or offsets[-1] != n_edges or (offsets[1:] < offsets[:-1]).any():
            return "its offsets do not rise from 0 to the number of edges"
        if (row := _first_disordered_row(offsets, self.right, self.n_right)) >= 0:
            return f"the right nodes of left node {row} are repeated, out of order or out of range"
        if n_edges and self.weights.view(np.uint32).max() >= _INFINITY_BITS:
            return "a weight is negative, infinite or not a number"
        return None

    @classmethod
    def from_edges(
        cls, left: ArrayLike, right: ArrayLike, weights: ArrayLike, shape: tuple[int, int] | None = None
    ) -> "Graph":
        """Build a graph from distinct edges in any order. Nodes are zero-based positions."""
        rows, columns = _positions(left), _positions(right)
        scores = np.asarray(weights, np.float32) + np.float32(0)  # Turns -0.0 into 0.0.
        if not rows.shape == columns.shape == scores.shape:
            raise BgmError("Malformed graph: left, right and weights differ in length")
        n_left, n_right = shape or (int(rows.max(initial=-1)) + 1, int(columns.max(initial=-1)) + 1)
        if ((rows < 0) | (rows >= n_left) | (columns < 0) | (columns >= n_right)).any():
            raise BgmError(f"Malformed graph: an edge lies outside its {n_left} x {n_right} nodes")
        order = np.lexsort((columns, rows))
        offsets = np.searchsorted(rows[order], np.arange(n_left + 1)).astype(np.int64)
        return cls(n_left, n_right, offsets, columns[order].astype(np.int32), scores[order])

    @property
    def n_edges(self) -> int:
        return len(self.weights)

    @property
    def left(self) -> Nodes:
        """Each edge's left node. Built on every use, at 4 bytes an edge."""
        return np.repeat(np.arange(self.n_left, dtype=np.int32), np.diff(self.offsets))

    def find_edges(self, pairs: NDArray[np.integer]) -> Offsets:
        """Each (left, right) pair's position among the edges, or -1 where it is no edge."""
        return _find_edges(
            self.offsets, self.right, self.n_right, np.ascontiguousarray(pairs, np.int64).reshape(-1, 2)
        )

    def __repr__(self) -> str:
        return f"Graph({self.n_left:,} x {self.n_right:,} nodes, {self.n_edges:,} edges)"


def _positions(nodes: ArrayLike) -> NDArray[np.int64]:
    given = np.asarray(nodes)
    if given.dtype.kind == "f" and not (given == np.floor(given)).all():
        raise BgmError("Malformed graph: a node is no whole number. The order is left, right, weights")
    return given.astype(np.int64, copy=False)


class EdgeBlock(NamedTuple):
    """The edges of consecutive left nodes: `degrees[k]` of them for the k-th, by ascending right node."""

    degrees: Offsets
    right: Nodes
    weights: Weights

    @classmethod
    def from_dense(cls, scores: Weights) -> "EdgeBlock":
        """Keep the scores above 0. NaN stands for an undefined score."""
        # Counting first keeps the arrays exact; the spare slot takes the kernel's last blind write.
        scores = np.ascontiguousarray(scores, np.float32)
        size = np.count_nonzero(scores > 0)
        degrees = np.empty(len(scores), np.int64)
        right, weights = np.empty(size + 1, np.int32), np.empty(size + 1, np.float32)
        _keep_positive(scores, degrees, right, weights)
        return cls(degrees, right[:size], weights[:size])


@kernel
def _keep_positive(scores: Weights, degrees: Offsets, right: Nodes, weights: Weights) -> None:
    size = np.uint64(0)
    for row in range(len(scores)):
        start, row_scores = size, scores[row]
        for column in range(len(row_scores)):
            right[size] = column
            weights[size] = row_scores[column]
            size += np.uint64(row_scores[column] > 0)
        degrees[row] = size - start


@kernel
def _first_disordered_row(offsets: Offsets, right: Nodes, n_right: int) -> int:
    for row in range(len(offsets) - 1):
        nodes = right[offsets[row] : offsets[row + 1]]
        if len(nodes) == 0:
            continue
        following = nodes[1:]
        disordered = nodes[0] < 0 or nodes[-1] >= n_right
        for k in range(len(following)):
            disordered |= following[k] <= nodes[k]
        if disordered:
            return row
    return -1


@kernel
def _find_edges(offsets: Offsets, right: Nodes, n_right: int, pairs: NDArray[np.int64]) -> Offsets:
    """With its own bisection: numba's searchsorted imports scipy.linalg, a third of a second."""
    found = np.full(len(pairs), -1, np.int64)
    for k in range(len(pairs)):
        row, column = pairs[k, 0], pairs[k, 1]
        if 0 <= row < len(offsets) - 1:
            start, stop = offsets[row], offsets[row + 1]
            # A row's nodes are distinct, so a dense row leaves little room for each.
            low, high = max(start, stop - (n_right - column)), min(stop, start + column + 1)
            while low < high:
                middle = (low + high) >> 1
                if right[middle] == column:
                    found[k] = middle
                    break
                low, high = (middle + 1, high) if right[middle] < column else (low, middle)
    return found
