"""Stored results that lack timed runs."""

import pytest

import bgm_bench
from bgm_bench.study import estimate
from bgm_bench.support.storage import read_stamp

STUDY = """
datasets = ["sample"]
graphs = ["name.text.levenshtein"]
algorithms = ["BMC", "UMC-auto"]
[plugins]
noting = "noting_plugin:noting"
[sweep]
repetitions = 4
"""
PLUGIN = """
from pathlib import Path
from bgm_bench.matching.umc import UMC

HERE = Path(__file__).parent

def noting(graph, threshold):
    with (HERE / "calls").open("a") as calls:
        print(threshold, file=calls)
    return [] if (HERE / "unlucky").exists() else UMC.run(graph, threshold)
"""


@pytest.fixture
def searched(project):
    """Swept with one timed run, at the best threshold."""
    project.write_study(STUDY)
    (project.root / "noting_plugin.py").write_text(PLUGIN)
    project.measure("--repetitions", 1)
    (project.root / "calls").unlink()
    return project


def quality(project):
    return project.results().drop(columns="seconds")


def stamp(project):
    return read_stamp(next(project.root.glob("results/**/noting.parquet")), "sweep")


def test_completing_makes_only_the_timed_runs_and_says_why(searched):
    before, fingerprint = quality(searched), stamp(searched)["fingerprint"]
    best = bgm_bench.read_results(searched.root / "study.toml", workdir=searched.root).set_index("algorithm")
    status = searched.bgm("status").stdout
    assert "3 done" in status and "but fewer than 4 repetitions were timed" in status

    assert "timings of 3 results: fewer than 4 repetitions were timed." in searched.bgm("sweep").stderr
    calls = list(map(float, (searched.root / "calls").read_text().split()))
    assert calls == [best.loc["noting", "threshold"]] * (1 + 4)
    assert sorted(filter(None, searched.results()["seconds"].map(len))) == [4, 4, 4]
    assert (stamp(searched)["fingerprint"], stamp(searched)["machine"]["repetitions"]) == (fingerprint, 4)
    assert "completes" not in searched.bgm("status").stdout

    # The algorithm that picks its own threshold has only that one.
    messages = searched.bgm("sweep", "--time-at", "all").stderr
    assert "timings of 2 results: only the best threshold was timed." in messages
    assert "Warning" not in messages.replace("Warning: Another bgm", "")
    assert set(searched.results()["seconds"].map(len)) == {4}
    assert stamp(searched)["machine"]["time_at"] == "all"
    assert quality(searched).equals(before)


def test_a_warm_up_of_another_quality_is_told_and_changes_no_count(searched):
    before = quality(searched)
    (searched.root / "unlucky").touch()
    assert "noting: its pairs now score differently" in searched.bgm("sweep").stderr
    assert quality(searched).equals(before)


def test_the_estimate_counts_only_the_timed_runs(searched, monkeypatch):
    monkeypatch.setattr(estimate, "_READ_PER_EDGE", 0)
    monkeypatch.setattr(estimate, "_PER_RESULT", 0)
    forecast = bgm_bench.estimate_study(searched.root / "study.toml", workdir=searched.root, jobs=1)
    assert forecast.seconds == pytest.approx((1 + 4) * searched.results()["seconds"].map(sum).sum())


def test_results_whose_graphs_were_discarded_are_completed(searched):
    before = quality(searched)
    stages = {"stages": ["generate", "sweep"], "workdir": searched.root, "jobs": 1, "discard_graphs": True}
    for repetitions in (1, 4):
        assert not bgm_bench.run_study(
            searched.root / "study.toml", repetitions=repetitions, **stages
        ).failures
        assert not searched.files("data/graphs")
    assert len((searched.root / "calls").read_text().split()) == 1 + 4
    assert quality(searched).equals(before)
