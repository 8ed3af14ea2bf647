import numpy as np
import pandas as pd
import pytest

from bgm_bench import BgmError
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.truth import distinct_pairs, read_id_pairs

PAIRS = pd.DataFrame({"left": list("abcde"), "right": list("vwxyz")})
IDS = list("abcde"), list("vwxyz")


def answers(table):
    read = read_id_pairs(table, FileForm(), IDS, ColumnNames(), are_answers=True)
    return dict(zip(read.left.to_pylist(), read.is_match.tolist(), strict=True))


def test_a_label_of_any_name_may_be_mostly_empty_in_answers():
    assert answers(PAIRS.assign(ok=["no", None, "", "Yes", None], note=None)) == {"a": False, "d": True}
    with pytest.raises(BgmError, match="an x could mean yes or no"):
        answers(PAIRS.assign(check=["x", None, None, None, None]))


def test_a_column_of_the_records_is_never_the_label(caplog):
    table = PAIRS.assign(left_member=["yes", "no", "no", "yes", "no"])
    assert answers(table) == dict.fromkeys("abcde", True) and "Every row counts as a match" in caplog.text
    assert answers(table.assign(ok=[0, 1, 1, 1, 1])) == dict.fromkeys("abcde", True) | {"a": False}


def test_a_pair_keeps_its_place_when_rows_before_it_are_skipped(tmp_path):
    path = tmp_path / "known.csv"
    path.write_text("left,right,label\na,v,\nb,w,?\nc,x,0\n")
    assert read_id_pairs(path, FileForm(), IDS, ColumnNames(), are_answers=True).place(0) == f"{path}, line 4"


@pytest.mark.parametrize("count", [0, 1, 500])
def test_distinct_pairs_are_those_of_numpy(count):
    pairs = np.random.default_rng(0).choice(np.array([0, 1, 7, 70_000, 2**31 - 1], np.int32), (count, 2))
    assert np.array_equal(distinct_pairs(pairs), np.unique(pairs, axis=0))
