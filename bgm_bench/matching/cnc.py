"""Connected Components: keep the surviving edges whose two ends have no other.

Plain reference: `cnc` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import NOBODY, Edges, Pairs, list_survivors, pairs_by_left, row_buffer, thinned
from bgm_bench.support.compiled import kernel


def connected_components(graph: Graph, threshold: float) -> Pairs:
    return _lone_edges(thinned(graph, threshold))


@kernel
def _lone_edges(edges: Edges) -> Pairs:
    offsets, right, bits, cut, n_left, n_right = edges
    partners = np.full(n_left, NOBODY, np.int32)
    right_degrees = np.zeros(n_right, np.int32)
    survivors = row_buffer(edges)
    for left in range(n_left):
        degree = list_survivors(bits, offsets[left], offsets[left + 1], cut, survivors)
        for k in range(degree):
            right_degrees[right[np.uint64(survivors[k])]] += 1
        if degree == 1:
            partners[left] = right[survivors[0]]
    for left in range(n_left):
        if partners[left] != NOBODY and right_degrees[partners[left]] > 1:
            partners[left] = NOBODY
    return pairs_by_left(partners)


CNC = Algorithm("CNC", "Connected Components", connected_components, Linear(0.7, 3.5))
