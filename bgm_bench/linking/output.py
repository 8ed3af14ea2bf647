"""Writes matches in the format that a file's name asks for. Users' text stays text in each."""

import gzip
import io
import json
import logging
from pathlib import Path
from typing import IO

import pandas as pd

from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.spreadsheet import as_text, without_calls
from bgm_bench.support.storage import written_whole

log = logging.getLogger(__name__)

_GUARDS = {"formulas": without_calls, "all": as_text}
_UNWRITTEN = (".xls", ".xlsm", ".ods", ".zip", ".mtx", ".html")
_MOST_SHEET_ROWS, _LONGEST_CELL, _MOST_EXACT_DIGITS = (1 << 20) - 1, 32_767, 15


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
    if option == "-o" and output.suffix.lower() in _UNWRITTEN:
        raise UsageError(
            f"{output}: matches are written as .csv, .tsv, .xlsx, .jsonl, .json, .feather or .parquet. "
            "Give -o such a name."
        )


def save_matches(matches: pd.DataFrame, path: Path, escape: str) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            write_csv(matches, stream, escape)
        return
    name = path.name.lower()
    with written_whole(path.resolve()) as temporary, temporary.open("wb") as file:
        target: IO[bytes] = io.BytesIO() if name.endswith(".gz") else file
        match Path(name.removesuffix(".gz")).suffix:
            case ".parquet":
                matches.to_parquet(target, index=False)
            case ".feather" | ".arrow":
                matches.to_feather(target)
            case ".xlsx":
                _write_workbook(matches, target, path)
            case ".jsonl" | ".ndjson":
                target.writelines(f"{line}\n".encode() for line in _json_records(matches))
            case ".json":
                target.write("[\n{}\n]\n".format(",\n".join(_json_records(matches))).encode())
            case suffix:
                write_csv(matches, target, escape, "\t" if suffix == ".tsv" else ",")
        if isinstance(target, io.BytesIO):
            file.write(gzip.compress(target.getvalue(), mtime=0))


def write_csv(matches: pd.DataFrame, stream: IO[bytes], escape: str, separator: str = ",") -> None:
    """UTF-8, whatever the locale. `escape` is "formulas", "all" or "none"."""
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
    matches.to_csv(stream, sep=separator, index=False, encoding="utf-8", lineterminator="\n")


def _rows(matches: pd.DataFrame) -> list[list[object]]:
    """As Python's own values, with None for an empty cell. A float32 keeps its short digits."""
    exact = matches.astype({name: str for name, kind in matches.dtypes.items() if kind == "float32"})
    exact = exact.astype({name: float for name, kind in matches.dtypes.items() if kind == "float32"}).astype(
        object
    )
    return exact.where(exact.notna(), None).to_numpy().tolist()


def _json_records(matches: pd.DataFrame) -> list[str]:
    return [
        json.dumps(dict(zip(matches, row, strict=True)), ensure_ascii=False, default=str)
        for row in _rows(matches)
    ]


def _write_workbook(matches: pd.DataFrame, file: IO[bytes], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    rows = [list(matches), *_rows(matches)]
    texts = (value for row in rows for value in row if isinstance(value, str))
    if len(matches) > _MOST_SHEET_ROWS or any(
        len(text) > _LONGEST_CELL or ILLEGAL_CHARACTERS_RE.search(text) for text in texts
    ):
        raise BgmError(
            f"{path}: "
            f"a sheet holds {_MOST_SHEET_ROWS:,} rows, and {_LONGEST_CELL:,} characters in a cell, none of "
            "them a control character. The matches do not fit: write .csv or .parquet."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("matches")

    def cell(value: object) -> object:
        if (
            value is None
            or isinstance(value, float)
            or (isinstance(value, int) and abs(value) < 10**_MOST_EXACT_DIGITS)
        ):
            return value
        text = WriteOnlyCell(sheet, str(value))
        text.data_type = "s"  # Never a formula, whatever it starts with.
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(file)
