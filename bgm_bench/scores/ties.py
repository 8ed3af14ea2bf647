"""The matches that an equal score could have changed."""

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.relation import Relation
from bgm_bench.matching.edges import Pairs
from bgm_bench.readers.scores import Scores
from bgm_bench.scores.scored import ScoredPairs
from bgm_bench.support.compiled import kernel


def tied(scored: ScoredPairs, pairs: Pairs, relation: Relation) -> NDArray[np.bool_]:
    """Whether each pair has a rival of the same score whose other end has no better match."""
    graph = scored.graph
    of_pairs = scored.scores[graph.find_edges(pairs)]
    of_left, of_right = np.full(graph.n_left, -np.inf), np.full(graph.n_right, -np.inf)
    if relation != "one-to-many":
        of_left[pairs[:, 0]] = of_pairs
    if relation != "many-to-one":
        of_right[pairs[:, 1]] = of_pairs
    at_left, at_right = _count_equals(graph.offsets, graph.right, scored.scores, of_left, of_right)
    return (at_left[pairs[:, 0]] > 1) | (at_right[pairs[:, 1]] > 1)


@kernel
def _count_equals(
    offsets: Offsets, right: Nodes, scores: Scores, of_left: Scores, of_right: Scores
) -> tuple[Nodes, Nodes]:
    """For each node, the edges that it and their other end could have taken as well, its own included."""
    at_left, at_right = np.zeros(len(of_left), np.int32), np.zeros(len(of_right), np.int32)
    for left in range(len(of_left)):
        for edge in range(np.uint64(offsets[left]), np.uint64(offsets[left + 1])):
            score, node = scores[edge], np.uint32(right[edge])
            if score >= of_left[left] and score >= of_right[node]:
                at_left[left] += score == of_left[left]
                at_right[node] += score == of_right[node]
    return at_left, at_right
