import pytest

distributed = pytest.importorskip("distributed")


def test_a_dask_cluster_gives_the_results_of_local_workers(project, twin):
    twin.measure()
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        for command in ("generate-graphs", "sweep"):
            project.bgm(command, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 2 + 4
    assert project.results().drop(columns="seconds").equals(twin.results().drop(columns="seconds"))
