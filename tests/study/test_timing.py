from itertools import count

import numpy as np
import pytest

from bgm_bench import Graph
from bgm_bench.matching.umc import UMC
from bgm_bench.settings.model import SweepSettings
from bgm_bench.study import timing
from bgm_bench.study.result_file import is_timed_enough


@pytest.mark.parametrize(
    ("time_at", "limit", "runs"), [("all", 0, [5, 5, 5]), ("all", 1.5, [2, 5, 2]), ("best", 1.5, [0, 5, 0])]
)
def test_the_best_threshold_always_gets_every_repetition(monkeypatch, time_at, limit, runs):
    monkeypatch.setattr(timing.time, "perf_counter", count().__next__)  # Each run takes a second.
    settings = SweepSettings(
        thresholds=[0.1, 0.5, 0.95], repetitions=5, time_at=time_at, seconds_per_threshold=limit
    )
    graph = Graph.from_edges([0, 1], [0, 1], [0.9, 0.2])
    measured = timing.measure(UMC, graph, np.array([[0, 0]], np.int32), settings, lambda _: None)
    assert [len(one.seconds) for one in measured] == runs


@pytest.mark.parametrize(
    ("had", "asked", "is_done"), [(None, 1, True), (1, 1, True), (1, 0, False), (1, 2, False)]
)
def test_a_result_with_fewer_timings_than_asked_for_is_not_done(had, asked, is_done):
    stamp = {"machine": {"repetitions": 10, "time_at": "all", "seconds_per_threshold": had}}
    assert is_timed_enough(stamp, SweepSettings(time_at="all", seconds_per_threshold=asked)) == is_done
