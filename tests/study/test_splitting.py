"""Jobs that would outlast the rest, and the forecast of the whole schedule."""

import pytest

import bgm_bench
from bgm_bench.execution.queue import Room
from bgm_bench.execution.resources import Resources
from bgm_bench.study import measuring, splitting, sweep
from bgm_bench.study.plan import make_plan
from bgm_bench.study.run import batches
from bgm_bench.study.selection import select
from bgm_bench.support.locks import BusyError, claimed

SERVER = {"jobs": 32, "memory": 128 * 10**9}
STAGES = ["generate", "sweep"]


@pytest.mark.parametrize("discards", [False, True])
def test_the_papers_study_takes_a_server_12_hours_at_most(tmp_path, discards):
    forecast = bgm_bench.estimate_study("paper", workdir=tmp_path, discard_graphs=discards, **SERVER)
    assert (forecast.n_workers, forecast.memory_budget) == (32, SERVER["memory"])
    assert forecast.core_seconds / 32 < forecast.seconds <= 12 * 3600
    assert forecast.jobs["seconds"].max() < forecast.seconds / 2


def test_less_memory_takes_longer_and_one_worker_takes_the_sum(tmp_path):
    def forecast(**resources):
        return bgm_bench.estimate_study(
            "paper", workdir=tmp_path, datasets="D10", graphs="title.*", **resources
        )

    alone = forecast(jobs=1)
    assert alone.seconds == pytest.approx(alone.core_seconds)
    assert not alone.jobs["job"].str.contains(":").any()
    assert forecast(jobs=32, memory=16 * 10**9).seconds > 2 * forecast(**SERVER).seconds


def test_a_dry_run_says_what_is_beyond_this_machine(project):
    output = project.bgm("run", "--dry-run", "-j", 5000, "--memory", "900T").stdout
    assert "with 5,000 workers" in output and "-j 5000 is beyond this machine" in output
    assert "900.0 TB is beyond this machine" in output
    assert "beyond" not in project.bgm("run", "--dry-run").stdout


@pytest.mark.parametrize("discards", [False, True])
def test_split_jobs_make_each_result_once(tmp_path, discards):
    plan = make_plan(select("paper", workdir=tmp_path, datasets="D10", graphs="all.fasttext.*"), guesses=True)
    *earlier, last = batches(plan, STAGES, Resources(**SERVER, assumes_cores=True), False, discards, None)
    results = [target for job in last.jobs for target in job.outputs if target.algorithm]
    assert len(results) == len(set(results)) == 3 * 11
    assert len(last.jobs) > 3
    assert discards or len(earlier[-1].jobs) == 3


@pytest.fixture
def always_splits(monkeypatch):
    monkeypatch.setattr(splitting, "_SECONDS_WORTH_A_JOB", 0)
    monkeypatch.setattr(splitting, "_LONGEST_SHARE", 0)
    monkeypatch.setattr(sweep, "_PART_OVER_PREPARATION", 0)
    monkeypatch.setattr(Resources, "room", lambda self, is_timed: Room(2))


@pytest.mark.parametrize("discards", [False, True])
def test_split_jobs_give_the_results_of_whole_ones(project, twin, request, discards):
    twin.measure()
    request.getfixturevalue("always_splits")
    chosen = {"stages": STAGES, "workdir": project.root, "jobs": 2, "discard_graphs": discards}
    jobs = bgm_bench.estimate_study(project.root / "study.toml", **chosen).jobs
    assert jobs["job"].str.contains(": (?:CNC|UMC)$").sum() == 4 * 2
    for force in (False, True):
        assert not bgm_bench.run_study(project.root / "study.toml", force=force, **chosen).failures
        assert project.results().drop(columns="seconds").equals(twin.results().drop(columns="seconds"))
        assert len(project.files("data/graphs")) == (0 if discards else 4)


@pytest.fixture
def planned(project):
    project.bgm("generate-graphs", "-g", "name.text.levenshtein")
    selection = select(project.root / "study.toml", workdir=project.root, graphs="name.text.levenshtein")
    return make_plan(selection).graphs[0]


def test_jobs_on_one_graph_exclude_each_other_only_where_they_share_a_result(planned):
    with claimed(planned.workdir.lock(planned.study.name, planned.target("UMC"))):
        with pytest.raises(BusyError):
            measuring.sweep(planned, ["CNC", "UMC"], None, False, False)
        assert measuring.sweep(planned, ["CNC"], None, False, False) == {}
    assert planned.stored_result("CNC") and not planned.stored_result("UMC")


def test_a_job_whose_graph_is_discarded_as_it_loads_is_tried_again(planned, monkeypatch):
    read_graph = measuring.read_graph

    def discarded_first(path):
        path.unlink()
        return read_graph(path)

    with monkeypatch.context() as patch, pytest.raises(BusyError):
        patch.setattr(measuring, "read_graph", discarded_first)
        measuring.generate_sweep_discard({planned: ["CNC"]}, None, False)
    assert measuring.generate_sweep_discard({planned: ["CNC"]}, None, False) == {}
    assert planned.stored_result("CNC") and not planned.path.exists()
