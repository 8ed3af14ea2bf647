"""Király's Clustering: a stable matching.

Left nodes propose from their best neighbour down, and a right node holds its best proposer. A node that all
have refused gets a second round, and then wins ties.
Plain reference: `krc` and `krc_jedai` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Edges,
    Pairs,
    best_edge,
    edges_at,
    key_of,
    pairs_by_right,
    thinned,
)
from bgm_bench.matching.proposals import propose
from bgm_bench.support.compiled import kernel


def kiraly(graph: Graph, threshold: float) -> Pairs:
    return propose(thinned(graph, threshold), second_round=True)


def kiraly_jedai(graph: Graph, threshold: float) -> Pairs:
    """What gave the published numbers: each left node proposes once, and each right node keeps the best."""
    return _propose_once(edges_at(graph, threshold))


@kernel
def _propose_once(edges: Edges) -> Pairs:
    offsets, right, bits, cut, n_left, n_right = edges
    held = np.full(n_right, NOBODY, np.int64)
    for left in range(n_left):
        edge = best_edge(bits, offsets[left], offsets[left + 1], cut)
        if edge != NOBODY:
            held[right[edge]] = max(held[right[edge]], key_of(bits[edge], left))
    return pairs_by_right(held, n_left)


KRC = Algorithm("KRC", "Király's Clustering", kiraly, Linear(0.35, 2), only_compares=True)
KRC_JEDAI = Algorithm(
    "KRC-jedai", "KRC as it gave the published numbers", kiraly_jedai, Linear(0.3), only_compares=True
)
