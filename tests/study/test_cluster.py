import pytest

from bgm_bench.execution import connection
from tests.datasets.server import serving
from tests.execution.workers import other_release, scheduler_without_workers, worker

distributed = pytest.importorskip("distributed")


def test_a_dask_cluster_gives_the_results_of_local_workers(project, twin):
    twin.measure()
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as local:
        for command in ("generate-graphs", "sweep"):
            project.bgm(command, "--scheduler", local.scheduler_address)
        assert local.scheduler.n_tasks == 2 + 4
    assert project.results().drop(columns="seconds").equals(twin.results().drop(columns="seconds"))


def test_a_worker_of_another_release_generates_nothing(project, tmp_path_factory):
    with scheduler_without_workers() as local, worker(local, other_release(tmp_path_factory.mktemp("other"))):
        refusal = project.bgm("run", "--scheduler", local.scheduler_address, status=1).stderr
    assert refusal.count("Error") == 1 and "Install the same" in refusal and not project.files("data/graphs")


@pytest.mark.parametrize("scheme", ["tcp://", "", "http://"])
def test_a_web_server_is_told_from_a_scheduler(project, monkeypatch, scheme):
    monkeypatch.setattr(connection, "_GREETING_SECONDS", 0.2)
    with serving({}) as server:
        address = f"{scheme}127.0.0.1:{server.server_port}"
        assert (
            "It may be the dashboard"
            in project.bgm("generate-graphs", "--scheduler", address, status=1).stderr
        )
