"""An algorithm's quality at each threshold, untimed."""

from collections.abc import Iterable

from bgm_bench.evaluation.quality import Outcome, score
from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.edges import Pairs


def evaluate(algorithm: Algorithm, graph: Graph, truth: Pairs, thresholds: Iterable[float]) -> list[Outcome]:
    return [
        Outcome(variant, threshold, score(run(graph, threshold), truth))
        for threshold in thresholds
        for variant, run in algorithm.variants.items()
    ]
