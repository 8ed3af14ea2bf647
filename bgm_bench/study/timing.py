"""An algorithm's quality and run-time over the thresholds."""

import gc
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bgm_bench.evaluation.quality import Outcome, best_outcome, score
from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Matcher
from bgm_bench.matching.edges import TOLERANCE, Pairs
from bgm_bench.matching.plugins import Plugin
from bgm_bench.settings.model import SweepSettings


class Measurement(NamedTuple):
    outcome: Outcome
    steps: int | None  # Of a search that counts them.
    seconds: list[float]  # Each timed repetition. Empty where the threshold was not timed.


def measure(
    algorithm: Algorithm,
    graph: Graph,
    truth: Pairs,
    settings: SweepSettings,
    tell_share: Callable[[float], None],
) -> list[Measurement]:
    thresholds = [math.nan] if algorithm.picks_threshold else settings.thresholds
    repetitions = settings.repetitions if settings.time_at == "all" else 0
    measurements = {}
    for variant, run in algorithm.variants.items():
        for threshold in thresholds:
            applied = applied_threshold(threshold, settings)
            # The run that is scored is also the untimed warm-up.
            outcome = Outcome(variant, threshold, score(run(graph, applied), truth))
            steps = getattr(run, "steps_done", None)
            seconds = _time(run, graph, applied, repetitions, settings.seconds_per_threshold or math.inf)
            measurements[outcome] = Measurement(outcome, steps, seconds)
            tell_share(len(measurements) / len(thresholds) / len(algorithm.variants))
    best = best_outcome(measurements, settings.highest_best_threshold)
    if missing := settings.repetitions - len(measurements[best].seconds):
        run, applied = algorithm.variants[best.variant], applied_threshold(best.threshold, settings)
        measurements[best].seconds.extend(_time(run, graph, applied, 1 + missing)[1:])
    return list(measurements.values())


def applied_threshold(threshold: float, settings: SweepSettings) -> float:
    """The threshold at which the usual rule keeps the edges that the study's rule keeps at this one.

    The authors count down from 0.95 in float32, which drifts, and keep the weights strictly above.
    """
    if settings.threshold_rule == "at-least" or math.isnan(threshold):
        return threshold
    limit = np.float32(threshold)
    if 0 < threshold <= 0.95 and math.isclose(20 * threshold, twentieths := round(20 * threshold)):
        limit = np.float32(0.95)
        for _ in range(19 - twentieths):
            limit -= np.float32(0.05)
    # A quarter of the way to the next float32: whether a plug-in compares in 32 or 64 bits, it sees the same.
    return float(limit) + float(np.spacing(limit)) / 4 + TOLERANCE


def _time(
    run: Matcher, graph: Graph, threshold: float, repetitions: int, enough: float = math.inf
) -> list[float]:
    timed = run.unchecked if isinstance(run, Plugin) else run
    seconds: list[float] = []
    while len(seconds) < repetitions and sum(seconds) < enough:
        gc.disable()
        try:
            start = time.perf_counter()
            timed(graph, threshold)
            seconds.append(time.perf_counter() - start)
        finally:
            gc.enable()
    return seconds
