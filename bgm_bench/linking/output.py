"""Writes matches in the format that a file's name asks for. Users' text stays text in each."""

import bz2
import gzip
import io
import logging
import lzma
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa

from bgm_bench.linking.cells import as_cell_text, as_json, as_sheet_value, python_rows
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.spreadsheet import MOST_SHEET_ROWS, as_text, without_calls
from bgm_bench.support.storage import written_whole

log = logging.getLogger(__name__)

_GUARDS = {"formulas": without_calls, "all": as_text}
_PACKERS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
# Any other name gets CSV, but these promise something else.
_UNWRITTEN = (
    ".xls .xlsm .xlsb .ods .numbers .mtx .html .htm .xml .yaml .yml .toml .pdf .docx .orc .avro .pkl .pickle "
    ".npy .npz .h5 .hdf5 .db .sqlite .duckdb .dta .sav .rds .rdata .zip .7z .rar .tar .tgz .zst .zstd .lz4 "
    ".lzma .br .snappy .z .gzip .bzip2 .gz .bz2 .xz"
)
_LONGEST_CELL = 32_767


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
    return (path.with_suffix("") if path.suffix.lower() in _PACKERS else path).suffix.lower()


def save_matches(matches: pd.DataFrame, path: Path, escape: str, sheet: str = "matches") -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            write_csv(matches, stream, escape)
        return
    pack = _PACKERS.get(path.suffix.lower())
    with written_whole(path.resolve()) as temporary, temporary.open("wb") as file:
        unpacked = io.BytesIO()
        target: IO[bytes] = unpacked if pack else file
        match _format_of(path):
            case ".parquet" | ".parq" | ".pq":
                _for_arrow(matches).to_parquet(target, index=False)
            case ".feather" | ".arrow" | ".ipc":
                _for_arrow(matches).to_feather(target)
            case ".xlsx":
                _write_workbook(matches, target, path, sheet)
            case ".jsonl" | ".ndjson":
                target.writelines(f"{line}\n".encode() for line in _json_records(matches))
            case ".json":
                target.write("[\n{}\n]\n".format(",\n".join(_json_records(matches))).encode())
            case suffix:
                write_csv(matches, target, escape, "\t" if suffix in (".tsv", ".tab") else ",")
        if pack:
            file.write(pack(unpacked.getvalue()))


def write_csv(matches: pd.DataFrame, stream: IO[bytes], escape: str, separator: str = ",") -> None:
    """UTF-8, whatever the locale. `escape` is "formulas", "all" or "none"."""
    matches = matches.assign(**{name: _as_texts(matches[name]) for name in _object_columns(matches)})
    if guard := _GUARDS.get(escape):
        cells = matches.select_dtypes(exclude="number")
        guarded = cells.map(lambda cell: guard(cell) if isinstance(cell, str) else cell)
        if count := int(((guarded != cells) & cells.notna()).to_numpy(bool).sum()):
            log.warning(
                "Cells that a spreadsheet would run as formulas: %s. They now start with an apostrophe; "
                "--escape none keeps them exact.",
                f"{count:,}",
            )
            matches = matches.assign(**guarded)
    if _has_carriage_return(matches):
        # Python's writer quotes a cell for the characters of its own line end only.
        matches.to_csv(_WithLineFeeds(stream), sep=separator, index=False, lineterminator="\r\n")
    else:
        matches.to_csv(stream, sep=separator, index=False, encoding="utf-8", lineterminator="\n")


class _WithLineFeeds(io.TextIOBase):
    """Takes whole rows that end in CR LF."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream

    def write(self, row: str) -> int:
        self._stream.write(row.removesuffix("\r\n").encode() + b"\n")
        return len(row)


def _has_carriage_return(matches: pd.DataFrame) -> bool:
    texts = (matches[name].astype("string") for name in matches.select_dtypes(exclude="number"))
    return "\r" in "".join(matches) or any(cells.str.contains("\r", regex=False).any() for cells in texts)


def _object_columns(matches: pd.DataFrame) -> list[str]:
    return [name for name, kind in matches.dtypes.items() if pd.api.types.is_object_dtype(kind)]


def _as_texts(cells: pd.Series) -> pd.Series:
    return cells.map(as_cell_text, na_action="ignore")


def _for_arrow(matches: pd.DataFrame) -> pd.DataFrame:
    """A column whose type Arrow cannot find again, such as a map, becomes JSON text."""
    for name in _object_columns(matches):
        try:
            pa.array(matches[name], from_pandas=True)
        except (pa.ArrowException, OverflowError):
            matches = matches.assign(**{name: _as_texts(matches[name])})
    return matches


def _json_records(matches: pd.DataFrame) -> list[str]:
    return [as_json(dict(zip(matches, row, strict=True))) for row in python_rows(matches)]


def _write_workbook(matches: pd.DataFrame, file: IO[bytes], path: Path, title: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    rows = [list(map(as_sheet_value, row)) for row in (list(matches), *python_rows(matches))]
    texts = (value for row in rows for value in row if isinstance(value, str))
    if len(rows) > MOST_SHEET_ROWS or any(
        len(text) > _LONGEST_CELL or ILLEGAL_CHARACTERS_RE.search(text) for text in texts
    ):
        raise BgmError(
            f"{path}: a sheet holds {MOST_SHEET_ROWS - 1:,} rows below its header, and {_LONGEST_CELL:,} "
            "characters in a cell, none of them a control character. "
            f"The {title} do not fit: write .csv or .parquet."
        )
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
