"""Clusters whose workers are unfit, paused or gone."""

import logging
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from importlib import import_module

import psutil
import pytest

from bgm_bench import BgmError
from bgm_bench.execution import cluster
from bgm_bench.execution.cluster import open_cluster
from bgm_bench.execution.cluster_pool import ClusterPool
from bgm_bench.execution.executor import open_executor
from bgm_bench.execution.job import Job
from bgm_bench.execution.schedule import run_jobs
from bgm_bench.execution.stalls import find_stall
from bgm_bench.support import progress
from tests.execution.workers import other_release, scheduler_without_workers, wait_until, worker

ALWAYS_PAUSED = {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "0.00001"}


@pytest.fixture(scope="module")
def local():
    with scheduler_without_workers() as started:
        yield started


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)


def run_task(address, folder, meanwhile=bool):
    with open_executor("Test", 1, folder, address) as executor:
        meanwhile()
        executor.step("testing", 1)
        return executor.map(abs, [-1])


def run_job(address, folder, meanwhile=bool):
    with open_cluster(address, folder) as opened:
        meanwhile()
        return [
            ending.result
            for _, ending in run_jobs([Job("job", partial(abs, -1), 1, 1)], ClusterPool(opened), "Test")
        ]


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (other_release, r"\(code \w+\), but the Dask worker on .* has .* \(code \w+\). Install the same"),
        (
            lambda _: "sys.modules['bgm_bench'] = None",
            "worker at tcp://127.0.0.1:.* has an older one or none",
        ),
    ],
    ids=["other code", "no package"],
)
@pytest.mark.parametrize("run", [run_task, run_job])
def test_an_unfit_worker_is_named_whenever_it_joins(local, tmp_path, first, message, run):
    with ExitStack() as stack:
        join = partial(stack.enter_context, worker(local, first(tmp_path)))
        with pytest.raises(BgmError, match=message):
            run(local.scheduler_address, tmp_path, join)
        with pytest.raises(BgmError, match=message):
            run(local.scheduler_address, tmp_path, pytest.fail)
    assert not list(tmp_path.glob(".*"))


def test_a_worker_says_what_it_cannot_see_or_import(local, tmp_path):
    shared, table = tmp_path / "shared", tmp_path / "left.parquet"
    shared.mkdir()
    table.touch()
    with worker(local), open_cluster(local.scheduler_address, shared, [table]) as opened:
        with pytest.raises(BgmError, match=r"library fails to load .* 'absent_library'. Install the same"):
            opened.submit(partial(import_module, "absent_library")).result()
        table.unlink()
        with pytest.raises(BgmError, match=r"left.parquet: the Dask worker on .* cannot see it"):
            opened.submit(bool).result()
        shared.rmdir()
        with pytest.raises(BgmError, match="--workdir that all nodes share"):
            opened.submit(bool).result()


@pytest.mark.parametrize("run", [run_task, run_job])
def test_it_says_what_it_waits_for_and_then_goes_on(local, tmp_path, monkeypatch, caplog, capsys, run):
    caplog.set_level(logging.INFO, "bgm_bench")
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with ThreadPoolExecutor() as threads:
        with worker(local, **ALWAYS_PAUSED):
            [joined] = local.scheduler.workers.values()
            wait_until(lambda: joined.status.name == "paused")  # It joins, and runs for a moment first.
            result = threads.submit(run, local.scheduler_address, tmp_path)
            wait_until(
                lambda: "waiting for workers that are paused for lack of memory" in capsys.readouterr().err
            )
        wait_until(lambda: "waiting for a worker" in capsys.readouterr().err)
        with worker(local):
            assert result.result() == [1]
    assert (
        caplog.text.count("higher --memory-limit") == caplog.text.count("Start some with `dask worker`") == 1
    )


def test_a_worker_that_freezes_with_a_task_is_named(local, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_OF_SILENCE", 0.5)
    with worker(local) as process, open_cluster(local.scheduler_address, tmp_path) as opened:
        psutil.Process(process.pid).suspend()
        task = opened.submit(os.getpid)
        assert wait_until(opened.waiting_for).startswith("workers that do not answer (tcp://127.0.0.1:")
        psutil.Process(process.pid).resume()
        assert task.result() == process.pid
        wait_until(lambda: not opened.waiting_for())


def test_a_job_that_kills_its_workers_fails_alone_and_a_task_ends_the_run(local, tmp_path, monkeypatch):
    monkeypatch.setattr(local.scheduler, "allowed_failures", 0)
    with worker(local) as process, open_cluster(local.scheduler_address, tmp_path) as opened:
        job = Job("job", partial(os.kill, process.pid, 9), 1, 1)
        assert "workers died on the same task" in ClusterPool(opened).submit(job).result().error
    with (
        worker(local),
        pytest.raises(BgmError, match="workers died on the same task"),
        open_cluster(local.scheduler_address, tmp_path) as opened,
    ):
        opened.submit(partial(os._exit, 1)).result()


@pytest.mark.parametrize(("n_executing", "is_stalled"), [(1, False), (0, True)])
def test_one_paused_worker_holds_up_the_work_once_the_others_are_idle(n_executing, is_stalled):
    running = {"status": "running", "metrics": {"task_counts": {"executing": n_executing}}}
    assert bool(find_stall({"a": running, "b": running | {"status": "paused"}}, [])) == is_stalled


@pytest.mark.parametrize("run", [run_task, run_job])
def test_the_end_of_the_scheduler_ends_the_run(tmp_path, monkeypatch, caplog, run):
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [caplog.handler])
    with ThreadPoolExecutor() as threads:
        with scheduler_without_workers() as doomed:
            result = threads.submit(run, doomed.scheduler_address, tmp_path)
            wait_until(lambda: "has no workers" in caplog.text)
        with pytest.raises(BgmError, match="the scheduler is gone"):
            result.result()
    assert not list(tmp_path.iterdir()) and "Traceback" not in caplog.text
