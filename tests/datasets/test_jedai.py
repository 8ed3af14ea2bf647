import zipfile

import pytest

from bgm_bench.datasets import jedai
from bgm_bench.support.errors import BgmError


def test_the_2017_layout_in_a_zip_gives_todays_profiles(real_file, paper_dataset, tmp_path):
    with zipfile.ZipFile(tmp_path / "profiles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("folder")
        archive.write(real_file("old-format/abtProfiles"), "folder/profiles")
        archive.writestr("__MACOSX/._profiles", b"\0\5\26\7")
    old, new = jedai.read_profiles(tmp_path / "profiles.zip"), paper_dataset("D2").left
    assert old.ids == new.ids
    assert list(map(sorted, old.profiles)) == list(map(sorted, new.profiles))


def test_the_truth_is_zero_based_and_left_first(paper_dataset):
    dataset = paper_dataset("D1")
    left, right = dataset.left.texts("name"), dataset.right.texts("name")
    assert sum(left[i].lower() == right[j].lower() != "" for i, j in dataset.truth) > len(dataset.truth) / 2


def test_attributes_are_ordered_by_javas_buckets_and_then_by_the_stream():
    # The hash is 24,367 + 59 * 97 + the value's code point: 30,187 for "a". Four buckets.
    a, b, c, e = (("a", value) for value in "abce")
    assert jedai.in_java_order([a, c, b]) == [b, c, a]
    assert jedai.in_java_order([e, a, b]) == [b, e, a]
    assert jedai.in_java_order([a, e, b]) == [b, a, e]


@pytest.mark.parametrize(
    ("read", "file", "kept"),
    [
        (jedai.read_profiles, "restaurant1Profiles", 0),
        (jedai.read_profiles, "restaurant1Profiles", 20_000),
        (jedai.read_profiles, "restaurantsIdDuplicates", None),
        (jedai.read_truth, "restaurantsIdDuplicates", 700),
        (jedai.read_truth, "restaurant1Profiles", None),
    ],
)
def test_a_cut_off_or_other_file_is_refused_by_name(real_data, tmp_path, read, file, kept):
    (tmp_path / "given").write_bytes((real_data / "mirror" / file).read_bytes()[:kept])
    with pytest.raises(BgmError, match="given: cut off, or not a"):
        read(tmp_path / "given")
