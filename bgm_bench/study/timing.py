"""An algorithm's quality and run-time over the thresholds."""

import gc
import time
from typing import NamedTuple

from bgm_bench.evaluation.quality import Outcome, best_outcome, score
from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Matcher
from bgm_bench.matching.edges import Pairs
from bgm_bench.matching.plugins import Plugin
from bgm_bench.settings.model import SweepSettings


class Measurement(NamedTuple):
    outcome: Outcome
    steps: int | None  # Of a search that counts them.
    seconds: list[float]  # Each timed repetition. Empty where the threshold was not timed.


def measure(algorithm: Algorithm, graph: Graph, truth: Pairs, settings: SweepSettings) -> list[Measurement]:
    measurements = {}
    for variant, run in algorithm.variants.items():
        for threshold in settings.thresholds:
            # The run that is scored is also the untimed warm-up.
            outcome = Outcome(variant, threshold, score(run(graph, threshold), truth))
            steps = getattr(run, "steps_done", None)
            repetitions = settings.repetitions if settings.time_at == "all" else 0
            measurements[outcome] = Measurement(outcome, steps, _time(run, graph, threshold, repetitions))
    if settings.time_at == "best":
        best = best_outcome(measurements, settings.highest_best_threshold)
        _, *seconds = _time(algorithm.variants[best.variant], graph, best.threshold, 1 + settings.repetitions)
        measurements[best].seconds.extend(seconds)
    return list(measurements.values())


def _time(run: Matcher, graph: Graph, threshold: float, repetitions: int) -> list[float]:
    timed = run.unchecked if isinstance(run, Plugin) else run
    seconds = []
    for _ in range(repetitions):
        gc.disable()
        try:
            start = time.perf_counter()
            timed(graph, threshold)
            seconds.append(time.perf_counter() - start)
        finally:
            gc.enable()
    return seconds
