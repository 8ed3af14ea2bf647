import os
from concurrent.futures import Future
from contextlib import ExitStack, closing
from functools import partial
from random import Random

import pytest

from bgm_bench.execution import cores, schedule
from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.local import LocalPool
from bgm_bench.execution.queue import JobQueue, Room, wall_seconds
from bgm_bench.execution.schedule import run_jobs
from bgm_bench.support.errors import UsageError
from bgm_bench.support.progress import tell_share


class RecordingPool:
    """Ends each job at once, unless it is the first try of a busy one, and notes the order."""

    def __init__(self, room, busy=""):
        self.room, self.shares, self.started, self._busy = room, {}, "", busy

    def submit(self, job):
        future = Future()
        future.set_result(Ending(was_busy=job.label in self._busy and job.label not in self.started))
        self.started += job.label
        return future

    def waiting_for(self):
        return ""


def jobs_of(**sizes):
    """Each with its seconds and its memory."""
    return [Job(label, print, *size) for label, size in sizes.items()]


def labels(jobs):
    return "".join(job.label for job in jobs)


def test_jobs_start_longest_first_within_the_workers_and_the_budget():
    jobs = jobs_of(e=(1, 1), a=(9, 20), c=(7, 6), b=(8, 6), d=(2, 3))
    pool = RecordingPool(Room(workers=2, memory=10))
    assert len(list(run_jobs(jobs, pool, "Test"))) == 5
    assert pool.started == "abdce"
    assert wall_seconds(jobs, pool.room) == 9 + 8 + 7
    assert wall_seconds(jobs, Room(workers=2)) == 15
    assert wall_seconds(jobs, Room()) == 9


def test_a_job_that_another_process_holds_is_tried_again_later(monkeypatch):
    monkeypatch.setattr(schedule, "_SECONDS_BEFORE_RETRY", 0.01)
    pool = RecordingPool(Room(workers=1), busy="a")
    endings = list(run_jobs(jobs_of(a=(2, 1), b=(1, 1)), pool, "Test"))
    assert sorted(pool.started) == ["a", "a", "b"] and [ending for _, ending in endings] == [Ending()] * 2


def test_small_jobs_do_not_starve_one_that_needs_much_memory():
    first, large, *small = jobs_of(a=(9, 4), b=(8, 8), c=(3, 2), d=(2, 2), e=(1, 2))
    queue = JobQueue([first, large, *small], Room(workers=8, memory=10))
    assert labels(queue.start()) == "ac"
    queue.end(small[0])
    assert labels(queue.start()) == "d"
    queue.end(first)
    assert labels(queue.start()) == "b"


def test_no_schedule_exceeds_its_room_or_leaves_a_job_out():
    random = Random(0)
    jobs = [Job("job", print, random.random(), random.choice([1, 2, 7, 30, 120])) for _ in range(2000)]
    queue, running, n_ended = JobQueue(jobs, Room(workers=16, memory=100)), [], 0
    while queue or running:
        running += queue.start()
        assert len(running) == 1 or (len(running) <= 16 and sum(job.memory for job in running) <= 100)
        queue.end(running.pop(random.randrange(len(running))))
        n_ended += 1
    assert n_ended == len(jobs)


def test_workers_hold_library_threads_and_survive_a_failing_job():
    calls = [
        partial(int, "x"),
        partial(os._exit, 3),
        partial(print, "noise"),
        partial(os.getenv, "OPENBLAS_NUM_THREADS"),
    ]
    with closing(LocalPool(1, 100, threads=1)) as pool:
        endings = [ending for _, ending in run_jobs([Job("job", call, 1, 1) for call in calls], pool, "Test")]
    assert "ValueError" in endings[0].error and "status 3" in endings[1].error
    assert endings[2:] == [Ending(), Ending("1")]


@pytest.fixture
def hyperthreaded(monkeypatch, tmp_path):
    monkeypatch.setattr(cores, "usable_cpus", lambda: [0, 1, 2, 3])
    monkeypatch.setattr(cores, "physical_core", lambda cpu: str(cpu % 2))
    monkeypatch.setattr(cores.tempfile, "tempdir", str(tmp_path))


def test_sibling_threads_are_never_used_together(hyperthreaded):
    assert cores.one_cpu_per_core() == [0, 1]
    with pytest.raises(UsageError, match="CPUs 1 and 3 are threads of one core"):
        cores.one_cpu_per_core([1, 3])


def test_jobs_get_different_cores_and_count_each_other(hyperthreaded, monkeypatch):
    monkeypatch.setattr(cores, "_pin", lambda cpus: True)
    with cores.own_core(None) as first, cores.own_core(None) as second:
        assert {first.cpu, second.cpu} == {0, 1}
        assert second.conditions()["concurrent_jobs"] == 2


def test_a_system_that_cannot_pin_warns_and_records_it(hyperthreaded, monkeypatch, caplog):
    monkeypatch.delattr(os, "sched_setaffinity", raising=False)
    with cores.own_core(None) as seat:
        assert seat.conditions()["pinned"] is False
    assert "cannot pin" in caplog.text


def test_timed_jobs_alternate_between_the_sockets(hyperthreaded, monkeypatch):
    monkeypatch.setattr(cores, "physical_core", str)
    monkeypatch.setattr(cores, "socket_of", lambda cpu: str(cpu // 2))
    monkeypatch.setattr(cores, "_pin", lambda cpus: True)
    with ExitStack() as stack:
        assert [stack.enter_context(cores.own_core(None)).cpu for _ in range(4)] == [3, 1, 2, 0]


def test_a_worker_tells_how_far_it_is_and_inherits_no_setting_of_malloc(monkeypatch):
    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    jobs = [
        Job("job", call, 1, 1)
        for call in (partial(tell_share, 0.25), partial(os.getenv, "MALLOC_TRIM_THRESHOLD_"))
    ]
    with closing(LocalPool(1, 100, threads=1)) as pool:
        assert [ending for _, ending in run_jobs(jobs, pool, "Test")] == [Ending(), Ending()]
    assert pool.shares == {jobs[0]: 0.25}
