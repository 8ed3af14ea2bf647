"""What users have stored must go on counting as done. A change here needs a migration."""

import pickle
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

import bgm_bench
from bgm_bench.report import build
from bgm_bench.report.charts.render import Image
from bgm_bench.support.storage import read_stamp

STUDY = """
graphs = ["name.text.jaro", "all.token1-tf.cosine"]
algorithms = ["UMC"]
[datasets.shop]
left = "left.csv"
right = "right.csv"
truth = "truth.csv"
"""
PROFILES = "id string, attributes list<element: struct<name: string, value: string>>"
GRAPH = "left int32, right int32, weight float"
SWEEP = (
    "dataset string, graph string, algorithm string, variant string, threshold double, pairs int64, "
    "true_pairs int64, truth_pairs int64, steps int64, seconds list<element: double>"
)
FILES = {
    "data/datasets/shop/left.parquet": ("profiles", PROFILES, "b09a78f72ebb"),
    "data/datasets/shop/truth.parquet": ("truth", "left int32, right int32", "b09a78f72ebb"),
    "data/graphs/shop/name.text.jaro.parquet": ("graph", GRAPH, "2ba3a9f6b19e"),
    "data/graphs/shop/all.token1-tf.cosine.parquet": ("graph", GRAPH, "5e850a46dda2"),
    "results/study/sweep/shop/name.text.jaro/UMC.parquet": ("sweep", SWEEP, "d4f55b8df5f4"),
}


def test_paths_columns_and_fingerprints_are_those_of_format_1(project):
    project.write_study(STUDY)
    (project.root / "left.csv").write_bytes(b"id,name\na,red kettle\nb,blue mug\n")
    (project.root / "right.csv").write_bytes(b"id,name\nx,blue mugs\ny,red kettles\n")
    (project.root / "truth.csv").write_bytes(b"left,right\na,y\nb,x\n")
    project.measure()
    for name, (kind, columns, fingerprint) in FILES.items():
        stamp, schema = read_stamp(project.root / name, kind), pq.read_schema(project.root / name)
        assert ", ".join(f"{field.name} {field.type}" for field in schema) == columns
        assert (stamp["format"], stamp["fingerprint"][:12]) == (1, fingerprint)


@pytest.fixture
def left_by(project, monkeypatch):
    """Gives the work directory as a release left it."""
    monkeypatch.setattr(
        build, "render_charts", lambda charts, *_: {chart.name: Image(b"", b"", (1, 1)) for chart in charts}
    )

    def copy(release):
        shutil.copytree(Path(__file__).with_name(release), project.root, dirs_exist_ok=True)
        return project

    return copy


@pytest.mark.parametrize(
    ("study", "n_results", "redone", "why"),
    [
        ("mine", 6, "BAH.parquet", "BAH now draws afresh"),
        ("like-the-paper", 1, "UMC.parquet", "the thresholds are now the authors' own"),
    ],
)
def test_the_first_releases_files_are_reported_and_only_outdated_results_redone(
    left_by, study, n_results, redone, why
):
    released = left_by("first_release")
    config, before = ("--config", released.root / f"{study}.toml"), released.files()
    outdated = {name for name in before if name.startswith(f"results/{study}/") and name.endswith(redone)}
    assert why in " ".join(released.bgm("report", *config).stdout.split())
    best = pd.read_csv(released.root / "results" / study / "report" / "best.csv")
    assert (len(best), best["outdated"].notna().sum()) == (n_results, len(outdated))
    assert f"{len(outdated)} outdated" in released.bgm("status", *config).stdout
    assert not released.changed_since(before)

    run = released.bgm("run", *config)
    assert f"made under an earlier rule: {why}" in run.stderr and "earlier" not in run.stdout
    assert released.changed_since(before) == outdated


@pytest.mark.parametrize("study", ["members", "auto"])
def test_the_second_releases_results_are_reported_as_it_read_them(left_by, study):
    released = left_by("second_release")
    before = released.files()
    released.bgm("report", "--config", released.root / f"{study}.toml")
    then = pd.read_csv(released.root / f"{study}-best.csv").drop(columns="outdated")
    now = pd.read_csv(released.root / "results" / study / "report" / "best.csv")
    pd.testing.assert_frame_equal(now[list(then)], then)
    assert not released.changed_since(before)


def test_the_second_releases_own_dataset_scores_and_plugin_stay_done(left_by):
    released = left_by("second_release")
    config, before = released.root / "members.toml", released.files()
    status = bgm_bench.study_status(config, workdir=released.root)
    assert (len(status), set(status["state"]), set(status["reason"])) == (1 + 3 + 9, {"done"}, {""})
    released.bgm("run", "--config", config)
    assert not released.changed_since(before)


def test_declaring_a_header_has_the_dataset_read_again(left_by):
    released = left_by("second_release")
    config, before = released.root / "members.toml", released.files()
    config.write_text(config.read_text().replace("[plugins]", "header = { edits = true }\n[plugins]"))
    assert "40 x 40 records" in released.bgm("generate-graphs", "--config", config).stderr
    redone = {Path(name).stem for name in released.changed_since(before)}
    assert redone == {"left", "right", "truth", "edits.precomputed.score"}


def test_the_second_releases_files_hold_what_is_made_today(left_by, twin):
    released = left_by("second_release")
    bgm_bench.run_study(released.root / "members.toml", "generate", workdir=twin.root, jobs=1)
    assert len(twin.files()) == 3 + 3
    for name in twin.files():
        pd.testing.assert_frame_equal(*(pd.read_parquet(side.root / name) for side in (released, twin)))


def test_of_the_second_releases_results_only_auto_is_redone(left_by):
    released = left_by("second_release")
    config, before = ("--config", released.root / "auto.toml"), released.files()
    names, why = {"RMC-auto", "UMC-auto"}, "the threshold without labels now comes from a fitted model"
    assert why in " ".join(released.bgm("report", *config).stdout.split())
    best = pd.read_csv(released.root / "results" / "auto" / "report" / "best.csv")
    assert (len(best), set(best.dropna(subset="outdated")["algorithm"])) == (16, names)

    assert f"Redoing 2 results made under an earlier rule: {why}." in released.bgm("run", *config).stderr
    assert {Path(name).stem for name in released.changed_since(before)} == names
    assert "outdated" not in released.bgm("status", *config).stdout


def test_the_third_releases_results_are_reported_whole_and_only_auto_is_redone(left_by):
    released = left_by("third_release")
    config, before = ("--config", released.root / "members.toml"), released.files()
    assert "comes from the linker's model" in " ".join(released.bgm("report", *config).stdout.split())
    then = pd.read_csv(released.root / "members-best.csv").drop(columns="outdated")
    now = pd.read_csv(released.root / "results" / "members" / "report" / "best.csv")
    pd.testing.assert_frame_equal(now[list(then)], then)
    assert set(now.dropna(subset="outdated")["algorithm"]) == {"RMC-auto", "UMC-auto"}

    released.bgm("run", *config)
    assert {Path(name).stem for name in released.changed_since(before)} == {"RMC-auto", "UMC-auto"}


def test_a_graph_that_the_first_release_pickled_has_its_class():
    assert pickle.loads(b"cbgm_bench.graph\nGraph\n.") is bgm_bench.Graph
