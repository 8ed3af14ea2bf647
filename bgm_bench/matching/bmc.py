"""Best Match Clustering: each node of the basis side, in index order, takes its best free neighbour.

Plain reference: `bmc`, `bmc_left` and `bmc_right` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph, Nodes
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Bits,
    Edges,
    Pairs,
    best_free_edge,
    edges_at,
    first_of_run,
    pairs_by_left,
    thinned,
)
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import BLOCK, lanes_above, read_ahead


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
    holders = np.full(n_right, n_left, np.int32)  # Above all nodes, so that the first offer wins a tie.
    floors = np.full(n_right + BLOCK, cut - 1, np.int32)  # Just under the weight that a column holds.
    next_edges = offsets[:-1].copy()
    for newcomer in range(n_left):
        left = newcomer
        while left != n_left:
            edge = _first_accepted(edges, left, next_edges[left], floors, holders)
            if edge == NOBODY:
                partners[left] = NOBODY
                break
            column = right[edge]
            partners[left], next_edges[left], floors[column] = column, edge + 1, bits[edge] - 1
            left, holders[column] = holders[column], left
    return pairs_by_left(partners)


@inlined
def _first_accepted(edges: Edges, left: int, start: int, floors: Bits, holders: Nodes) -> int:
    """The position of the row's next edge that its column prefers to the one that it holds."""
    right, bits, row_end = edges.right, edges.bits, edges.offsets[left + 1]
    for block in range(start, row_end, BLOCK):
        read_ahead(bits, block)
        stop = min(block + BLOCK, row_end)
        first = first_of_run(edges, block, stop)
        if first != NOBODY and not lanes_above(bits, block, stop, floors, first):
            continue
        for edge in range(np.uint64(block), np.uint64(stop)):
            lead = bits[edge] - floors[right[edge]]
            if lead > 0 and (lead > 1 or left < holders[right[edge]]):
                return int64(edge)
    return NOBODY


_COST = Linear(0.35, 0.4)
BMC_LEFT = Algorithm("BMC-left", "BMC from the left side", best_match_left, _COST, only_compares=True)
BMC_RIGHT = Algorithm("BMC-right", "BMC from the right side", best_match_right, _COST, only_compares=True)
BMC = Algorithm(
    "BMC",
    "Best Match Clustering, swept from both sides",
    best_match,
    _COST,
    only_compares=True,
    alternatives={"left": best_match_left, "right": best_match_right},
)
