"""A sheet of a workbook as a table. It is written out as text, to find its header as in any file."""

import csv
import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import pyarrow.compute as pc

from bgm_bench.readers.formats.delimited import open_delimited
from bgm_bench.readers.model import Batch, FileForm, HeaderRule, Row, Table
from bgm_bench.readers.workbooks import ods, xlsx
from bgm_bench.readers.workbooks.choice import choose_sheet
from bgm_bench.readers.workbooks.sheet import (
    NOT_CALCULATED,
    RECALCULATE,
    Sheet,
    as_rectangle,
    check_unpacked,
)
from bgm_bench.support.errors import BgmError

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_BINARY_PART = "xl/workbook.bin"
_NO_RESULT = f"a formula that was never calculated, so the file lacks its result. {RECALCULATE}"


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({xlsx.MAIN_PART, _BINARY_PART} & set(archive.namelist())) or ods.is_ods(archive)


def open_workbook(file: IO[bytes], name: str, form: FileForm, rule: HeaderRule, scratch: IO[bytes]) -> Table:
    try:
        name, cells = choose_sheet(_sheets(file, name), name, form.sheet, rule)
        rows = as_rectangle(cells, name)
    except (BgmError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The parsers raise anything, and a panic in calamine is no Exception.
        raise BgmError(f"{name}: a damaged workbook ({error}). Open it, and save it again.") from error
    first_lines = _write_rows(rows, scratch)
    lacks_results = any(NOT_CALCULATED in row for row in rows)
    text = open_delimited(scratch, name, "utf-8", FileForm(",", header=form.header), rule)
    if NOT_CALCULATED in text.columns:
        raise BgmError(f"{name}: its first row has {_NO_RESULT}")

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        for columns, lines in text.read(wanted):
            numbers = np.searchsorted(first_lines, lines, "right")
            if lacks_results:
                for k, column in zip(wanted, columns, strict=True):
                    row = pc.index(column, NOT_CALCULATED).as_py()
                    if row >= 0:
                        raise table.fault(int(numbers[row]), f"'{text.columns[k]}' has {_NO_RESULT}")
            yield Batch(columns, numbers)

    header_place = int(np.searchsorted(first_lines, text.header_place, "right"))
    table = text._replace(read=read, unit="row", header_place=header_place)
    return table


def _sheets(file: IO[bytes], name: str) -> list[Sheet]:
    file.seek(0)
    if file.read(len(OLD_WORKBOOK)) == OLD_WORKBOOK:
        from bgm_bench.readers.workbooks import xls

        return xls.sheets_of(file, name)
    archive = zipfile.ZipFile(file)
    check_unpacked(sum(member.file_size for member in archive.infolist()), name)
    if _BINARY_PART in archive.namelist():
        raise BgmError(f"{name}: this is a binary Excel workbook (xlsb). Save it as xlsx.")
    return ods.sheets_of(archive, name) if ods.is_ods(archive) else xlsx.sheets_of(file, archive)


def _write_rows(rows: list[Row], target: IO[bytes]) -> np.ndarray:
    """Returns the line on which each row starts, since a cell may have several."""
    text = io.TextIOWrapper(target, "utf-8", errors="replace", newline="")
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
    text.detach().seek(0)
    joined = (" ".join(row) for row in rows)
    heights = np.array([1 + row.count("\n") + row.count("\r") - row.count("\r\n") for row in joined], int)
    return np.cumsum(heights) - heights + 1
