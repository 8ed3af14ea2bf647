"""OpenDocument's spreadsheets.

calamine tells neither their merged cells nor their formats, and expands repeated cells before we can count.
"""

import datetime
import re
import zipfile
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from bgm_bench.readers.model import Row
from bgm_bench.readers.workbooks.sheet import (
    HAS_PASSWORD,
    NOT_CALCULATED,
    Cells,
    Merge,
    Sheet,
    cell_text,
    check_extent,
    check_unpacked,
    result_text,
)
from bgm_bench.support.errors import BgmError
from bgm_bench.support.spreadsheet import ERROR_VALUES

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{space}:1.0}}" for space in ("office", "style", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_BLANKS = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MANIFEST = "META-INF/manifest.xml"
_MOST_SPACES = 100
# A cell has the text that it shows, so padding is told from that and not from the number format.
_PADDED = re.compile(r"[^\d.,]*0[ ()/-]*\d[^.,]*")
_PREFIXED = re.compile(r"[^\W\d][^\d\s]*\d+")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(\.\d+)?S)?")

# What the file says once, with how often it is repeated. Expanding it waits for the limits.
Run = tuple[int, int, str, str]  # The first column, the count, the text, and the code that it may be.
RowRun = tuple[int, int, list[Run]]


def is_ods(archive: zipfile.ZipFile) -> bool:
    if "mimetype" not in archive.namelist():
        return False
    with archive.open("mimetype") as kind:
        return kind.read(100).startswith(b"application/vnd.oasis.opendocument.spreadsheet")


def sheets_of(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    if _MANIFEST in archive.namelist() and b":encryption-data" in archive.read(_MANIFEST):
        raise BgmError(f"{name}: {HAS_PASSWORD}")
    with archive.open("content.xml") as content:
        return _parse(content)


def _parse(content: IO[bytes]) -> list[Sheet]:
    sheets, hidden_styles, current = [], set(), _Runs()
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            current.add_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden_styles
            sheets.append(Sheet(element.get(f"{_TABLE}name", ""), is_visible, current.expanded))
            current = _Runs()
            element.clear()
        elif element.tag == f"{_STYLE}style" and any(
            part.get(f"{_TABLE}display") == "false" for part in element
        ):
            hidden_styles.add(element.get(f"{_STYLE}name"))
    return sheets


class _Runs:
    def __init__(self) -> None:
        self._rows: list[RowRun] = []
        self._merges: list[Merge] = []
        self._n_rows = 0
        self._padded_forms: set[tuple[int, str]] = set()  # Each with its column.

    def add_row(self, row: Element) -> None:
        runs, column = [], 0
        for cell in (cell for cell in row if cell.tag in _CELLS):
            count = _count(cell, "columns-repeated")
            if text := _text(cell):
                code = _as_code(cell, text)
                if code and _PADDED.fullmatch(code):
                    self._padded_forms.add((column, _form_of(code)))
                runs.append((column, count, text, code))
                height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if height * width > 1:
                    rows = range(self._n_rows, self._n_rows + height)
                    self._merges.append(Merge(rows, range(column, column + width)))
            column += count
        count = _count(row, "rows-repeated")
        if runs:
            self._rows.append((self._n_rows, count, runs))
        self._n_rows += count

    def expanded(self, name: str) -> Cells:
        height = max((first + count for first, count, _ in self._rows), default=0)
        width = max((runs[-1][0] + runs[-1][1] for _, _, runs in self._rows), default=0)
        check_extent(height, width, name)
        check_unpacked(
            sum(n * count * len(text) for _, n, runs in self._rows for _, count, text, _ in runs), name
        )
        rows: list[Row] = [[] for _ in range(height)]
        for first, n_rows, runs in self._rows:
            cells = [""] * width
            for column, count, text, code in runs:
                # INV-1000 has no zero in front, but is in the format of INV-0999.
                if code and ((column, _form_of(code)) in self._padded_forms or _PREFIXED.fullmatch(code)):
                    text = code
                cells[column : column + count] = [text] * count
            rows[first : first + n_rows] = [cells.copy() for _ in range(n_rows)]
        return Cells(rows, self._merges)


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _shown(cell: Element) -> str:
    return "\n".join(map(_paragraph, cell.iterfind(f"{_TEXT}p")))


def _as_code(cell: Element, text: str) -> str:
    """A whole number as it is shown, where that adds something to its digits."""
    if not text.isdigit() or cell.get(f"{_OFFICE}value-type") != "float":
        return ""
    shown = _shown(cell)
    return shown if shown != text and re.sub(r"\D", "", shown).lstrip("0") == text.lstrip("0") else ""


def _form_of(code: str) -> str:
    return re.sub(r"\d+", "0", code)


def _text(cell: Element) -> str:
    shown = _shown(cell)
    if shown in ERROR_VALUES:  # It may be stored as 0.
        return shown
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency" if value := cell.get(f"{_OFFICE}value"):
            if value.lstrip("-").isdigit():
                return value
            return (result_text if cell.get(f"{_TABLE}formula") else cell_text)(float(value))
        case "date" if value := cell.get(f"{_OFFICE}date-value"):
            return cell_text(datetime.datetime.fromisoformat(value))
        case "time" if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
            days, hours, minutes, seconds = (int(field or 0) for field in duration.groups()[1:5])
            minutes, seconds = divmod(60 * (60 * (24 * days + hours) + minutes) + seconds, 60)
            return f"{duration[1]}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}{duration[6] or ''}"
        case "boolean":
            return str(cell.get(f"{_OFFICE}boolean-value", "").lower() == "true")
        case None if cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
            return NOT_CALCULATED
    return cell.get(f"{_OFFICE}string-value") or shown


def _paragraph(element: Element) -> str:
    pieces = [element.text or ""]
    for part in element:
        if part.tag in _BLANKS:
            pieces.append(_BLANKS[part.tag] * min(int(part.get(f"{_TEXT}c", 1)), _MOST_SPACES))
        elif part.tag.startswith(_TEXT):  # A comment or a drawing is no part of the value.
            pieces.append(_paragraph(part))
        pieces.append(part.tail or "")
    return "".join(pieces)
