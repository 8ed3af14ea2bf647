"""A sheet's cells as text, whatever kind of workbook held it."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

from bgm_bench.readers.model import Row
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import in_bytes
from bgm_bench.support.spreadsheet import MOST_SHEET_ROWS

LARGEST_UNPACKED = 1_000_000_000
MOST_CELLS = 50_000_000  # Counting the empty ones between the others.
NOT_CALCULATED = "=(never calculated)"  # Stands for a formula that has no result.
HAS_PASSWORD = "the workbook has a password. Save it without one."
RECALCULATE = "Open the workbook in a spreadsheet, recalculate it, and save it again."


class Merge(NamedTuple):
    """Both from 0."""

    rows: range
    columns: range


class Cells(NamedTuple):
    rows: list[Row]  # From the sheet's first row and column. They may differ in length.
    merges: list[Merge]
    warning: str = ""  # To be given if the sheet is the one that is read.


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    read: Callable[[str], Cells]  # Takes what messages call the sheet.


def check_unpacked(size: int, name: str) -> None:
    if size > LARGEST_UNPACKED:
        raise BgmError(
            f"{name}: it unpacks to {in_bytes(size)}, and the limit for a workbook is "
            f"{in_bytes(LARGEST_UNPACKED)}. Save the table as CSV or Parquet."
        )


def is_within_limits(height: int, width: int) -> bool:
    return height * width <= MOST_CELLS and height <= MOST_SHEET_ROWS


def check_extent(height: int, width: int, name: str) -> None:
    if not is_within_limits(height, width):
        raise BgmError(
            f"{name}, row {height}: "
            f"a sheet may span {MOST_CELLS:,} cells and {MOST_SHEET_ROWS:,} rows at most. "
            "Delete stray cells far from the table, or save it as CSV."
        )


def cell_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63:
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return str(cell.date())
    if isinstance(cell, datetime.timedelta) and cell.days < 0:  # Python writes -1 day, 22:50:00.
        hours, rest = divmod(-cell, datetime.timedelta(hours=1))
        return f"-{hours}{str(rest)[1:]}"
    return str(cell)


def result_text(number: float) -> str:
    """A formula's result with the 15 digits that a spreadsheet shows. The others are rounding errors."""
    return cell_text(number if number.is_integer() else float(f"{number:.15g}"))


def count_filled(row: Row) -> int:
    return len(row) - row.count("")


def as_rectangle(cells: Cells, name: str) -> list[Row]:
    """Merged cells are filled in, and the empty columns at either side are gone."""
    rows = cells.rows
    width = max(map(len, rows), default=0)
    check_extent(len(rows), width, name)
    for row in rows:
        row.extend([""] * (width - len(row)))
    merges = [
        Merge(range(down.start, min(down.stop, len(rows))), range(across.start, min(across.stop, width)))
        for down, across in cells.merges
        if down.start < len(rows) and across.start < width
    ]
    if sum(len(merge.rows) * len(merge.columns) for merge in merges) > len(rows) * width:
        raise ValueError("its merged cells overlap")
    _fill_merged(rows, [merge for merge in merges if merge.rows and merge.columns])
    filled = [k for k in range(width) if any(row[k] for row in rows)]
    if filled and filled[-1] - filled[0] + 1 < width:
        return [row[filled[0] : filled[-1] + 1] for row in rows]
    return rows


def _fill_merged(rows: list[Row], merges: list[Merge]) -> None:
    """A title, a heading or a note that lies across the table stays one cell, so it passes for no record."""
    top = next((k for k, row in enumerate(rows) if count_filled(row) > 1), 0)
    in_top = [merge for merge in merges if merge.rows.start == top]
    has_two_header_rows = _has_group_names(rows, top, in_top)
    values = [rows[merge.rows.start][merge.columns.start] for merge in merges]
    for merge, value in zip(merges, values, strict=True):
        for number in merge.rows:
            rows[number][merge.columns.start] = value
    across = [
        (rows[number], merge.columns, value)
        for merge, value in zip(merges, values, strict=True)
        for number in merge.rows
        if number > top and count_filled(rows[number]) > 1
    ]
    for row, columns, value in across:
        row[columns.start : columns.stop] = [value] * len(columns)
    if has_two_header_rows:
        _join_header_rows(rows[top], rows[top + 1], in_top)


def _has_group_names(rows: list[Row], top: int, merges: list[Merge]) -> bool:
    """Whether each cell of the row either spans the next row too, or names a group of that row's cells."""
    groups = [merge for merge in merges if len(merge.rows) == 1 and len(merge.columns) > 1]
    tall = [merge for merge in merges if len(merge.rows) == 2 and len(merge.columns) == 1]
    if not (groups and tall) or len(groups) + len(tall) != count_filled(rows[top]):
        return False
    return all(rows[top + 1][k] for group in groups for k in group.columns)


def _join_header_rows(upper: Row, lower: Row, merges: list[Merge]) -> None:
    for merge in merges:
        if len(merge.rows) == 1:
            for k in merge.columns:
                lower[k] = f"{upper[merge.columns.start]} {lower[k]}"
    upper[:] = [""] * len(upper)
