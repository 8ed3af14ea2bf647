from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from bgm_bench import Graph
from bgm_bench.matching.umc import UMC
from bgm_bench.settings.file import load_study
from bgm_bench.settings.model import SweepSettings
from bgm_bench.study import timing

GRAPH = Graph.from_edges([0, 1], [0, 1], [0.9, 0.2])
TRUTH = np.array([[0, 0]], np.int32)  # The best threshold is the middle one.


def protocol(time_at, repetitions, limit=0):
    return SweepSettings(
        thresholds=[0.1, 0.5, 0.95], repetitions=repetitions, time_at=time_at, seconds_per_threshold=limit
    )


def measured(monkeypatch, settings):
    monkeypatch.setattr(timing.time, "perf_counter", count().__next__)  # Each run takes a second.
    return timing.measure(UMC, GRAPH, TRUTH, settings, lambda _: None)


@pytest.mark.parametrize(
    ("study", "time_at", "repetitions"),
    [("paper", "all", 10), ("quick", "best", 10), ("beyond", "best", 10), ("demo", "best", 3)],
)
def test_no_built_in_study_cuts_repetitions_short(study, time_at, repetitions):
    sweep = load_study(study).sweep
    assert (sweep.time_at, sweep.repetitions, sweep.seconds_per_threshold) == (time_at, repetitions, 0)


@pytest.mark.parametrize(
    ("time_at", "limit", "runs"), [("all", 0, [5, 5, 5]), ("all", 1.5, [2, 5, 2]), ("best", 1.5, [0, 5, 0])]
)
def test_the_best_threshold_always_gets_every_repetition(monkeypatch, time_at, limit, runs):
    assert [len(at.seconds) for at in measured(monkeypatch, protocol(time_at, 5, limit))] == runs


@pytest.mark.parametrize(
    ("had", "asked"),
    [
        (("all", 5), ("all", 5, 1.5)),
        (("all", 5), ("best", 3)),
        (("all", 5, 1.5), ("all", 5, 1.5)),
        (("all", 5, 1.5), ("best", 5)),
        (("all", 5, 100), ("all", 5)),  # The limit was never reached.
    ],
)
def test_a_result_with_the_runs_that_are_asked_for_is_complete(monkeypatch, had, asked):
    assert timing.shortfall(measured(monkeypatch, protocol(*had)), protocol(*asked)) is None


@pytest.mark.parametrize(
    ("had", "asked", "reason", "runs"),
    [
        (("best", 1), ("best", 10), "fewer than 10 repetitions", [0, 10, 0]),
        (("best", 1), ("all", 10), "only the best threshold", [10, 10, 10]),
        (("all", 5, 1.5), ("all", 5), "cut short", [5, 5, 5]),
        (("all", 5, 1.5), ("all", 5, 5), "cut short", [3, 5, 3]),
        (("all", 3), ("best", 10), "fewer than 10 repetitions", [3, 10, 3]),
        (("best", 8), ("all", 2), "only the best threshold", [2, 8, 2]),
    ],
)
def test_completing_replaces_all_times_and_loses_no_run(monkeypatch, had, asked, reason, runs):
    stored, settings, calls = measured(monkeypatch, protocol(*had)), protocol(*asked), []
    assert reason in timing.shortfall(stored, settings)

    def counting(graph, threshold):
        calls.append(threshold)
        return UMC.run(graph, threshold)

    monkeypatch.setattr(timing.time, "perf_counter", count(step=2).__next__)  # A slower machine.
    completed, is_reproduced = timing.complete(
        stored, replace(UMC, run=counting), GRAPH, TRUTH, settings, lambda _: None
    )
    assert is_reproduced and [at.outcome for at in completed] == [at.outcome for at in stored]
    assert [at.seconds for at in completed] == [[2] * n_runs for n_runs in runs]
    with_warm_ups = [n_runs + 1 if n_runs else 0 for n_runs in runs]
    assert [calls.count(threshold) for threshold in settings.thresholds] == with_warm_ups
    assert timing.shortfall(completed, settings) is None
