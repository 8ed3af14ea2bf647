"""Unique Mapping Clustering: take the surviving edges from the best down, each if both its ends are free.

Plain reference: `umc` in tests/matching/references.py.
"""

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import Pairs, thinned
from bgm_bench.matching.proposals import propose


def unique_mapping(graph: Graph, threshold: float) -> Pairs:
    # Where both sides rank the edges alike, the greedy matching is the only stable one.
    return propose(thinned(graph, threshold), second_round=False)


UMC = Algorithm("UMC", "Unique Mapping Clustering", unique_mapping, Linear(0.35, 2), only_compares=True)
