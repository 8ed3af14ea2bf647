"""Text files that depart from the usual: Spark's quotes, Matrix Market's numbers, and mixed settings."""

import bz2

import pytest

from bgm_bench import BgmError, link, match
from tests.readers.forms import as_csv, save
from tests.readers.reading import TABLES, pairs_of, read

BANNER = "%%MatrixMarket matrix coordinate real general\n2 2 2\n"


def test_quotes_behind_a_backslash(tmp_path):
    assert read(TABLES / "spark")["name"] == ['Monitor 24" black, HDMI', 'Say "hi"', "plain"]
    text = 'id,name\n1,"a\\\\b, c"\n2,"14\\""\n3,C:\\dir\n4,"two \\"\nlines"\n'
    assert read(save(tmp_path / "t", text))["name"] == ["a\\b, c", '14"', "C:\\dir", 'two "\nlines']


def test_a_backslash_before_a_closing_or_doubled_quote_is_text(tmp_path):
    names = ["C:\\my, dir\\", '{"a": "x\\"y"}', "\\\\server, share"]
    assert read(save(tmp_path / "t", as_csv([("id", "name"), *enumerate(names)])))["name"] == names


def test_bzip2_of_any_level(tmp_path):
    assert pairs_of(match(save(tmp_path / "t", bz2.compress(b"a,x,0.9\n", 1)))) == "a,x"


@pytest.mark.parametrize(
    "content",
    [
        (TABLES / "d.mtx").read_text(),
        f"{BANNER}1 1 0,9\n2 2 0,100\n",
        f"{BANNER}  1\t1  +.9d0 \n\n% half way\n2\xa02 0.1\n \n\x1a",
        f"```\n\n{BANNER.replace(' ', chr(0xA0))}1 1 0.9\n2 2 0.1\n```\n",
        f"{BANNER.replace('real', 'integer')}1 1 0.9\n2 2 0.1",
        "%%MatrixMarket matrix array real general\n2 2\n9,0E-01\n0\n0\n1.0D-01\n",
    ],
)
def test_matrix_market_numbers_are_read_whole(tmp_path, content):
    assert match(save(tmp_path / "m", content), threshold=0.05)["weight"].tolist() == [0.9, 0.1]


@pytest.mark.parametrize("entry", ["2 2 1,234", "2 2 0.9x", "2 2 90%", "2 2 0.9 0.1", "2 2.5 1", "2 2"])
def test_what_is_no_entry_is_refused_with_its_line(tmp_path, entry):
    with pytest.raises(BgmError, match=r"line 4: .* is not a row, a column and a number"):
        match(save(tmp_path / "m", f"{BANNER}1 1 0.5\n{entry}\n"))


def test_the_review_pages_file_needs_none_of_the_tables_options():
    left, right, known = (TABLES / "known" / name for name in ("l.csv", "r.csv", "decisions.csv"))
    found = link(left, right, known=known, encoding="cp1252", separator=";")
    assert found.to_numpy().tolist()[0] == ["ü1", "y", 1]


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16-le"])
def test_an_option_for_one_table_does_not_spoil_the_other(tmp_path, encoding):
    left = save(tmp_path / "l", "id;name\nя1;Синяя кружка\nя2;Дубовый стол\n".encode(encoding))
    right = save(tmp_path / "r", "id,name\nю1,стол дубовый\nю2,кружка синяя\n")
    assert pairs_of(link(left, right, encoding=encoding, separator=";")) == "я1,ю2 я2,ю1"
