import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.readers.formats import delimited
from bgm_bench.readers.model import FileForm, HeaderRule
from bgm_bench.readers.opening import open_table
from bgm_bench.support.errors import BgmError
from bgm_bench.support.spreadsheet import as_text, without_calls
from tests.readers.forms import FORMS, as_csv, save

HEADER = HeaderRule(lambda row: row[0] == "id", lambda *_: True)


def read(path, **form):
    with open_table(path, FileForm(**form), HEADER) as table:
        return [
            (int(line), *cells)
            for batch in table.read(range(len(table.columns)))
            for line, *cells in zip(batch.places, *(c.to_pylist() for c in batch.columns), strict=True)
        ]


cells = st.text('aé中,;|"\n ', max_size=5).map(str.strip)


@given(st.lists(st.tuples(cells, cells), max_size=30), st.sampled_from(",;|\t"))
def test_reads_what_the_csv_module_writes_across_blocks(tmp_path_factory, rows, separator):
    path = save(tmp_path_factory.getbasetemp() / "random.csv", as_csv([("id", "text"), *rows], separator))
    expected, line = [], 2
    for row in rows:
        expected += [(line, *row)] if any(row) else []
        line += 1 + "".join(row).count("\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "LONGEST_ROW", 30)
        assert read(path, separator=separator) == expected


def test_a_stray_quote_is_text(tmp_path):
    path = save(tmp_path / "t", 'id|text\n1|"Heat" remastered\n2|"never closed\n3|a 14" by 9" tray\n')
    assert [row[2] for row in read(path)] == ['"Heat" remastered', '"never closed', 'a 14" by 9" tray']


@pytest.mark.parametrize(
    "text",
    [
        'id,title,text\n1,a,"Lamps, desks, and mugs.\nMore"\n2,b,c\n',
        'id,title,text\n1,a,"More\nLamps, desks, and mugs."\n2,b,c\n',
        'id,address\n1,"1 Main St\nBoston,MA"\n2,c\n',
        '"name","address"\n"Ann","1 Main St\nBoston,MA"\n"Bob","c"\n',
    ],
)
def test_a_cell_of_two_lines_is_no_stray_quote(tmp_path, caplog, text):
    assert any("\n" in cell for *_, cell in read(save(tmp_path / "t", text)))
    assert "stray quote" not in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        'id|text\n1|"open\n2|14"\n3|c\n',
        'id, text, price\n1, "open, 5\n2, 14", 6\n3, c, 7\n',
        'name,city\n"Ann,Rome\nBob,Oslo\nEve",Bern\n',
    ],
)
def test_two_stray_quotes_that_swallow_a_row_are_reported(tmp_path, caplog, text):
    read(save(tmp_path / "t", text))
    assert "line 2: a quoted cell runs over lines" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Crème brûlée für 5 €"),
        ("cp1251", "Книжный магазин на углу большой улицы"),
        ("cp1253", "Το βιβλιοπωλείο στη γωνία του δρόμου"),
        ("cp932", "東京の大きな通りにある本屋です"),
        ("gbk", "这是一家位于北京市中心的书店"),
    ],
)
def test_a_code_page_is_detected_and_named(tmp_path, caplog, encoding, text):
    path = save(tmp_path / "t", as_csv([("id", "text"), *((k, text) for k in range(9))]).encode(encoding))
    assert read(path)[0][2] == text
    assert "not UTF-8, so read as" in caplog.text


def test_too_little_text_to_tell_the_code_page_needs_the_option(tmp_path):
    path = save(tmp_path / "t", "id,text\n1,Книга\n".encode("cp1251"))
    with pytest.raises(BgmError, match=r"line 2: not UTF-8.*--encoding"):
        read(path)
    assert read(path, encoding="cp1251") == [(2, "1", "Книга")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("id\n1\n", "one column only"),
        ("a,b;c\nd,e;f\n", "both ';' and ','"),
        ("id,text\n1,a\n2,b,c\n", "line 3: 3 cells, but 2 columns"),
        ("id,text\n1,é\n".encode() + b"2,caf\xe9\n", "line 3: not UTF-8"),
        (b"PK\x03\x04....", "cut off"),
        (b"\xd0\xcf\x11\xe0....", "workbook"),
        (bytes(1000), "neither text nor Parquet"),
        (gzip.compress(b"id,text\n1,a\n")[:-9], "cut off"),
        (FORMS["parquet"]([["id", "text"], ["1", "a"]])[:-9], "cut off"),
        ("id,text\n1," + "a" * delimited.LONGEST_ROW, "line 2: a row may have"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_gets_its_cause_named(tmp_path, content, message):
    with pytest.raises(BgmError, match=message):
        read(save(tmp_path / "t", content))


@pytest.mark.parametrize(
    ("cell", "starts_like_formula", "calls"),
    [
        *((cell, False, False) for cell in ("007", "-5", "+4930123", "-0.5", "-", "a=b", "f(x)")),
        *((cell, True, False) for cell in ("@x", "+49 (30) 123", "-a")),
        *((cell, True, True) for cell in ("=1+1", "\t=A1", "@SUM(A1)", "-2+cmd|'x'!A0")),
    ],
)
def test_formula_guards(cell, starts_like_formula, calls):
    assert as_text(cell) == "'" * starts_like_formula + cell
    assert without_calls(cell) == "'" * calls + cell
