"""Writes matches in the format that a file's name asks for. Users' text stays text in each."""

import bz2
import gzip
import lzma
import os
import shutil
import tempfile
from collections.abc import Callable
from itertools import chain, count
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa

from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.spreadsheet import MOST_SHEET_ROWS
from bgm_bench.support.storage import written_whole
from bgm_bench.writers.cells import as_cell_text, as_sheet_value, python_rows
from bgm_bench.writers.lines import write_csv, write_json, write_json_lines

_COMPRESSORS: dict[str, Callable[[IO[bytes], str], Any]] = {
    ".gz": lambda file, mode: gzip.GzipFile("", mode, fileobj=file, mtime=0),  # The same bytes each time.
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
# Any other name gets CSV, but these promise something else.
_UNWRITTEN = (
    ".xls .xlsm .xlsb .ods .numbers .mtx .html .htm .xml .yaml .yml .toml .pdf .docx .orc .avro .pkl .pickle "
    ".npy .npz .h5 .hdf5 .db .sqlite .duckdb .dta .sav .rds .rdata .zip .7z .rar .tar .tgz .zst .zstd .lz4 "
    ".lzma .br .snappy .z .gzip .bzip2 .gz .bz2 .xz"
)
_LONGEST_CELL = 32_767


class _UnfitForSheetError(BgmError):
    """The table has too many rows, or a cell that no sheet can hold."""


def check_output(output: Path, inputs: list[Path], option: str = "-o") -> None:
    for path in inputs:
        if output.is_file() and path.is_file() and output.samefile(path):
            raise UsageError(
                f"{output}: this is an input, which would be replaced. Give {option} another name."
            )
        if path.is_dir() and output.resolve().is_relative_to(path.resolve()):
            raise UsageError(
                f"{output}: it would become a part of the input {path}. Give {option} another place."
            )
    if option == "-o" and _format_of(output) in _UNWRITTEN.split():
        raise UsageError(
            f"{output}: matches are written as .csv, .tsv, .xlsx, .jsonl, .json, .feather or .parquet, "
            "and packed as .gz, .bz2 or .xz. Give -o such a name."
        )


def _format_of(path: Path) -> str:
    return _unpacked_name(path).suffix.lower()


def _unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSORS else path


def save_matches(matches: pd.DataFrame, path: Path, escape: str, sheet: str = "matches") -> None:
    """What no sheet can hold is saved as CSV beside it, since the run may have taken long."""
    try:
        _save(matches, path, escape, sheet)
    except _UnfitForSheetError as error:
        beside = _free_csv_name(path)
        _save(matches, beside, escape, sheet)
        raise BgmError(f"{error} The {sheet} are in {beside} instead.") from None


def _free_csv_name(path: Path) -> Path:
    stem = _unpacked_name(path).stem
    names = chain([f"{stem}.csv"], (f"{stem}-{number}.csv" for number in count(2)))
    return next(place for place in map(path.with_name, names) if not os.path.lexists(place))


def _save(matches: pd.DataFrame, path: Path, escape: str, sheet: str) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            write_csv(matches, stream, escape)
        return
    compress = _COMPRESSORS.get(path.suffix.lower())
    with written_whole(path.resolve()) as temporary, temporary.open("wb") as file:
        if compress is None:
            _write(matches, file, path, escape, sheet)
            return
        # Some writers seek, which a compressor cannot.
        with tempfile.TemporaryFile(dir=temporary.parent) as unpacked, compress(file, "wb") as packed:
            _write(matches, unpacked, path, escape, sheet)
            unpacked.seek(0)
            shutil.copyfileobj(unpacked, packed)


def _write(matches: pd.DataFrame, file: IO[bytes], path: Path, escape: str, sheet: str) -> None:
    match _format_of(path):
        case ".parquet" | ".parq" | ".pq":
            _for_arrow(matches).to_parquet(file, index=False)
        case ".feather" | ".arrow" | ".ipc":
            _for_arrow(matches).to_feather(file)
        case ".xlsx":
            _write_workbook(matches, file, path, sheet)
        case ".jsonl" | ".ndjson":
            write_json_lines(matches, file)
        case ".json":
            write_json(matches, file)
        case ".tsv" | ".tab":
            write_csv(matches, file, escape, "\t")
        case _:
            write_csv(matches, file, escape)


def _for_arrow(matches: pd.DataFrame) -> pd.DataFrame:
    """A column whose type Arrow cannot find again, such as a map, becomes JSON text."""
    for name in matches.columns[matches.dtypes.map(pd.api.types.is_object_dtype)]:
        try:
            pa.array(matches[name], from_pandas=True)
        except (pa.ArrowException, OverflowError):
            matches = matches.assign(**{name: matches[name].map(as_cell_text, na_action="ignore")})
    return matches


def _write_workbook(matches: pd.DataFrame, file: IO[bytes], path: Path, title: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell

    if len(matches) >= MOST_SHEET_ROWS:
        raise _UnfitForSheetError(
            f"{path}: a sheet holds {MOST_SHEET_ROWS - 1:,} rows below its header, and the {title} "
            f"have {len(matches):,}."
        )
    rows = [list(map(as_sheet_value, row)) for row in (list(matches), *python_rows(matches))]
    _check_cells(rows, path)
    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type = "s"  # Never a formula, whatever it starts with.
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(file)


def _check_cells(rows: list[list[object]], path: Path) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    for number, row in enumerate(rows, 1):
        for name, text in zip(rows[0], row, strict=True):
            if isinstance(text, str) and (len(text) > _LONGEST_CELL or ILLEGAL_CHARACTERS_RE.search(text)):
                raise _UnfitForSheetError(
                    f"{path}, row {number:,}, column {name!r}: a sheet's cell holds at most "
                    f"{_LONGEST_CELL:,} characters, and no control character."
                )
