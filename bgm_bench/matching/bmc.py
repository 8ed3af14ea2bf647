"""Best Match Clustering: each node of the basis side, in index order, takes its best free neighbour.

Plain reference: `bmc`, `bmc_left` and `bmc_right` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import NOBODY, Edges, Pairs, best_free_edge, edges_at, pairs_by_left, thinned
from bgm_bench.support.compiled import int64, kernel


def best_match(graph: Graph, threshold: float) -> Pairs:
    """From the smaller side, which the paper found to be the better basis in most cases."""
    return (best_match_left if graph.n_left <= graph.n_right else best_match_right)(graph, threshold)


def best_match_left(graph: Graph, threshold: float) -> Pairs:
    return _left_nodes_choose(edges_at(graph, threshold))


def best_match_right(graph: Graph, threshold: float) -> Pairs:
    return _right_nodes_choose(thinned(graph, threshold))


@kernel
def _left_nodes_choose(edges: Edges) -> Pairs:
    partners = np.full(edges.n_left, NOBODY, np.int32)
    taken = np.zeros(edges.n_right, np.bool_)
    for left in range(edges.n_left):
        edge = best_free_edge(edges, left, taken)
        if edge != NOBODY:
            partners[left] = edges.right[edge]
            taken[edges.right[edge]] = True
    return pairs_by_left(partners)


@kernel
def _right_nodes_choose(edges: Edges) -> Pairs:
    """Needs no transpose: left nodes offer themselves in column order, and a column holds its best offer."""
    offsets, right, bits, cut, n_left, n_right = edges
    partners = np.full(n_left, NOBODY, np.int32)
    holders = np.full(n_right, NOBODY, np.int32)
    floors = np.full(n_right, cut, np.int32)
    next_edges = offsets[:-1].copy()
    for newcomer in range(n_left):
        left = newcomer
        while left != NOBODY:
            displaced, partners[left] = NOBODY, NOBODY
            for edge in range(np.uint64(next_edges[left]), np.uint64(offsets[left + 1])):
                column = right[edge]
                if bits[edge] >= floors[column] and (
                    bits[edge] > floors[column] or holders[column] == NOBODY or left < holders[column]
                ):
                    displaced, holders[column], floors[column] = holders[column], left, bits[edge]
                    partners[left], next_edges[left] = column, int64(edge) + 1
                    break
            left = displaced
    return pairs_by_left(partners)


BMC_LEFT = Algorithm(
    "BMC-left", "BMC from the left side", best_match_left, Linear(0.7, 0.4), only_compares=True
)
BMC_RIGHT = Algorithm(
    "BMC-right", "BMC from the right side", best_match_right, Linear(0.7, 0.4), only_compares=True
)
BMC = Algorithm(
    "BMC",
    "Best Match Clustering, swept from both sides",
    best_match,
    Linear(0.7, 0.4),
    only_compares=True,
    alternatives={"left": best_match_left, "right": best_match_right},
)
