"""Unique Mapping Clustering: the surviving edges from the best down, each if both its ends are free."""

from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import Pairs, thinned
from bgm_bench.matching.proposals import propose


def unique_mapping(graph: Graph, threshold: float) -> Pairs:
    # Where both sides rank the edges alike, the greedy matching is the only stable one.
    return propose(thinned(graph, threshold), False)
