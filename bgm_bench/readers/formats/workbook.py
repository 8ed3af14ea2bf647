"""A sheet of an Excel workbook. It is written out as text, to find its header as in any file."""

import csv
import datetime
import io
import logging
import warnings
import zipfile
from typing import IO, Any

from bgm_bench.readers.model import shown
from bgm_bench.support.errors import BgmError, did_you_mean
from bgm_bench.support.progress import in_bytes

LARGEST_UNPACKED = 1_000_000_000
MOST_CELLS = 50_000_000  # Counting the empty ones between the others.
_MOST_ROWS = 1 << 20  # Excel's own limit.

log = logging.getLogger(__name__)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def write_sheet(file: IO[bytes], name: str, sheet: str | None, target: IO[bytes]) -> str:
    """Write the sheet as CSV, and return how messages call it."""
    from openpyxl import load_workbook

    if (size := sum(member.file_size for member in zipfile.ZipFile(file).infolist())) > LARGEST_UNPACKED:
        raise BgmError(
            f"{name}: it unpacks to {in_bytes(size)}, and the limit for a workbook is "
            f"{in_bytes(LARGEST_UNPACKED)}. Save the table as CSV or Parquet."
        )
    text = io.TextIOWrapper(target, "utf-8", newline="")
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which hold no data.
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            chosen = _choose(book.worksheets, name, sheet)
            name = f"{name}, sheet {shown(chosen.title)}" if len(book.worksheets) > 1 else name
            _write_rows(chosen, name, csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL))
    except (BgmError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise BgmError(f"{name}: a damaged workbook ({error}). Open it, and save it again.") from error
    text.detach().seek(0)
    return name


def _choose(sheets: list[Any], name: str, wanted: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs write wrong ones, and the rest would be cut off.
    if wanted is not None:
        by_name = {str(k + 1): sheet for k, sheet in enumerate(sheets)}
        by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
        if wanted.casefold() not in by_name:
            hint = did_you_mean(wanted, (sheet.title for sheet in sheets))
            raise BgmError(f"{name}: there is no sheet {shown(wanted)}. {hint}")
        return by_name[wanted.casefold()]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    filled = [
        sheet for sheet in visible if any(any(row) for row in sheet.iter_rows(max_row=200, values_only=True))
    ] or visible[:1]
    if len(filled) > 1:
        log.warning(
            "%s: read the sheet %s, and not %s. Choose another with --sheet (in a study file: sheet = ...).",
            *(name, shown(filled[0].title), ", ".join(shown(sheet.title) for sheet in filled[1:])),
        )
    return filled[0]


def _write_rows(sheet: Any, name: str, writer: Any) -> None:
    """Rows are filled up to one width, and lose the empty columns to the left of the table."""
    rows: list[list[str]] = []
    n_cells, first, width = 0, MOST_CELLS, 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if not row and number <= _MOST_ROWS:
            rows.append([])
            continue
        n_cells += len(row)
        filled = [k for k, cell in enumerate(row) if cell is not None]
        first, width = min([first, *filled[:1]]), max([width, *(k + 1 for k in filled[-1:])])
        rows.append([_as_text(cell) for cell in row[:width]] if filled else [])
        if max(n_cells, number * (width - first)) > MOST_CELLS or number > _MOST_ROWS:
            raise BgmError(
                f"{name}, row {number}: "
                f"a sheet may span {MOST_CELLS:,} cells and {_MOST_ROWS:,} rows at most. "
                "Delete stray cells far from the table, or save it as CSV."
            )
    writer.writerows(row[first:] + [""] * (width - len(row)) if row else [] for row in rows)


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63:
        cell = int(cell)
    return "" if cell is None else str(cell)
