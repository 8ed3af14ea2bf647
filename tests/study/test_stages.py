import os
import re
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import bgm_bench
from bgm_bench.datasets.catalog import PAPER_DATASETS, PUBLISHED_RESULTS
from bgm_bench.execution import resources
from bgm_bench.support.storage import read_stamp


def test_a_run_ends_in_a_report_that_match_agrees_with(project):
    output = project.bgm("run").stdout
    report = project.root / "results" / "study" / "report"
    assert str(report / "index.html") in output
    best = pd.read_csv(report / "best.csv")
    assert len(best) == 4 * 2 and (best["seconds"] > 0).all()
    truth = pd.read_parquet(project.root / "data" / "datasets" / "sample" / "truth.parquet")
    for row in best.itertuples():
        graph = bgm_bench.read_graph(project.graph(row.graph))
        pairs = bgm_bench.match(graph, algorithm=row.algorithm, threshold=row.threshold)
        assert row.edges == graph.n_edges
        assert row.f1 == pytest.approx(2 * len(pairs.merge(truth)) / (len(pairs) + len(truth)), abs=1e-6)


def test_only_schema_agnostic_graphs_are_normalised_and_only_on_loading(project):
    project.bgm("generate-graphs")
    for name, is_normalised in (("all.token1-tf.cosine", True), ("name.text.levenshtein", False)):
        raw = pq.read_table(project.graph(name))["weight"].to_numpy()
        expected = (raw - raw.min()) / (raw.max() - raw.min()) if is_normalised else raw
        assert raw.min() > 0
        assert (bgm_bench.read_graph(project.graph(name)).weights == expected).all()


def test_a_second_run_does_only_what_is_new(project):
    project.measure()
    before = project.files()
    project.measure()
    assert not project.changed_since(before)
    project.bgm("sweep", "-a", "umc", "-a", "EXC")
    assert [name.split("/")[-1] for name in project.changed_since(before)] == ["EXC.parquet"] * 4
    assert "12 done" in project.bgm("status").stdout
    project.bgm("sweep", "--force")
    assert len(project.changed_since(before)) == 12


def test_timing_covers_the_best_threshold_or_all(project):
    def timed_rows():
        results = project.results()
        return results[results["seconds"].map(len) > 0]

    project.measure("-a", "BMC", "-g", "name.text.levenshtein")
    results = project.results()
    f1 = 2 * results["true_pairs"] / (results["pairs"] + results["truth_pairs"])
    assert set(results["variant"]) == {"left", "right"}
    assert timed_rows()["threshold"].tolist() == [results["threshold"][f1 == f1.max()].max()]

    project.bgm("sweep", "-a", "BMC", "-g", "name.text.levenshtein", "--time-at", "all", "--repetitions", "3")
    assert timed_rows()["seconds"].map(len).tolist() == [3] * 40
    before = project.files()
    project.bgm("sweep", "-a", "BMC", "-g", "name.text.levenshtein")
    assert not project.changed_since(before)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin")
def test_a_result_records_its_core(project):
    cpu = min(os.sched_getaffinity(0))
    project.measure("--cores", cpu)
    machine = read_stamp(next(project.root.glob("results/**/UMC.parquet")), "sweep")["machine"]
    assert (machine["pinned"], machine["cpu"]) == (True, cpu)
    assert machine["concurrent_jobs"] >= 1 and machine["versions"]["bgm-bench"] == bgm_bench.__version__


OWN_STUDY = """
graphs = ["*.text.levenshtein", "all.token1-tf.cosine", "all.char2-tf.cosine"]
algorithms = ["UMC", "BAH"]
text_rules = "unicode"
[datasets.shop]
left = "left.csv"
right = "right.csv"
truth = "truth.csv"
[bah]
steps = 100
"""
LEFT = "id,name,city\na,red kettle,Oslo\nb,blue mug,Lima\nc,green pan,Pune\n"
ALL_GRAPHS = {"name.text.levenshtein", "city.text.levenshtein", "all.token1-tf.cosine", "all.char2-tf.cosine"}


@pytest.fixture
def own(project):
    project.write_study(OWN_STUDY)
    (project.root / "left.csv").write_text(LEFT)
    (project.root / "right.csv").write_text("id,name,city\nx,blue mugs,Lima\ny,red kettles,Oslo\n")
    (project.root / "truth.csv").write_text("left,right\na,y\nb,x\n")
    return project


@pytest.mark.parametrize(
    ("file", "old", "new", "graphs", "n_results"),
    [
        ("left.csv", "Pune", "Kyiv", ALL_GRAPHS - {"name.text.levenshtein"}, 6),
        ("left.csv", ",", ";", set(), 0),
        ("truth.csv", "b,x\n", "", set(), 8),
        ("study.toml", '"unicode"', '"paper"', {"all.token1-tf.cosine"}, 2),
        ("study.toml", "steps = 100", "steps = 200", set(), 4),
    ],
)
def test_a_change_makes_exactly_the_affected_files_stale(own, file, old, new, graphs, n_results):
    own.measure()
    before = own.files()
    (own.root / file).write_text((own.root / file).read_text().replace(old, new))
    own.measure()
    changed = own.changed_since(before)
    assert {name.split("/")[-1].removesuffix(".parquet") for name in changed if "/graphs/" in name} == graphs
    assert sum("/sweep/" in name for name in changed) == n_results


def test_a_stale_graph_is_not_swept(own):
    own.bgm("generate-graphs")
    own.edit_study('"unicode"', '"paper"')
    assert "1 stale" in own.bgm("status").stdout
    assert "all.token1-tf.cosine.parquet: made from other inputs" in own.bgm("sweep", status=1).stderr


def test_odd_names_stay_inside_the_work_directory(own):
    own.edit_study("[datasets.shop]", '[datasets."../<b>R&D_50%</b>"]')
    for side in ("left.csv", "right.csv"):
        (own.root / side).write_text((own.root / side).read_text().replace("city", "=1+1/[a.b]"))
    own.measure()
    assert len(list(own.root.glob("data/graphs/*/*.parquet"))) == 4
    assert set(own.results()["dataset"]) == {"../<b>R&D_50%</b>"}
    assert "=1+1/[a.b].text.levenshtein" in set(own.results()["graph"])


def test_precomputed_graphs_are_swept(own):
    own.write_study('algorithms = ["UMC"]\n[datasets.scored]\ngraphs = ["model.csv"]\ntruth = "truth.csv"')
    (own.root / "model.csv").write_text("left,right,weight\na,y,0.9\nb,x,0.6\nc,x,0.7\n")
    own.measure()
    at = own.results().set_index("threshold")
    assert at.loc[[0.5, 0.8], ["pairs", "true_pairs"]].to_numpy().tolist() == [[2, 1], [1, 1]]


def test_discarding_graphs_gives_the_same_results_and_resumes(project, twin):
    twin.measure()
    project.bgm("run", "--discard-graphs")
    assert not project.files("data/graphs")
    assert project.results().drop(columns="seconds").equals(twin.results().drop(columns="seconds"))
    assert "4 discarded" in project.bgm("status").stdout
    before = project.files()
    lost = next(project.root.glob("results/**/UMC.parquet"))
    lost.unlink()
    project.bgm("run", "--discard-graphs")
    assert project.changed_since(before) == {str(lost.relative_to(project.root))}


def test_a_dry_run_estimates_the_whole_study_and_writes_nothing(project):
    project.write_study('extends = "paper"')
    output = project.bgm("run", "--dry-run").stdout
    assert "D10 all.char2-tf.cosine" in project.bgm("run", "--list-jobs", "-d", "D10").stdout
    assert len(output.splitlines()) < 24 and re.search(r"Disk +\d{3}\.\d GB", output)
    assert [path.name for path in project.root.iterdir()] == ["study.toml"]


def test_too_little_disk_is_said_before_the_work(project, monkeypatch):
    monkeypatch.setattr(resources, "free_disk", lambda folder: 1000)
    assert "--discard-graphs" in project.bgm("generate-graphs", status=1).stderr
    assert not project.files("data/graphs")
    project.bgm("generate-graphs", "--no-disk-check")


def test_a_partial_sweep_succeeds_unless_the_rest_was_asked_for(project):
    assert "Run `bgm generate-graphs`" in project.bgm("sweep", status=1).stderr
    project.bgm("generate-graphs", "-g", "name.text.levenshtein")
    assert "Warning: sample all.token1-tf.cosine and 2 more: not generated" in project.bgm("sweep").stderr
    project.bgm("sweep", "-g", "all.token1-tf.cosine", status=1)


def test_a_missing_model_fails_only_its_own_graphs(project):
    project.edit_study('"all.token1-tf.*"', '"name.fasttext.*"')
    assert "bgm download --models" in project.bgm("generate-graphs", "--model", "fasttext", status=1).stderr
    assert list(project.files("data/graphs")) == ["data/graphs/sample/name.text.levenshtein.parquet"]
    assert "1 done, 3 missing" in project.bgm("status", "--model", "fasttext").stdout


def test_a_dataset_that_cannot_be_had_does_not_stop_the_others(project, real_data):
    project.write_study('datasets = ["D3", "D1"]')
    (project.root / "mirror").mkdir()
    for name in (*PAPER_DATASETS["D1"].files, *PUBLISHED_RESULTS):
        shutil.copyfile(real_data / "mirror" / name, project.root / "mirror" / name)
    messages = project.bgm("download", "--from", project.root / "mirror", status=1).stderr
    assert "amazonProfiles, gpProfiles, amazonGpIdDuplicates" in messages
    assert len(project.files("data/datasets/D1")) == 3
    assert "Failed: amazonProfiles" in project.bgm("status").stdout


def test_results_are_reported_from_a_copy_of_the_work_directory(project, twin):
    project.measure()
    shutil.copytree(project.root, twin.root, dirs_exist_ok=True)
    assert "8 done" in twin.bgm("status").stdout


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["-d", "sampel"], "Did you mean 'sample'"),
        (["-a", "UMX"], "Did you mean 'UMC'"),
        (["-g", "name.text.levenstein"], "Did you mean 'name.text.levenshtein'"),
        (["--config", "qiuck"], "Did you mean 'quick'"),
        (["--cores", "9999"], "CPU 9999 is not available"),
        (["--cores", "3-1"], "Write it like"),
        (["--memory", "lots"], "Write it like"),
    ],
)
def test_wrong_usage_exits_with_2_and_a_hint(project, arguments, hint):
    assert hint in project.bgm("sweep", *arguments, status=2).stderr


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ('"UMC"', '"UMK"', "Did you mean 'UMC'"),
        ("char2-tf.cosine", "char2-tf.cosin", "Did you mean 'all.char2-tf.cosine'"),
        ('truth = "truth.csv"', 'truth = "truth.csv"\nattributes = ["nmae"]', "Did you mean 'name'"),
        ("[bah]", "[datasets.D11]\n[bah]", "Did you mean 'D1"),
        ('"left.csv"', '"lft.csv"', "lft.csv: no such file"),
    ],
)
def test_a_typo_in_the_study_file_exits_with_1_and_a_hint(own, old, new, hint):
    own.edit_study(old, new)
    assert hint in own.bgm("generate-graphs", status=1).stderr


def test_list_shows_the_study_before_any_download(project):
    project.write_study('extends = "paper"')
    output = project.bgm("list", "-d", "D1").stdout
    assert "339 x 2,256" in output and "MWM" in output
    assert len(project.bgm("list", "graphs", "-d", "D1").stdout.splitlines()) == 1 + 2 * 16 + 60 + 3 * 6
