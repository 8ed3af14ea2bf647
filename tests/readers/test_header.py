import logging
import random

import pytest
from click.testing import CliRunner

from bgm_bench import BgmError, link, match
from bgm_bench.cli import main
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import RecordSource, read_records
from tests.readers.forms import as_csv, save
from tests.readers.reading import TABLES, columns_of, pairs_of, read
from tests.readers.test_workbooks import workbook

FIRST = ["Simon", "Eric", "Sarah", "Clara", "Ian", "Henry", "Olga", "Mia"]
LAST = [
    start + end for start in ("Stan", "Dal", "Bel", "Lock", "Rad") for end in ("den", "ton", "wick", "son")
]
TOWNS = ["Fenwick", "Kestrel", "Alderport", "Larkspur"]
KINDS = {
    "names": lambda pick: [f"{pick(FIRST)} {pick(LAST)}"],
    "texts": lambda pick: [pick(FIRST), pick(LAST), pick(TOWNS)],
    "dates": lambda pick: [pick(LAST), f"19{pick(range(40, 99))}-03-{pick(range(10, 29))}"],
    "firms": lambda pick: [f"{pick(LAST)} {pick(['Company', 'Ltd'])}", f"{pick(FIRST)}@example.org"],
    "years": lambda pick: [pick(LAST), str(pick(range(900))), str(pick(range(900)))],
}


def rows_of(kind, seed=0, count=60):
    pick = random.Random(seed).choice
    return [KINDS[kind](pick) for _ in range(count)]


def read_two(tmp_path, left, right, form=as_csv):
    paths = save(tmp_path / "left", form(left)), save(tmp_path / "right", form(right))
    tables = read_records([RecordSource(path, FileForm(), None) for path in paths], needs_id=False)
    return list(map(columns_of, tables))


@pytest.mark.parametrize("form", [as_csv, lambda rows: workbook(One=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_a_first_row_like_the_others_is_a_record(tmp_path, caplog, form, kind, seed):
    caplog.set_level(logging.INFO, "bgm_bench")
    both = rows_of(kind, seed), rows_of(kind, seed + 10)
    for found, rows in zip(read_two(tmp_path, *both, form), both, strict=True):
        assert found["column1"] == [row[0] for row in rows]
    assert "as a record" in caplog.text


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        *(
            ("names", [name])
            for name in ("name", "Full Name", "Teilnehmer", "NIMI", "Name of Guest", "姓名", "Razón Social")
        ),
        ("texts", ["First", "Last", "City"]),
        ("texts", ["Etunimi", "Sukunimi", "Kaupunki"]),
        ("dates", ["Who", "When"]),
        ("firms", ["Company", "Reach"]),
        ("years", ["Who", "2019", "2020"]),
        ("years", ["Who", "2020-01", "2020-02"]),
        ("years", ["0", "1", "2"]),
        ("years", ["Name", "1", "2"]),
    ],
)
def test_a_header_is_kept_beside_a_table_without_one(tmp_path, kind, header):
    left, right = read_two(tmp_path, [header, *rows_of(kind)], rows_of(kind, 1))
    assert (list(left)[1:], len(left[None]), len(right[None])) == (header, 60, 60)


def test_years_in_a_workbooks_header():
    assert read(TABLES / "years.xlsx") == {
        None: ["0", "1"],
        "name": ["Ann", "Bob"],
        "city": ["Rome", "Oslo"],
        "2019": ["1", "3"],
        "2020": ["2", "4"],
    }


def test_the_other_table_decides_where_a_column_cannot(tmp_path, caplog):
    towns = [[town] for town in TOWNS]
    assert list(read(save(tmp_path / "alone", as_csv(towns)))) == [None, "Fenwick"]
    assert "took the first row, 'Fenwick', as the header. If it is not, say --no-header" in caplog.text
    left, right = read_two(tmp_path, towns, towns[::-1])
    assert (left["column1"], right["column1"]) == (TOWNS, TOWNS[::-1])


@pytest.mark.parametrize(
    "text", ["Guests of May\n\nName\nAnn Lee\nBob Ray\n", "```\nName\nAnn Lee\nBob Ray\n```\n"]
)
def test_a_list_below_a_title_or_in_a_fence(tmp_path, text):
    assert read(save(tmp_path / "t", text))["Name"] == ["Ann Lee", "Bob Ray"]


def test_an_empty_first_cell_is_the_corner_above_an_index_or_a_missing_value(tmp_path):
    assert read(save(tmp_path / "t", ",0,1\n7,Ann,5\n8,Bob,6\n"))[""] == ["7", "8"]
    found = read(save(tmp_path / "t", ",Hart,1957-01-02\nBob,Lee,1960-01-02\nAl,Wu,1961-01-02\n"))
    assert found["column2"] == ["Hart", "Lee", "Wu"]


def test_a_header_that_comes_again_is_still_one(tmp_path):
    part = [["Who", "When"], *rows_of("dates")]
    assert list(read(save(tmp_path / "t", as_csv(part * 2)))) == [None, "Who", "When"]


@pytest.mark.parametrize("header", [[], [["First", "Last", "City"]]])
def test_a_folders_parts_are_decided_alike(tmp_path, header):
    save(tmp_path / "part-0", as_csv([*header, *rows_of("texts")]))
    save(tmp_path / "part-1", as_csv([*header, ["Zoe", "Quill", "Oslo"]]))
    assert len(read(tmp_path)[None]) == 61


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--no-header", ["0,2", "1,1", "2,0"]),
        ("--header", ["0,0"]),
        ("--header --no-right-header", ["0,1", "1,0"]),
        ("--no-left-header --right-header", ["0,1", "1,0"]),
    ],
)
def test_the_user_decides_for_each_table(tmp_path, options, expected):
    rows = [["Steel kettle"], ["Blue mug"], ["Oak desk"]]
    paths = save(tmp_path / "left", as_csv(rows)), save(tmp_path / "right", as_csv(rows[::-1]))
    result = CliRunner().invoke(main, ["link", *map(str, paths), *options.split()], catch_exceptions=False)
    assert [line.rpartition(",")[0] for line in result.stdout.splitlines()[1:]] == expected


def test_the_user_decides_for_scores_and_lists(tmp_path):
    path = save(tmp_path / "p", "a,x,0.9\nb,y,0.8\n")
    assert [pairs_of(match(path, header=header)) for header in (True, False)] == ["b,y", "a,x b,y"]
    assert read([("sku", "name"), ("k1", "Mug"), ("k2", "Cup")], header=True)["name"] == ["Mug", "Cup"]
    with pytest.raises(BgmError, match="Give True, False"):
        link(path, [("a", "b")], header=0)
