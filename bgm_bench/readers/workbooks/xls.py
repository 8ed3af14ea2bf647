"""Excel's binary format, up to 2003. xlrd reads it, since calamine does not tell number formats."""

import io
from collections import Counter
from functools import partial
from typing import IO, Any

import xlrd

from bgm_bench.readers.workbooks.number_formats import (
    BUILT_IN,
    DAY_ZERO_1900,
    DAY_ZERO_1904,
    moment_text,
    padded,
    shows_date,
)
from bgm_bench.readers.workbooks.sheet import (
    HAS_PASSWORD,
    RECALCULATE,
    Cells,
    Merge,
    Sheet,
    cell_text,
    check_unpacked,
)
from bgm_bench.support.errors import BgmError

_EARLY_DATES = "dates before 1900, which some programs store a day earlier than others. Check one of them."


def sheets_of(file: IO[bytes], name: str) -> list[Sheet]:
    check_unpacked(file.seek(0, io.SEEK_END), name)
    file.seek(0)
    content = file.read()
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
    except xlrd.XLRDError as error:
        # An xlsx file with a password is wrapped in this format too.
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise BgmError(f"{name}: {HAS_PASSWORD}") from None
        raise
    return [Sheet(sheet.name, not sheet.visibility, partial(_read, sheet)) for sheet in book.sheets()]


def _read(sheet: Any, name: str) -> Cells:
    rows = [[_text(cell, sheet.book) for cell in row] for row in sheet.get_rows()]
    check_unpacked(sum(sum(map(len, row)) for row in rows), name)
    merges = [Merge(range(*span[:2]), range(*span[2:])) for span in sheet.merged_cells]
    return Cells(rows, merges, _warning_of_formulas(sheet) or _warning_of_dates(sheet))


def _warning_of_formulas(sheet: Any) -> str:
    """This format stores an empty text for a formula without a result, and xlrd does not tell formulas."""
    empty_texts: Counter[int] = Counter()
    values: Counter[int] = Counter()
    for row in sheet.get_rows():
        for column, cell in enumerate(row):
            if cell.value != "":
                values[column] += 1
            elif cell.ctype == xlrd.XL_CELL_TEXT:
                empty_texts[column] += 1
    # The one value is the column's name.
    letters = [xlrd.colname(column) for column in sorted(empty_texts) if values[column] <= 1]
    if not letters:
        return ""
    return (
        f"only empty texts in column {', '.join(letters)}. "
        f"They may be formulas that were never calculated. {RECALCULATE}"
    )


def _warning_of_dates(sheet: Any) -> str:
    cells = (cell for row in sheet.get_rows() for cell in row if cell.ctype == xlrd.XL_CELL_DATE)
    has_early = any(cell.value < 0 and shows_date(_format_of(cell, sheet.book)) for cell in cells)
    return _EARLY_DATES if has_early and not sheet.book.datemode else ""


def _format_of(cell: Any, book: Any) -> str:
    key = book.xf_list[cell.xf_index].format_key
    return getattr(book.format_map.get(key), "format_str", None) or BUILT_IN.get(key, "")


def _text(cell: Any, book: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            return padded(float(cell.value), _format_of(cell, book)) or cell_text(cell.value)
        case xlrd.XL_CELL_DATE:
            day_zero = DAY_ZERO_1904 if book.datemode else DAY_ZERO_1900
            return moment_text(cell.value, _format_of(cell, book), day_zero)
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
    return cell_text(cell.value)
