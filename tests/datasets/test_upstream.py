import shutil

import pytest

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import (
    FOLLOW_UP_LOG,
    PAPER_DATASETS,
    PUBLISHED_RESULTS,
    PYJEDAI_FILES,
    UPSTREAM_FILES,
)
from bgm_bench.datasets.store import DatasetSummary, SideSummary, summarize
from bgm_bench.datasets.upstream import count_mismatches, fetch_published, fetch_upstream, read_paper_dataset
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError
from tests.datasets.server import serving


def test_every_file_has_a_pinned_source():
    needed = {
        file for dataset in (*PAPER_DATASETS.values(), *PYJEDAI_FILES.values()) for file in dataset.files
    }
    assert needed | {*PUBLISHED_RESULTS, FOLLOW_UP_LOG} == set(UPSTREAM_FILES)


def test_a_dataset_comes_from_a_base_url_with_the_papers_counts(real_data, tmp_path):
    files = {f"er/{name}": (real_data / "mirror" / name).read_bytes() for name in PAPER_DATASETS["D1"].files}
    with serving(files) as server:
        dataset = read_paper_dataset("D1", Workdir(tmp_path), f"{server.url}/er")
    assert count_mismatches("D1", summarize(dataset)) == []


def test_the_published_results_come_from_a_folder(real_data, tmp_path):
    fetch_published(Workdir(tmp_path), str(real_data / "mirror"))
    assert {path.name for path in Workdir(tmp_path).published.iterdir()} == set(PUBLISHED_RESULTS)


def test_one_message_names_every_bad_file_and_the_good_one_is_kept(real_data, tmp_path):
    absent, wrong, good = PAPER_DATASETS["D1"].files
    shutil.copy(real_data / "mirror" / good, tmp_path)
    (tmp_path / wrong).write_bytes((real_data / "mirror" / wrong).read_bytes()[:-1])
    with pytest.raises(BgmError, match=f"{absent}: not in .*{wrong}: cut off") as failure:
        fetch_upstream([absent, wrong, good], tmp_path / "downloads", str(tmp_path))
    assert UPSTREAM_FILES[absent].url in str(failure.value)
    assert [path.name for path in (tmp_path / "downloads").iterdir()] == [good]


@pytest.mark.parametrize("name", ["D8", "D9"])
def test_the_counts_hold_for_the_parts_at_hand(real_file, name):
    published = PAPER_DATASETS[name]
    left = jedai.read_profiles(real_file(f"mirror/{published.left.file}"))
    assert (len(left), sum(map(len, left.profiles)), len(left.short_names)) == published.left[1:]
    assert len(jedai.read_truth(real_file(f"mirror/{published.truth}"))) == published.duplicates


def summary_of_d9(name_values, duplicates=2308):
    return DatasetSummary(
        left=SideSummary(profiles=2516, name_values=10064, attributes=4, matched=0),
        right=SideSummary(profiles=61353, name_values=name_values, attributes=4, matched=0),
        duplicates=duplicates,
        truth_digest="",
        ids_digest="",
        scopes={},
    )


@pytest.mark.parametrize("name_values", [197_500, 198_000, 198_999])
def test_a_rounded_count_admits_all_that_could_print_so(name_values):
    assert count_mismatches("D9", summary_of_d9(name_values)) == []


def test_other_counts_are_named():
    assert count_mismatches("D9", summary_of_d9(199_000, duplicates=2307)) == [
        "199,000 name-value pairs on the right, where the paper has about 198,000",
        "2,307 true pairs, where the paper has 2,308",
    ]
