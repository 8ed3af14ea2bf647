"""Maximum Weight Matching: the heaviest one-to-one set of surviving edges, exactly, component by component.

Plain reference: scipy's solver on the whole matrix, in tests/matching/test_algorithms.py.
"""

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import NOBODY, Edges, Pairs, list_survivors, pairs_by_left, row_buffer, thinned
from bgm_bench.matching.mwm_paths import REMEMBERED, augment
from bgm_bench.matching.umc import unique_mapping
from bgm_bench.support.compiled import kernel

_SMALL_MATRIX = 1 << 20


def maximum_weight_matching(graph: Graph, threshold: float) -> Pairs:
    from scipy.optimize import linear_sum_assignment  # Slow to import, and only this algorithm needs it.

    edges = thinned(graph, threshold)
    labels = _components(edges)
    left_labels, right_labels = labels[: graph.n_left], labels[graph.n_left :]
    lefts, left_starts = _grouped(left_labels, len(labels))
    rights, right_starts = _grouped(right_labels, len(labels))

    # Where one side of a component is a single node, the greedy choice is the exact one.
    partners = np.full(graph.n_left, NOBODY, np.int32)
    greedy = unique_mapping(graph, threshold)
    partners[greedy[:, 0]] = greedy[:, 1]
    greedy_weights = np.zeros(graph.n_left, np.float32)
    greedy_weights[greedy[:, 0]] = graph.weights[graph.find_edges(greedy)]

    columns = np.empty(graph.n_right, np.int32)  # A right node's position within its component.
    columns[rights] = np.arange(graph.n_right) - right_starts[right_labels[rights]]
    for label in np.flatnonzero((np.diff(left_starts) > 1) & (np.diff(right_starts) > 1)):
        rows = lefts[left_starts[label] : left_starts[label + 1]]
        members = rights[right_starts[label] : right_starts[label + 1]]
        if len(rows) * len(members) > _SMALL_MATRIX:
            # The heaviest rows first: a light one then soon finds that it has nothing to gain.
            augment(edges, rows[np.argsort(-greedy_weights[rows], kind="stable")], partners, REMEMBERED)
            continue
        chosen_rows, chosen_columns = linear_sum_assignment(_dense_costs(edges, rows, columns, len(members)))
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


@kernel
def _components(edges: Edges) -> Offsets:
    """Each left and then each right node's label. scipy would copy the graph."""
    offsets, right, bits, cut, n_left, n_right = edges
    parents = np.arange(n_left + n_right)
    survivors = row_buffer(edges)
    for left in range(n_left):
        for k in range(list_survivors(bits, offsets[left], offsets[left + 1], cut, survivors)):
            node = n_left + right[survivors[k]]
            while node != left:  # The whole path, root included, now hangs from the newest node.
                parents[node], node = left, parents[node]
    for node in range(n_left - 1, -1, -1):
        parents[node] = parents[parents[node]]
    for node in range(n_left, len(parents)):
        parents[node] = parents[parents[node]]
    return parents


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


MWM = Algorithm("MWM", "Exact maximum-weight matching", maximum_weight_matching, Linear(0.6, 60))
