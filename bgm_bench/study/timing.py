"""An algorithm's quality and run-time over the thresholds."""

import gc
import math
import time
from collections.abc import Callable, Sequence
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


class Quota(NamedTuple):
    """A threshold's timed runs: `fewest`, and then up to `most` until they have taken `seconds`."""

    fewest: int
    most: int
    seconds: float = math.inf

    def is_met_by(self, runs: Sequence[float]) -> bool:
        return len(runs) >= self.most or (len(runs) >= self.fewest and sum(runs) >= self.seconds)

    def n_runs(self, seconds_of_each: float) -> int:
        within_limit = math.ceil(min(self.seconds / max(seconds_of_each, 1e-9), self.most))
        return max(within_limit, self.fewest)


def measure(
    algorithm: Algorithm,
    graph: Graph,
    truth: Pairs,
    settings: SweepSettings,
    tell_share: Callable[[float], None],
) -> list[Measurement]:
    thresholds = [math.nan] if algorithm.picks_threshold else settings.thresholds
    measurements = {}
    for variant, run in algorithm.variants.items():
        for threshold in thresholds:
            applied = applied_threshold(threshold, settings)
            # The run that is scored is also the untimed warm-up.
            outcome = Outcome(variant, threshold, score(run(graph, applied), truth))
            steps = getattr(run, "steps_done", None)
            seconds = _time(run, graph, applied, quota_asked(settings, is_best=False))
            measurements[outcome] = Measurement(outcome, steps, seconds)
            tell_share(len(measurements) / len(thresholds) / len(algorithm.variants))
    best = best_outcome(measurements, settings.highest_best_threshold)
    missing = settings.repetitions - len(measurements[best].seconds)
    if missing:
        run, applied = algorithm.variants[best.variant], applied_threshold(best.threshold, settings)
        _warm_up, *seconds = _time(run, graph, applied, Quota(1 + missing, 1 + missing))
        measurements[best].seconds.extend(seconds)
    return list(measurements.values())


def quota_asked(settings: SweepSettings, is_best: bool) -> Quota:
    if is_best:
        return Quota(settings.repetitions, settings.repetitions)
    if settings.time_at == "best":
        return Quota(0, 0)
    return Quota(1, settings.repetitions, settings.seconds_per_threshold or math.inf)


def _asked_of_each(stored: Sequence[Measurement], settings: SweepSettings) -> list[Quota]:
    best = best_outcome((at.outcome for at in stored), settings.highest_best_threshold)
    return [quota_asked(settings, at.outcome is best) for at in stored]


def shortfall(stored: Sequence[Measurement], settings: SweepSettings) -> str | None:
    """Why a result has fewer timed runs than are asked for, if it has. Its rows decide, and not its stamp."""
    asked = _asked_of_each(stored, settings)
    short = [at for at, quota in zip(stored, asked, strict=True) if not quota.is_met_by(at.seconds)]
    if not short:
        return None
    if not all(at.seconds for at in short):
        return "only the best threshold was timed"
    if max(len(at.seconds) for at in stored) < settings.repetitions:
        return f"fewer than {settings.repetitions} repetitions were timed"
    return "repetitions were cut short at some thresholds"


def completing_quotas(stored: Sequence[Measurement], settings: SweepSettings) -> list[Quota]:
    """What is asked for, but at no threshold fewer runs than it had."""
    return [
        Quota(max(quota.fewest, len(at.seconds)), max(quota.most, len(at.seconds)), quota.seconds)
        for at, quota in zip(stored, _asked_of_each(stored, settings), strict=True)
    ]


def complete(
    stored: Sequence[Measurement],
    algorithm: Algorithm,
    graph: Graph,
    truth: Pairs,
    settings: SweepSettings,
    tell_share: Callable[[float], None],
) -> tuple[list[Measurement], bool]:
    """The stored quality with all its times taken anew, and whether the warm-ups had that quality too."""
    quotas = completing_quotas(stored, settings)
    completed, is_reproduced = list(stored), True
    timed_rows = [row for row, quota in enumerate(quotas) if quota.most]
    for done, row in enumerate(timed_rows, 1):
        variant, threshold, quality = stored[row].outcome
        run, applied = algorithm.variants[variant], applied_threshold(threshold, settings)
        warm_up = run(graph, applied)
        is_reproduced &= score(warm_up, truth) == quality
        completed[row] = stored[row]._replace(seconds=_time(run, graph, applied, quotas[row]))
        tell_share(done / len(timed_rows))
    return completed, is_reproduced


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


def _time(run: Matcher, graph: Graph, threshold: float, quota: Quota) -> list[float]:
    timed = run.unchecked if isinstance(run, Plugin) else run
    seconds: list[float] = []
    while not quota.is_met_by(seconds):
        gc.disable()
        try:
            start = time.perf_counter()
            timed(graph, threshold)
            seconds.append(time.perf_counter() - start)
        finally:
            gc.enable()
    return seconds
