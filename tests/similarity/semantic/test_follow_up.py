"""The study `embeddings`, from pyJedAI's files to the published F1."""

import shutil

import pandas as pd
import pytest

import bgm_bench
from bgm_bench.datasets.catalog import FOLLOW_UP_LOG
from bgm_bench.datasets.follow_up import read_follow_up
from bgm_bench.datasets.store import read_dataset
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError


@pytest.fixture
def csv_files(real_file):
    return real_file(f"csv/{FOLLOW_UP_LOG}").parent


def test_the_log_is_read_in_our_names(csv_files):
    best = read_follow_up(csv_files).set_index(["dataset", "model"])
    assert best.loc[("D2", "minilm"), ["f1", "pairs"]].tolist() == [pytest.approx(0.755, abs=5e-4), 1041]
    # With the right number of true pairs, F1 gives a whole number of found ones.
    for dataset, duplicates in {"D5": 1968, "D6": 1072, "D7": 1095}.items():
        found = best.loc[dataset, "f1"] * (best.loc[dataset, "pairs"] + duplicates) / 2
        assert (found - found.round()).abs().max() < 1e-6


def test_a_damaged_log_gets_a_message(tmp_path):
    (tmp_path / FOLLOW_UP_LOG).write_text("<html>")
    with pytest.raises(BgmError, match="damaged, or not the published file"):
        read_follow_up(tmp_path)


def test_both_editions_lie_side_by_side_and_pyjedais_keeps_its_columns_order(csv_files, real_data, tmp_path):
    for study, origin in (("quick", real_data / "mirror"), ("embeddings", csv_files)):
        assert not bgm_bench.run_study(
            study, "download", workdir=tmp_path, origin=origin, datasets="D2"
        ).failures
    assert bgm_bench.study_status("quick", workdir=tmp_path, datasets="D2")["state"][0] == "done"
    profiles = read_dataset(Workdir(tmp_path, "pyjedai").dataset("D2")).left.profiles
    assert [name for name, _ in max(profiles, key=len)] == ["name", "description", "price"]


def test_a_missing_file_is_named_with_its_folder(tmp_path):
    run = bgm_bench.run_study("embeddings", "download", workdir=tmp_path, origin=tmp_path, datasets="D9")
    assert FOLLOW_UP_LOG in run.failures[0] and "/D9/scholar.csv (as D9/scholar.csv)" in run.failures[1]


def test_minilm_has_the_published_f1_on_d1(csv_files, downloaded_minilm, tmp_path):
    shutil.copytree(downloaded_minilm.workdir.models, Workdir(tmp_path).models)
    config = tmp_path / "unpinned.toml"
    config.write_text('extends = "embeddings"\n[models.minilm]\n')
    chosen = {"workdir": tmp_path, "datasets": "D1", "graphs": "all.minilm.*", "algorithms": ["UMC", "RMC"]}
    run = bgm_bench.run_study(config, origin=csv_files, jobs=1, **chosen)
    assert not run.failures
    tables = run.report.parent / "tables"
    (row,) = pd.read_csv(tables / "follow_up.csv").itertuples()
    assert row.f1_published == pytest.approx(0.566, abs=5e-4) and abs(row.f1 - row.f1_published) < 0.01
    assert set(pd.read_csv(tables / "follow_up_algorithms.csv")["algorithm"]) == {"UMC", "RMC"}
    assert (run.report.parent / "figures" / "follow_up.png").exists()
