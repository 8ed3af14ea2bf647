import datetime
import logging
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from bgm_bench import BgmError, match
from bgm_bench.readers.workbooks import sheet
from bgm_bench.readers.workbooks.number_formats import DAY_ZERO_1900, moment_text, padded
from tests.readers.forms import as_csv, save, written, zipped
from tests.readers.reading import TABLES, pairs_of, read

PEOPLE = [["name", "city"], *([f"Ann {k}", "Rome"] for k in range(30))]


def workbook(*merges, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        for cells in merges:
            page.merge_cells(cells)
    return written(book.save)


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zipped(parts)


def ods(rows):
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "table", "text")
    )
    table = f'<table:table table:name="One">{rows}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "content.xml": f"<office:document-content {spaces}>{table}</office:document-content>",
        }
    )


def ods_row(*cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{"".join(cells)}</table:table-row>'


def ods_cell(shown, kind="string", more=""):
    return f'<table:table-cell office:value-type="{kind}" {more}><text:p>{shown}</text:p></table:table-cell>'


def test_zeros_in_front_and_line_breaks_are_kept():
    found = read(TABLES / "fmt.xlsx")
    assert (found["id"], found["zip"]) == (["00123", "00124"], ["00501", "02134"])
    assert (found["addr"][0], found["d"][0]) == ("1 Main St\nBoston", "2020-01-01")


@pytest.mark.parametrize(
    ("number", "code", "expected"),
    [
        (501, "00000", "00501"),
        (1234567, "00000", "1234567"),
        (5011234, r"00000\-0000", "00501-1234"),
        (501, r"[<=99999]00000;00000\-0000", "00501"),
        (5011234, r"[<=99999]00000;00000\-0000", "00501-1234"),
        (12, '"INV-"0000', "INV-0012"),
        (612345678, r'0#" "##" "##" "##" "##', "06 12 34 56 78"),
        (1.5, "00000", None),
        *((1234, code, None) for code in ("General", "0", "0.00", "#,##0", "00%", "00.0", "0.0E+00", "@")),
    ],
)
def test_number_formats(number, code, expected):
    assert padded(float(number), code) == expected


def test_a_number_too_long_for_a_float_is_padded_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "name"])
    book.active.append([77777, "Ann"])
    book.active["A2"].number_format = "0" * 19
    path = save(tmp_path / "b", written(book.save))
    assert read(save(path, rewritten(path, ("77777", "12345678901234567"))))["id"] == ["0012345678901234567"]


def test_the_strict_form(tmp_path):
    content = rewritten(
        TABLES / "fmt.xlsx",
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel"),
    )
    found = read(save(tmp_path / "b", content))
    assert (found["id"][0], found["d"][0]) == ("00123", "2020-01-01")


def test_long_numbers_errors_and_cells_without_references(tmp_path):
    content = rewritten(
        TABLES / "years.xlsx",
        ("<v>1</v>", "<v>12345678901234567891</v>"),
        ('<c r="C3" t="n"><v>3</v>', "<c><v>12345678901234567892</v>"),
        ('t="n"><v>4</v>', 't="e"><v>#DIV/0!</v>'),
    )
    found = read(save(tmp_path / "b", content))
    assert found["2019"] == ["12345678901234567891", "12345678901234567892"]
    assert found["2020"] == ["2", "#DIV/0!"]


def test_merged_cells_hold_their_value_in_every_row():
    assert read(TABLES / "merged.xlsx")["company"] == ["Acme", "Acme", "Zed"]
    assert pairs_of(match(TABLES / "multi.xlsx")) == "a,x b,y"


def test_a_merged_title_is_no_row_and_a_header_may_have_two(tmp_path):
    rows = [["Staff"], ["id", "Name"], [None, "first", "last"], [1, "Ann", "Lee"], [2, "Cher"]]
    path = save(tmp_path / "b", workbook("A1:C1", "A2:A3", "B2:C2", "B5:C5", One=rows))
    assert read(path) == {"id": ["1", "2"], "Name first": ["Ann", "Cher"], "Name last": ["Lee", "Cher"]}


def test_formulas_without_results_are_refused_where_they_are_used(tmp_path):
    with pytest.raises(BgmError, match="row 2: 'score' has a formula that was never calculated"):
        match(TABLES / "f_xw.xlsx")
    assert pairs_of(match(TABLES / "f_xw.xlsx", weight="s1")) == "a,x b,y"
    path = save(tmp_path / "b", workbook(One=[["id", "name"], [1, "two\nlines"], [2, "=B2"]]))
    with pytest.raises(BgmError, match="row 3: 'name' has a formula"):
        read(path)


@pytest.mark.parametrize(
    ("change", "pairs"),
    [((' fullCalcOnLoad="1"', ""), ""), (("(C2+D2)/2</f><v>0<", "(C2+D2)/2</f><v>0.8<"), "a,x")],
)
def test_a_calculated_zero_is_a_score(tmp_path, change, pairs):
    assert pairs_of(match(save(tmp_path / "b", rewritten(TABLES / "f_xw.xlsx", change)))) == pairs


@pytest.mark.parametrize("form", [lambda rows: workbook(One=rows), as_csv], ids=["xlsx", "csv"])
@pytest.mark.parametrize("row", [20, 280])
def test_a_note_beside_the_table(tmp_path, form, row):
    rows = [["name", "city", "", ""], *([f"Ann {k}", "Rome", "", ""] for k in range(300))]
    rows[row][3] = "check this"
    found = read(save(tmp_path / "b", form(rows)))
    assert len(found["name"]) == 300 and found["column4"][row - 1] == "check this"


@pytest.mark.parametrize(
    ("title", "notes"),
    [
        ("First", [["Our customers"], ["Made in May"], [], ["See the next sheet"]]),
        ("First", [["Source", "The shop"], ["Made", datetime.date(2020, 1, 1)], ["Rows", 30]]),
        ("First", [[f"This is sentence {k} of a long and patient explanation."] for k in range(40)]),
        ("Read me", [["column", "type", "meaning"], ["name", "text", "Who"], ["city", "text", "Where"]]),
    ],
)
@pytest.mark.parametrize("width", [1, 2])
def test_the_only_sheet_with_a_table_is_taken(tmp_path, caplog, title, notes, width):
    caplog.set_level(logging.INFO, "bgm_bench")
    path = save(tmp_path / "b", workbook(**{title: notes, "Data": [row[:width] for row in PEOPLE]}))
    assert len(read(path)["name"]) == 30
    assert "the sheet 'Data', the only one that holds a table" in caplog.text


@pytest.mark.parametrize(
    "notes", [[["Read this first"], ["More on the next sheet"]], [["Source:", "shop"], ["Made:", "May"]]]
)
@pytest.mark.parametrize("width", [1, 2])
def test_a_small_table_goes_before_notes_of_its_size(tmp_path, notes, width):
    path = save(tmp_path / "b", workbook(One=notes, Two=[row[:width] for row in PEOPLE[:4]]))
    assert len(read(path)["name"]) == 3


def test_xls():
    assert read(TABLES / "old.xls") == {
        "id": ["00123", "00124"],
        "company": ["Café Noir", "Café Noir"],
        "born": ["1955-03-25", "2020-01-02 03:04:05"],
        "share": ["0.5", "2"],
        "paid": ["True", "False"],
    }


def test_xls_with_durations_and_formulas_without_results(caplog):
    assert read(TABLES / "formulas.xls")["worked"] == ["1 day, 2:00:00", "0:30:00"]
    assert "only empty texts in column C. They may be formulas that were never" in caplog.text
    caplog.clear()
    read(TABLES / "old.xls")
    assert "formulas" not in caplog.text


def test_ods(tmp_path):
    note = "<office:annotation><text:p>Check</text:p></office:annotation>"
    rows = [
        ods_row(*map(ods_cell, ["id", "company", "born", "share"])),
        ods_row(
            ods_cell("00123", "float", 'office:value="123"'),
            ods_cell(f"Café<text:s/><text:span>Noir</text:span>{note}", more='table:number-rows-spanned="2"'),
            ods_cell("25/03/55", "date", 'office:date-value="1955-03-25"'),
            ods_cell("50%", "percentage", 'office:value="0.5"'),
            '<table:table-cell table:number-columns-repeated="16380"/>',
        ),
        ods_row(
            ods_cell("124", "float", 'office:value="124"'),
            "<table:covered-table-cell/>",
            ods_cell("0,13", "float", 'office:value="0.125" table:number-columns-repeated="2"'),
        ),
        ods_row('<table:table-cell table:number-columns-repeated="16384"/>', repeats=1_048_573),
    ]
    assert read(save(tmp_path / "b", ods("".join(rows)))) == {
        "id": ["00123", "124"],
        "company": ["Café Noir", "Café Noir"],
        "born": ["1955-03-25", "0.125"],
        "share": ["0.5", "0.125"],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            ods(ods_row(ods_cell("x", more='table:number-columns-repeated="9999"'), repeats=10**6)),
            "stray cells",
        ),
        (ods(ods_row(ods_cell("x" * 2000), repeats=10**6)), "the limit for a workbook"),
        (
            ods(ods_row(ods_cell("id")) + ods_row('<table:table-cell table:formula="of:=1"/>')),
            "never calculated",
        ),
        (ods("<"), "damaged workbook"),
        (rewritten(TABLES / "years.xlsx", ('r="D3"', "r = 'XFD1048576'")), "stray cells"),
        ((TABLES / "old.xls").read_bytes()[:2000], "damaged workbook"),
        (zipped({"xl/workbook.bin": ""}), "xlsb"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_refused(tmp_path, content, message):
    with pytest.raises(BgmError, match=message):
        read(save(tmp_path / "b", content))


def test_a_text_that_many_cells_share_counts_for_each(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "LARGEST_UNPACKED", 150_000)
    path = save(tmp_path / "b", rewritten(TABLES / "fmt.xlsx", ("Boston", "x" * 100_000)))
    with pytest.raises(BgmError, match="the limit for a workbook"):
        read(path)


def test_a_pivot_table_in_a_workbook(tmp_path):
    pairs = pd.DataFrame({"left": list("aab"), "right": list("xyy"), "score": [0.9, 0.6, 0.8]})
    pivot = pairs.pivot_table(index="left", columns="right")
    assert pairs_of(match(save(tmp_path / "b", written(pivot.to_excel)))) == "a,x b,y"


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_dates_of_any_year_and_negative_durations(tmp_path, epoch):
    texts = ["0001-01-01", "1875-04-13 10:30:00", "1899-12-30", "1900-01-01", "1904-01-01", "9999-12-31"]
    book = openpyxl.Workbook()
    book.epoch = epoch
    for cell in ("when", *map(datetime.datetime.fromisoformat, texts), datetime.timedelta(hours=-30.5)):
        book.active.append([cell, "name"])
    assert read(save(tmp_path / "b", written(book.save)), header=True)["when"] == [*texts, "-30:30:00"]


def test_xlsxwriter_counts_early_dates_from_another_day(tmp_path):
    path = save(tmp_path / "b", workbook(One=[["born"], [datetime.date(1875, 4, 13)]]))
    content = rewritten(path, ("<workbookPr", '<fileVersion appName="xl" rupBuild="4505"/><workbookPr'))
    assert read(save(path, content))["born"] == ["1875-04-14"]


@pytest.mark.parametrize(
    ("days", "code", "text"),
    [
        (2958465.5, "d.m.yy", "9999-12-31 12:00:00"),
        (-693593, "mmm yy", "0001-01-01"),
        (59, "yyyy-mm-dd", "1900-02-28"),
        (0.25, 'h:mm "daily"', "06:00:00"),
        (-0.25, "h:mm", "-6:00:00"),
        (3e6, "yyyy-mm-dd", "3000000"),
    ],
)
def test_formats_of_dates_and_times(days, code, text):
    assert moment_text(float(days), code, DAY_ZERO_1900) == text


@pytest.mark.parametrize(
    ("kind", "cells", "texts"),
    [
        ("float", {"INV-1000": "1000", "INV-1001": "1001"}, ["INV-1000", "INV-1001"]),
        ("float", {"1000-A": "1000", "0999-A": "999"}, ["1000-A", "0999-A"]),
        ("float", {"12345-6789": "123456789", "00501-1234": "5011234"}, ["12345-6789", "00501-1234"]),
        ("float", {"1 000": "1000", "5 kg": "5", "EUR 7": "7"}, ["1000", "5", "7"]),
        ("float", {"#DIV/0!": "0", "49.90": "49.896699999999996"}, ["#DIV/0!", "49.8967"]),
        (
            "time",
            {"a": "-PT01H10M00S", "b": "P1DT2H", "c": "PT90M0.5S"},
            ["-01:10:00", "26:00:00", "01:30:00.5"],
        ),
    ],
)
def test_the_values_of_an_ods_column(tmp_path, kind, cells, texts):
    stored = 'table:formula="of:=1" office:' + ("time-value" if kind == "time" else "value")
    rows = [ods_row(ods_cell(shown, kind, f'{stored}="{value}"')) for shown, value in cells.items()]
    assert read(save(tmp_path / "b", ods(ods_row(ods_cell("name")) + "".join(rows))))["name"] == texts


def test_a_score_that_failed_is_no_score(tmp_path):
    assert (
        pairs_of(match(save(tmp_path / "t", "left,right,score\na,x,#DIV/0!\nb,y,0.9\nc,z,#ЗНАЧ!\n"))) == "b,y"
    )
