from dataclasses import replace

import numpy as np
import pytest

from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.datasets.store import read_dataset, read_summary, summarize, write_dataset
from bgm_bench.support.storage import UnreadableFileError

DATASET = Dataset(
    Collection(["007", "β"], [[("http://example.org/ns#name", " Café "), ("tag", "x"), ("tag", "y")], []]),
    Collection(["1", "2", "3"], [[("name", "咖啡")], [("name", " ")], [("tag", "z")]]),
    np.array([[0, 0], [0, 2]], np.int32),
)


def test_a_dataset_comes_back_as_written(tmp_path):
    summary = write_dataset(tmp_path, DATASET, "source")
    stored = read_dataset(tmp_path)
    assert (stored.left, stored.right) == (DATASET.left, DATASET.right)
    assert stored.truth.tolist() == DATASET.truth.tolist()
    assert read_summary(tmp_path, "source") == summary


def test_the_summary_counts_per_side_and_scope():
    summary = summarize(DATASET)
    assert summary.left.model_dump() == {"profiles": 2, "name_values": 3, "attributes": 2, "matched": 1}
    assert (summary.shape, summary.duplicates, summary.right.matched) == ((2, 3), 2, 2)
    assert {name: (scope.profiles, scope.characters) for name, scope in summary.scopes.items()} == {
        "all": ((1, 2), (8, 3)),
        "name": ((1, 1), (4, 2)),
        "tag": ((1, 1), (3, 1)),
    }


def test_a_changed_value_changes_only_the_digests_of_its_scopes():
    right = replace(DATASET.right, profiles=[*DATASET.right.profiles[:2], [("tag", "other")]])
    before, after = summarize(DATASET).scopes, summarize(replace(DATASET, right=right)).scopes
    assert {name for name in before if before[name].digest != after[name].digest} == {"all", "tag"}


@pytest.mark.parametrize("file", ["left.parquet", "right.parquet", "truth.parquet"])
def test_a_half_replaced_or_incomplete_dataset_is_not_done(tmp_path, file):
    write_dataset(tmp_path / "old", DATASET, "old")
    write_dataset(tmp_path / "new", DATASET, "new")
    (tmp_path / "new" / file).replace(tmp_path / "old" / file)
    assert [
        read_summary(tmp_path / folder, source) for folder in ("old", "new") for source in ("old", "new")
    ] == [None] * 4


def test_a_cut_off_file_is_named(tmp_path):
    write_dataset(tmp_path, DATASET, "source")
    (tmp_path / "right.parquet").write_bytes((tmp_path / "right.parquet").read_bytes()[:-9])
    with pytest.raises(UnreadableFileError, match=r"right\.parquet"):
        read_dataset(tmp_path)
