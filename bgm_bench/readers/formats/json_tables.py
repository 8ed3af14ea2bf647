"""JSON and JSON Lines. Every value becomes text, as in a CSV file, so that no id is changed."""

import io
import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from bgm_bench.readers.formats.columnar import open_arrow, text_array
from bgm_bench.readers.formats.json_layouts import rows_of
from bgm_bench.readers.model import (
    FileForm,
    HeaderRule,
    Table,
    check_distinct_names,
    numbered_name,
    numbered_names,
)
from bgm_bench.support.errors import BgmError

Rows = Iterator[tuple[int, Any]]  # Each with its line or number.
DEEPEST = 32
LONGEST_DOCUMENT = 500_000_000  # Characters of one JSON value, such as the whole file or one line.
_MOST_COLUMNS = 10_000
_ROWS_PER_BATCH = 1 << 14
_START = re.compile(r'\s*(\{\s*("|\}\s*$)|\[\s*(\{|\[|\]\s*$)|\[\s*("[^"\n]*"|[-\d.]+)\s*,.*\]\s*(\n|$))')
_COMMENTS = re.compile(r"(?:\s*(?://|#)[^\r\n]*+)*+")
_GAP = re.compile(r"[\s,]+")
_FENCE = re.compile(r"(?:^|(?<=\r)) *(?:```|~~~)[^\r\n]*", re.MULTILINE)


class _TooDeepError(Exception):
    pass


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(members)) < len(members):
        raise ValueError("an object has the same key twice")
    return record


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_without_repeats
)


def is_json(start: str) -> bool:
    """Also below comments, or inside a Markdown fence, as a chat's answer has it."""
    fence = _FENCE.search(start)
    # In a table, a fence can only be part of a quoted cell.
    is_fenced = fence and start.count('"', 0, fence.start()) % 2 == 0 and _START.match(start, fence.end())
    return bool(_START.match(start, _end_of_comments(start)) or is_fenced)


def _end_of_comments(text: str) -> int:
    comments = _COMMENTS.match(text)
    return comments.end() if comments else 0


def open_json(file: IO[bytes], name: str, encoding: str, form: FileForm, rule: HeaderRule) -> Table:
    stream = _bare(io.TextIOWrapper(file, encoding), name)
    try:
        if _has_lines(stream):
            return _table(_named(_lines(stream, name), name, form, rule), name, "line")
        values = _decode(stream.read(LONGEST_DOCUMENT + 1), name, 1)
        for value in values:
            _check_depth(value, 1)
        rows = rows_of(values[0], name, rule) if len(values) == 1 else _rows_in(values)
        return _table(_named(enumerate(rows, 1), name, form, rule), name, "record")
    except (RecursionError, _TooDeepError):
        raise BgmError(
            f"{name}: nested deeper than {DEEPEST} levels. Save the table with one record in each line."
        ) from None


def _bare(stream: IO[str], name: str) -> IO[str]:
    """Without what stands around the JSON. The lines keep their numbers."""
    is_bare = _START.match(stream.read(4096))
    stream.seek(0)
    if is_bare:
        return stream
    text = stream.read(LONGEST_DOCUMENT + 1)
    _check_length(text, name)
    end = _end_of_comments(text)
    above, inside, *below = [text[:end], text[end:]] if _START.match(text, end) else _FENCE.split(text)
    if len(below) > 1:
        raise BgmError(f"{name}: it has several blocks of code. Save the one with the table by itself.")
    return io.StringIO("\n" * above.count("\n") + inside)


def _has_lines(stream: IO[str]) -> bool:
    """Whether the first two lines are a whole value each."""
    filled_lines = filter(str.strip, iter(lambda: stream.readline(1 << 22), ""))
    first, second = next(filled_lines, ""), next(filled_lines, "")
    stream.seek(0)
    try:
        json.loads(first), json.loads(second)
    except ValueError:
        return False
    return True


def _check_length(text: str, name: str) -> None:
    if len(text) > LONGEST_DOCUMENT:
        raise BgmError(
            f"{name}: one JSON value may have {LONGEST_DOCUMENT:,} characters at most. "
            "Save the table as JSON Lines, CSV or Parquet."
        )


def _decode(text: str, name: str, line: int) -> list[Any]:
    """The values that follow each other, as jq writes them and as joined files have them."""
    _check_length(text, name)
    values: list[Any] = []
    try:
        end = len(text) - len(text.lstrip())
        while end < len(text) or not values:
            value, end = _DECODER.raw_decode(text, end)
            values.append(value)
            if gap := _GAP.match(text, end):
                end = gap.end()
        return values
    except ValueError as error:
        line += getattr(error, "lineno", 1) - 1
        raise BgmError(
            f"{name}, line {line}: not valid JSON ({getattr(error, 'msg', error)}). "
            "Correct it, or export it again."
        ) from None


def _lines(stream: IO[str], name: str) -> Rows:
    for number, line in enumerate(iter(lambda: stream.readline(LONGEST_DOCUMENT + 1), ""), 1):
        if line := line.strip():
            values = _decode(line, name, number)
            if line.count("{") + line.count("[") > DEEPEST:
                _check_depth(values, 0)
            for record in _rows_in(values):
                yield number, record


def _rows_in(values: list[Any]) -> Iterator[Any]:
    """Each is a row, or a list of objects that are."""
    for value in values:
        if isinstance(value, list) and all(isinstance(row, dict) for row in value):
            yield from value
        else:
            yield value


def _check_depth(value: Any, depth: int) -> None:
    if isinstance(value, dict | list):
        if depth > DEEPEST:
            raise _TooDeepError
        for member in value.values() if isinstance(value, dict) else value:
            if not isinstance(member, str):
                _check_depth(member, depth + 1)


def _named(rows: Rows, name: str, form: FileForm, rule: HeaderRule) -> Rows:
    """Rows that are lists may have a header as their first."""
    for place, first in islice(rows, 1):
        if isinstance(first, list) and _is_header(first, form, rule):
            names = {k: str(cell or "") for k, cell in enumerate(first)}
            check_distinct_names(list(names.values()), name)
            for place, row in rows:
                if isinstance(row, list):
                    row = {names.get(k, numbered_name(k)): cell for k, cell in enumerate(row)}
                yield place, row
        else:
            yield place, first
    yield from rows


def _is_header(row: list[Any], form: FileForm, rule: HeaderRule) -> bool:
    if form.header is not None:
        return form.header
    could_be_names = all(isinstance(cell, str) for cell in row) and len(set(row)) == len(row)
    return could_be_names and rule.has_known_names(row)


def _table(records: Rows, name: str, unit: str) -> Table:
    batches, places = [], []
    while batch := list(islice(records, _ROWS_PER_BATCH)):
        rows = [_flat(record, "") if isinstance(record, dict | list) else None for _, record in batch]
        if None in rows:
            raise BgmError(
                f"{name}, {unit} {batch[rows.index(None)][0]}: neither an object nor a list. "
                "Give one for each row."
            )
        columns = dict.fromkeys(chain.from_iterable(filter(None, rows)))
        if len(columns) > _MOST_COLUMNS:
            raise BgmError(
                f"{name}: its records have over {_MOST_COLUMNS:,} different keys. Give each record the same."
            )
        cells = [text_array([row.get(key) if row else None for row in rows], name) for key in columns]
        batches.append(pa.table(cells, names=text_array(list(columns), name).to_pylist()))
        places.append(np.array([place for place, _ in batch]))
    if not any(batches):
        raise BgmError(f"{name}: the table is empty. Check the export that wrote it.")
    whole = pa.concat_tables(batches, promote_options="default")
    return open_arrow(whole, name, np.concatenate(places))._replace(unit=unit)


def _flat(record: dict[str, Any] | list[Any], prefix: str) -> dict[str, str | None]:
    """An inner object's members get names with a dot, and an inner list's values are joined by spaces."""
    cells: dict[str, str | None] = {}
    if isinstance(record, list):
        record = dict(zip(numbered_names(len(record)), record, strict=True))
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            cells[prefix + key] = " ".join(filter(None, _flat(value, "").values()))
        else:
            cells[prefix + key] = str(value).lower() if isinstance(value, bool) else value
    return cells
