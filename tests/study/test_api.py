import numpy as np
import pandas as pd
import pytest

import bgm_bench
from bgm_bench.matching.umc import UMC
from bgm_bench.settings.file import load_study
from bgm_bench.study.timing import applied_threshold


def test_a_function_is_swept_like_any_algorithm_and_read_back(tmp_path):
    def nothing_above(limit):
        def mine(graph, threshold):
            return UMC.run(graph, max(threshold, limit))

        return mine

    chosen = {
        "workdir": tmp_path,
        "graphs": "name.text.jaccard",
        "algorithms": ["UMC", "RMC-auto", nothing_above(0)],
    }
    assert bgm_bench.run_study("demo", ["generate", "sweep"], jobs=1, **chosen).failures == []
    best = bgm_bench.read_results("demo", **chosen).set_index("algorithm")
    assert best.loc["mine", "f1"] == best.loc["UMC", "f1"] > 0
    assert best["threshold"].isna().tolist() == [False, True, False]
    assert len(bgm_bench.read_results("demo", all_thresholds=True, **chosen)) == 41
    changed = bgm_bench.study_status("demo", **chosen | {"algorithms": nothing_above(0.5)})
    assert changed["state"].tolist() == ["done", "done", "stale"]


@pytest.mark.parametrize("name", ["name.text.jaccard", "all.token1-tf.cosine"])
def test_a_graph_from_a_datasets_frames_is_the_studys(tmp_path, name):
    left, right, truth = bgm_bench.load_dataset("sample", workdir=tmp_path)
    bgm_bench.run_study("demo", "generate", workdir=tmp_path, graphs=name)
    stored, built = (
        bgm_bench.read_graph(tmp_path / f"data/graphs/sample/{name}.parquet"),
        bgm_bench.build_graph(left, right, name),
    )
    assert built.right.tolist() == stored.right.tolist()
    np.testing.assert_allclose(built.weights, stored.weights, atol=1e-6)
    found = bgm_bench.match(built, threshold="auto")
    ids = pd.DataFrame(
        {"left": left["id"][found["left"]].to_numpy(), "right": right["id"][found["right"]].to_numpy()}
    )
    assert bgm_bench.evaluate(ids, truth).f1 > 0.3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: bgm_bench.run_study("demo", "swep"), bgm_bench.BgmError, "Did you mean 'sweep'"),
        (lambda: bgm_bench.run_study("demo", dataset="sample"), TypeError, "Did you mean 'datasets'"),
        (
            lambda: bgm_bench.run_study("demo", repetitions=0),
            bgm_bench.BgmError,
            "'sweep.repetitions' cannot be 0",
        ),
        (
            lambda: bgm_bench.build_graph([{"name": "a"}], [{"name": "a"}], "nam.text.jaro"),
            bgm_bench.BgmError,
            "Did you mean 'name.text.jaro'",
        ),
        (
            lambda: bgm_bench.build_graph([{"name": "a"}], [{"name": "a"}], text_rules="Paper"),
            bgm_bench.BgmError,
            "Give 'unicode' or 'paper'",
        ),
    ],
)
def test_wrong_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    ("study", "kept"), [("paper", [0.85, 0.8, 0.5, 0.05]), ("demo", [1, 0.95, 0.9, 0.85, 0.8, 0.5, 0.05])]
)
def test_which_weights_survive_a_threshold_that_they_equal(study, kept):
    def survives(weight):
        threshold = applied_threshold(weight, load_study(study).sweep)
        graph = bgm_bench.Graph.from_edges([0], [0], [weight])
        as_a_plugin_sees_it = (graph.weights > threshold - 1e-6).tolist()
        assert as_a_plugin_sees_it == [len(UMC.run(graph, threshold)) == 1]
        return as_a_plugin_sees_it[0]

    assert list(filter(survives, [1, 0.95, 0.9, 0.85, 0.8, 0.5, 0.05])) == kept


def test_a_plugin_keeps_a_name_that_was_built_in_later(project):
    (project.root / "older.py").write_text('def mine(graph, threshold):\n    """My own."""\n    return []\n')
    project.edit_study("[sweep]", '[plugins]\nRMC = "older:mine"\n[sweep]')
    assert (
        bgm_bench.list_algorithms(project.root / "study.toml").set_index("algorithm").loc["RMC", "what"]
        == "My own."
    )


def test_a_choice_of_none_is_the_studys_own(tmp_path):
    listed = bgm_bench.list_datasets("demo", workdir=tmp_path, datasets=None, graphs=None, algorithms=None)
    assert listed["dataset"].tolist() == ["sample"]


def test_stages_may_come_from_an_iterator(tmp_path):
    bgm_bench.run_study("demo", iter(["generate"]), workdir=tmp_path, graphs="name.text.jaccard", jobs=1)
    assert (tmp_path / "data/graphs/sample/name.text.jaccard.parquet").exists()


@pytest.fixture
def shop(project):
    """A study whose dataset has a space in its name, and a column called `all`."""
    (project.root / "side.csv").write_text("id,name,all\na,red kettle,yes\nb,blue mug,no\n")
    (project.root / "truth.csv").write_text("left,right\na,a\nb,b\n")
    project.write_study('[datasets."my shop"]\nleft = "side.csv"\nright = "side.csv"\ntruth = "truth.csv"')
    return project.root / "study.toml"


def test_a_column_called_all_has_its_own_values(shop):
    left = bgm_bench.load_dataset("my shop", shop, workdir=shop.parent).left
    assert left["all"].tolist() == ["yes", "no"]


def test_every_job_of_a_forecast_has_its_datasets_whole_name(shop):
    jobs = bgm_bench.estimate_study(shop, workdir=shop.parent, models="minilm", graphs="*.minilm.*").jobs
    assert "embedding" in set(jobs["stage"]) and set(jobs["dataset"]) == {"my shop"}


def test_a_dry_run_on_the_published_results_forecasts_no_sweep(project):
    assert "needs no jobs" in project.bgm("run", "--dry-run", "--source", "published").stdout


def test_status_names_the_work_directory_that_it_read(project, monkeypatch):
    monkeypatch.setenv("HOME", str(project.root))
    assert f" in {project.root.resolve() / 'w'}\n" in project.bgm("status", "--workdir=~/w").stdout
