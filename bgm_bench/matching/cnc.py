"""Connected Components: keep the surviving edges whose two ends have no other.

Plain reference: `cnc` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph, Nodes
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Edges,
    Flags,
    Pairs,
    find_edge,
    list_survivors,
    pairs_by_left,
    row_buffer,
    thinned,
)
from bgm_bench.support.compiled import int64, kernel
from bgm_bench.support.simd import BLOCK, count_lanes, first_lane, lanes_at_least

_EDGES_PER_LOOK_UP = 128  # Reading that many in a row takes as long as finding one.


def connected_components(graph: Graph, threshold: float) -> Pairs:
    return _lone_edges(thinned(graph, threshold))


@kernel
def _lone_edges(edges: Edges) -> Pairs:
    partners, has_several = _only_neighbours(edges)
    claims = np.zeros(edges.n_right, np.int32)
    for column in partners:
        if column != NOBODY:
            claims[column] += 1
    _count_other_claims(edges, has_several, claims)
    for left in range(edges.n_left):
        if partners[left] != NOBODY and claims[partners[left]] > 1:
            partners[left] = NOBODY
    return pairs_by_left(partners)


@kernel
def _only_neighbours(edges: Edges) -> tuple[Nodes, Flags]:
    """Each left node's neighbour if it has just one, and whether it has several."""
    offsets, right, bits, cut, n_left, _ = edges
    partners, has_several = np.full(n_left, NOBODY, np.int32), np.zeros(n_left, np.bool_)
    for left in range(n_left):
        degree, edge, stop = 0, 0, offsets[left + 1]
        for block in range(offsets[left], stop, BLOCK):
            lanes = lanes_at_least(bits, block, stop, cut)
            degree += count_lanes(lanes)
            edge = block + first_lane(lanes) if lanes else edge
            if degree > 1:
                break
        has_several[left] = degree > 1
        if degree == 1:
            partners[left] = right[edge]
    return partners, has_several


@kernel
def _count_other_claims(edges: Edges, has_several: Flags, claims: Nodes) -> None:
    """Raise the claims on the columns that have one. In a dense graph, none of those stays for long."""
    offsets, right, bits, cut, n_left, _ = edges
    hopeful, survivors = np.flatnonzero(claims == 1), row_buffer(edges)
    n_hopeful = len(hopeful)
    for left in range(n_left):
        if not has_several[left]:
            continue
        start, stop = offsets[left], offsets[left + 1]
        if n_hopeful * _EDGES_PER_LOOK_UP < stop - start:
            for column in hopeful[:n_hopeful]:
                claims[column] += find_edge(edges, left, int64(column)) != NOBODY
        else:
            for k in range(list_survivors(bits, start, stop, cut, survivors)):
                claims[right[np.uint64(survivors[k])]] += 1
        if n_hopeful < stop - start:  # Otherwise sifting them would cost more than the row did.
            n_listed, n_hopeful = n_hopeful, 0
            for column in hopeful[:n_listed]:
                hopeful[n_hopeful] = column
                n_hopeful += claims[column] == 1


CNC = Algorithm("CNC", "Connected Components", connected_components, Linear(0.3, 0.2))
