"""The exact Maximum Weight Matching over the surviving edges, one connected component at a time."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.matching.edges import NOBODY, Edges, Pairs, list_survivors, pairs_by_left, row_buffer, thinned
from bgm_bench.matching.umc import unique_mapping
from bgm_bench.support.compiled import kernel
from bgm_bench.support.errors import BgmError
from bgm_bench.support.machine import free_memory

_DENSE_BYTES_PER_CELL = 16  # The matrix, and the solver's copy.
_SPARSE_BYTES_PER_EDGE = 96
_DENSE_CELLS_PER_EDGE = 32  # In a sparser component, the sparse solver is the faster one.
_SMALL_MATRIX = 1 << 20


def maximum_weight_matching(graph: Graph, threshold: float) -> Pairs:
    edges = thinned(graph, threshold)
    labels, degrees = _components(edges)
    left_labels, right_labels = labels[: graph.n_left], labels[graph.n_left :]
    (lefts, left_starts), (rights, right_starts) = (
        _grouped(side, len(labels)) for side in (left_labels, right_labels)
    )

    # Where one side of a component is a single node, the greedy choice is the exact one.
    partners = np.full(graph.n_left, NOBODY, np.int32)
    greedy = unique_mapping(graph, threshold)
    partners[greedy[:, 0]] = greedy[:, 1]

    columns = np.empty(graph.n_right, np.int32)  # A right node's position within its component.
    columns[rights] = np.arange(graph.n_right) - right_starts[right_labels[rights]]
    for label in np.flatnonzero((np.diff(left_starts) > 1) & (np.diff(right_starts) > 1)):
        rows = lefts[left_starts[label] : left_starts[label + 1]]
        members = rights[right_starts[label] : right_starts[label + 1]]
        chosen_rows, chosen_columns = _solve(edges, rows, columns, len(members), int(degrees[rows].sum()))
        partners[rows] = NOBODY
        partners[rows[chosen_rows]] = members[chosen_columns]

    # The dense solver pairs up the leftover nodes too, along edges that do not exist.
    pairs = pairs_by_left(partners)
    found = graph.find_edges(pairs)
    return pairs[(found != NOBODY) & (graph.weights.view(np.int32)[found] >= edges.cut)]


def _grouped(labels: Offsets, n_labels: int) -> tuple[Offsets, Offsets]:
    """The nodes in the order of their labels, and where each label starts."""
    nodes = np.argsort(labels, kind="stable")
    return nodes, np.searchsorted(labels[nodes], np.arange(n_labels + 1))


def _solve(
    edges: Edges, rows: Offsets, columns: Nodes, n_columns: int, n_edges: int
) -> tuple[Offsets, Offsets]:
    cells = len(rows) * n_columns
    is_dense = cells <= max(_SMALL_MATRIX, _DENSE_CELLS_PER_EDGE * n_edges)
    needed = cells * _DENSE_BYTES_PER_CELL if is_dense else n_edges * _SPARSE_BYTES_PER_EDGE
    if cells > _SMALL_MATRIX and needed > (free := free_memory()):
        raise BgmError(
            f"MWM needs {needed / 1e9:.1f} GB for a component of {len(rows):,} x {n_columns:,} nodes and "
            f"{n_edges:,} edges, but {free / 1e9:.1f} GB are free. Raise the threshold, or use UMC."
        )
    if is_dense:
        return linear_sum_assignment(_dense_costs(edges, rows, columns, n_columns))
    weights, indices, offsets = _sparse_weights(edges, rows, columns, n_edges)
    # The solver matches every row, so each gets a column of its own that stands for "unmatched".
    # It takes 0 for "no edge", so all costs are shifted above that.
    shift = 2 * weights.max() or 1.0
    real = csr_array((shift - weights, indices, offsets), shape=(len(rows), n_columns))
    chosen_rows, chosen = min_weight_full_bipartite_matching(
        hstack([real, shift * eye_array(len(rows))], "csr")
    )
    return chosen_rows[chosen < n_columns], chosen[chosen < n_columns]


@kernel
def _components(edges: Edges) -> tuple[Offsets, Offsets]:
    """Each left and then each right node's label, and the left degrees. scipy would copy the graph."""
    offsets, right, bits, cut, n_left, n_right = edges
    parents = np.arange(n_left + n_right)
    degrees = np.empty(n_left, np.int64)
    survivors = row_buffer(edges)
    for left in range(n_left):
        degrees[left] = list_survivors(bits, offsets[left], offsets[left + 1], cut, survivors)
        for k in range(degrees[left]):
            node = n_left + right[survivors[k]]
            while node != left:  # The whole path, root included, now hangs from the newest node.
                parents[node], node = left, parents[node]
    for node in range(n_left - 1, -1, -1):
        parents[node] = parents[parents[node]]
    for node in range(n_left, len(parents)):
        parents[node] = parents[parents[node]]
    return parents, degrees


@kernel
def _dense_costs(edges: Edges, rows: Offsets, columns: Nodes, n_columns: int) -> NDArray[np.float64]:
    offsets, right, bits, cut, _, _ = edges
    costs = np.zeros((len(rows), n_columns))
    weights = bits.view(np.float32)
    for row, left in enumerate(rows):
        for edge in range(offsets[left], offsets[left + 1]):
            if bits[edge] >= cut:
                costs[row, columns[right[edge]]] = -weights[edge]
    return costs


@kernel
def _sparse_weights(
    edges: Edges, rows: Offsets, columns: Nodes, n_edges: int
) -> tuple[NDArray[np.float64], Nodes, Nodes]:
    offsets, right, bits, cut, _, _ = edges
    values, indices, starts = (
        np.empty(n_edges),
        np.empty(n_edges, np.int32),
        np.zeros(len(rows) + 1, np.int32),
    )
    weights = bits.view(np.float32)
    size = 0
    for row, left in enumerate(rows):
        for edge in range(offsets[left], offsets[left + 1]):
            if bits[edge] >= cut:
                values[size], indices[size] = weights[edge], columns[right[edge]]
                size += 1
        starts[row + 1] = size
    return values, indices, starts
