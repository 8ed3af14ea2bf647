"""Matches as lines of CSV or JSON. Arrow writes whole columns, and Python only the unusual cells."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.support.spreadsheet import FORMULA_SIGNS, FORMULA_START, as_text, without_calls
from bgm_bench.values.buffers import concatenated, strings_of
from bgm_bench.writers.cells import as_cell_text, as_json, python_rows

log = logging.getLogger(__name__)

_ROWS_AT_ONCE = 100_000
_TEXT = pa.large_string()
# Each guard, and the characters of which a cell needs one for it to act.
_GUARDS = {"formulas": (without_calls, "=＝(（|!"), "all": (as_text, FORMULA_SIGNS)}
_PLAIN_NUMBER = r"^[+-]?\d*\.?\d+$"
_ESCAPED_IN_JSON = '"\\' + "".join(map(chr, range(32)))
# Between these, neither Python nor Arrow writes an exponent, for a float of any width.
_LEAST_PLAIN_FLOAT, _MOST_PLAIN_FLOAT = 1e-4, 1e6


def write_csv(matches: pd.DataFrame, stream: IO[bytes], escape: str, separator: str = ",") -> None:
    """UTF-8, whatever the locale. `escape` is "formulas", "all" or "none"."""
    names, n_guarded = _guarded(pa.array(map(str, matches.columns), _TEXT), escape)
    stream.write(f"{separator.join(_quoted(names, separator).to_pylist())}\n".encode())
    for rows in _slices(matches):
        pieces: list[pa.Array | str] = []
        for _, column in rows.items():
            cells = _texts(column).fill_null("")
            if column.dtype.kind not in "iufcm":
                cells, count = _guarded(cells, escape)
                n_guarded += count
            pieces += [_quoted(cells, separator), separator]
        stream.write(_content(concatenated(*pieces[:-1], "\n")))
    if n_guarded:
        log.warning(
            "Cells that a spreadsheet would run as formulas: %s. They now start with an apostrophe; "
            "--escape none keeps them exact.",
            f"{n_guarded:,}",
        )


def write_json_lines(matches: pd.DataFrame, stream: IO[bytes]) -> None:
    for rows in _slices(matches):
        stream.write(_json_objects(rows, "\n"))


def write_json(matches: pd.DataFrame, stream: IO[bytes]) -> None:
    stream.write(b"[\n")
    for number, rows in enumerate(_slices(matches)):
        if number:
            stream.write(b",\n")
        stream.write(_json_objects(rows, ",\n").removesuffix(b",\n"))
    stream.write(b"\n]\n")


def _slices(matches: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for start in range(0, len(matches), _ROWS_AT_ONCE):
        yield matches.iloc[start : start + _ROWS_AT_ONCE]


def _texts(column: pd.Series) -> pa.Array:
    """As pandas writes them, and null where a cell is empty."""
    if column.dtype in (np.float32, np.float64):
        return _float_texts(column.to_numpy(), lambda numbers: numbers.astype(str))
    if column.dtype == object and not _holds_texts(column):
        column = column.map(as_cell_text, na_action="ignore").astype(object)
    elif column.dtype.kind not in "iu" and not _holds_texts(column):
        column = column.astype(str).astype(object).where(column.notna(), None)
    cells = pa.array(column, from_pandas=True).cast(_TEXT)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _holds_texts(column: pd.Series) -> bool:
    return pd.api.types.infer_dtype(column) == "string"


def _float_texts(numbers: np.ndarray, spell: Callable[[np.ndarray], Sequence[str] | np.ndarray]) -> pa.Array:
    """`spell` writes those that are very small, very large or infinite."""
    cells = pa.array(numbers, from_pandas=True).cast(_TEXT)
    is_whole = numbers == np.floor(numbers)
    if is_whole.any():
        cells = pc.if_else(is_whole, concatenated(cells, ".0"), cells)
    sizes = np.abs(numbers)
    is_unusual = ((sizes > 0) & (sizes <= _LEAST_PLAIN_FLOAT)) | (sizes >= _MOST_PLAIN_FLOAT)
    if is_unusual.any():
        cells = pc.replace_with_mask(cells, is_unusual, pa.array(list(spell(numbers[is_unusual])), _TEXT))
    return cells


def _guarded(cells: pa.Array, escape: str) -> tuple[pa.Array, int]:
    """Also how many cells were changed. The guard decides, and Arrow only spares it the harmless cells."""
    if escape not in _GUARDS:
        return cells, 0
    guard, signs = _GUARDS[escape]
    is_suspect = _having_any(cells, signs)
    if is_suspect is None:
        return cells, 0
    is_suspect = pc.and_(is_suspect, pc.match_substring_regex(cells, rf"^[\pZ\pC]*{FORMULA_START}"))
    if is_suspect.true_count:
        is_suspect = pc.and_not(is_suspect, pc.match_substring_regex(cells, _PLAIN_NUMBER))
    suspects = cells.filter(is_suspect)
    guarded = pa.array(map(guard, suspects.to_pylist()), _TEXT)
    return pc.replace_with_mask(cells, is_suspect, guarded), pc.not_equal(guarded, suspects).true_count


def _quoted(cells: pa.Array, separator: str) -> pa.Array:
    needs_quotes = _having_any(cells, f'{separator}"\r\n')
    if needs_quotes is None:
        return cells
    return pc.if_else(needs_quotes, concatenated('"', pc.replace_substring(cells, '"', '""'), '"'), cells)


def _json_objects(rows: pd.DataFrame, ending: str) -> bytes:
    pieces: list[pa.Array | str] = []
    for name, column in rows.items():
        pieces += [", " if pieces else "{", as_json(str(name)), ": ", _json_values(column).fill_null("null")]
    return _content(concatenated(*pieces, "}", ending))


def _json_values(column: pd.Series) -> pa.Array:
    def one_by_one(values: pd.Series | np.ndarray) -> list[str]:
        return [as_json(value) for (value,) in python_rows(pd.DataFrame({"value": values}))]

    if column.dtype in (np.float32, np.float64):
        return _float_texts(column.to_numpy(), one_by_one)
    if column.dtype.kind in "iu":
        return _texts(column)
    if _holds_texts(column):
        cells = _texts(column)
        if _having_any(cells, _ESCAPED_IN_JSON) is None:
            return concatenated('"', cells, '"')
    return pa.array(one_by_one(column), _TEXT)


def _having_any(cells: pa.Array, characters: str) -> pa.Array | None:
    """Which cells have one of the characters. None if none has, which a look at all their bytes tells."""
    content = _content(cells)
    # A search for one byte is much the faster.
    found = [sign for sign in characters if sign.encode()[:1] in content and sign.encode() in content]
    return pc.match_substring_regex(cells, "|".join(map(re.escape, found))) if found else None


def _content(cells: pa.Array) -> bytes:
    """All cells, end to end."""
    return strings_of(cells).content.tobytes()
