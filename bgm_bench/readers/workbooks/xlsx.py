"""Excel's xlsx, in its transitional or its strict form. calamine reads the values."""

import datetime
import posixpath
import re
import zipfile
from functools import partial
from typing import IO
from xml.etree import ElementTree

import numpy as np

from bgm_bench.readers.workbooks.number_formats import BUILT_IN, DAY_ZERO_1900, DAY_ZERO_1904
from bgm_bench.readers.workbooks.sheet import Cells, Merge, Sheet, cell_text
from bgm_bench.readers.workbooks.xlsx_survey import BookFacts, survey

MAIN_PART = "xl/workbook.xml"


def sheets_of(file: IO[bytes], archive: zipfile.ZipFile) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    main = ElementTree.fromstring(archive.read(MAIN_PART))
    parts = _parts_of_sheets(archive, main)
    facts = BookFacts(
        _formats(archive),
        _day_zero(main),
        _sizes_of_texts(archive),
        any(part.get("fullCalcOnLoad") in ("1", "true") for part in main.iterfind("{*}calcPr")),
    )
    file.seek(0)
    book = CalamineWorkbook.from_filelike(file)

    def read(title: str, name: str) -> Cells:
        # First, because calamine ends the process where a sheet's extent exceeds the memory.
        corrections = survey(partial(archive.open, parts[title]), facts, name)
        sheet = book.get_sheet_by_name(title)
        rows = [
            [cell if type(cell) is str else cell_text(cell) for cell in row]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        for (row, column), text in corrections.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = text
        merges = [
            Merge(range(top, bottom + 1), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        return Cells(rows, merges)

    return [
        Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _parts_of_sheets(archive: zipfile.ZipFile, main: ElementTree.Element) -> dict[str, str]:
    """By each sheet's title, its file in the archive."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    members = {member.casefold(): member for member in archive.namelist()}
    parts = {}
    for sheet in main.iterfind("{*}sheets/{*}sheet"):
        target = next((targets[value] for key, value in sheet.items() if key.endswith("}id")), "")
        path = posixpath.normpath(posixpath.join("/xl", target.removeprefix("xl/")))[1:]
        parts[sheet.attrib["name"]] = members.get(path.casefold(), path)
    return parts


def _read_part(archive: zipfile.ZipFile, path: str) -> bytes:
    return next((archive.read(member) for member in archive.namelist() if member.casefold() == path), b"")


def _day_zero(main: ElementTree.Element) -> datetime.date:
    """For the dates before it, which Excel cannot show, and other programs write as negative numbers."""
    if any(part.get("date1904") in ("1", "true") for part in main.iterfind("{*}workbookPr")):
        return DAY_ZERO_1904
    is_of_xlsxwriter = main.find("{*}fileVersion[@rupBuild='4505']") is not None
    return DAY_ZERO_1900 + datetime.timedelta(days=is_of_xlsxwriter)


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the number of each style."""
    styles = ElementTree.fromstring(_read_part(archive, "xl/styles.xml") or b"<none/>")
    codes = {str(number): code for number, code in BUILT_IN.items()} | {
        form.get("numFmtId"): form.get("formatCode", "") for form in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): code for number, code in enumerate(used)}


def _sizes_of_texts(archive: zipfile.ZipFile) -> np.ndarray:
    """A text is stored once, however many cells hold it."""
    content = _read_part(archive, "xl/sharedstrings.xml")
    return np.diff([*(found.start() for found in re.finditer(rb"<(?:\w+:)?si\b", content)), len(content)])
