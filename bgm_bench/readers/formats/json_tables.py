"""JSON and JSON Lines. Every value becomes text, as in a CSV file, so that no id is changed."""

import io
import json
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from bgm_bench.readers.formats.columnar import open_arrow
from bgm_bench.readers.model import Table
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

DEEPEST = 32
LONGEST_DOCUMENT = 500_000_000  # Characters of one JSON value, such as the whole file or one line.
_MOST_COLUMNS = 10_000
_ROWS_PER_BATCH = 1 << 14

log = logging.getLogger(__name__)


class _TooDeepError(Exception):
    pass


def _without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(members)) < len(members):
        raise ValueError("an object has the same key twice")
    return record


_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_without_repeats
)


def open_json(file: IO[bytes], name: str, encoding: str) -> Table:
    stream = io.TextIOWrapper(file, encoding)
    try:
        if _has_lines(stream):
            return _table(_lines(stream, name), name, "line")
        document = _decode(stream.read(LONGEST_DOCUMENT + 1), name, 1)
        _check_depth(document, 1)
        return _table(enumerate(_records(document, name), 1), name, "record")
    except (RecursionError, _TooDeepError):
        raise BgmError(
            f"{name}: nested deeper than {DEEPEST} levels. Save the table with one record in each line."
        ) from None


def _has_lines(stream: IO[str]) -> bool:
    """Whether the first line is a whole value, and more follows."""
    first, second = islice(chain(filter(str.strip, iter(lambda: stream.readline(1 << 22), "")), ("", "")), 2)
    stream.seek(0)
    try:
        json.loads(first)
    except ValueError:
        return False
    return bool(second)


def _decode(text: str, name: str, line: int) -> Any:
    if len(text) > LONGEST_DOCUMENT:
        raise BgmError(
            f"{name}: one JSON value may have {LONGEST_DOCUMENT:,} characters at most. "
            "Save the table as JSON Lines, CSV or Parquet."
        )
    try:
        return _DECODER.decode(text)
    except ValueError as error:
        line += getattr(error, "lineno", 1) - 1
        raise BgmError(
            f"{name}, line {line}: not valid JSON ({getattr(error, 'msg', error)}). "
            "Correct it, or export it again."
        ) from None


def _lines(stream: IO[str], name: str) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(iter(lambda: stream.readline(LONGEST_DOCUMENT + 1), ""), 1):
        if line := line.strip():
            record = _decode(line, name, number)
            if line.count("{") + line.count("[") > DEEPEST:
                _check_depth(record, 1)
            yield number, record


def _check_depth(value: Any, depth: int) -> None:
    if isinstance(value, dict | list):
        if depth > DEEPEST:
            raise _TooDeepError
        for member in value.values() if isinstance(value, dict) else value:
            if not isinstance(member, str):
                _check_depth(member, depth + 1)


def _records(document: Any, name: str) -> Iterable[Any]:
    """The rows of a document in any of the forms that pandas, R and web services write."""
    if isinstance(document, list):
        return document
    if (
        isinstance(document.get("columns"), list)
        and isinstance(rows := document.get("data"), list)
        and all(isinstance(row, list) for row in rows)
    ):
        index = document.get("index")
        _check_lengths([document["columns"], *rows], name)
        records = [dict(zip(map(str, document["columns"]), row, strict=True)) for row in rows]
        return _with_index(index, records) if isinstance(index, list) and len(index) == len(rows) else records
    members = list(document.values())
    tables = [
        key
        for key, member in document.items()
        if isinstance(member, list) and all(isinstance(row, dict | list) for row in member)
    ]
    if len(tables) == 1:
        return document[tables[0]]
    if tables:
        raise BgmError(
            f"{name}: it holds several tables ({', '.join(tables)}). Save the one that you mean by itself."
        )
    if all(isinstance(member, list) for member in members):
        _check_lengths(members, name)
        return (dict(zip(document, row, strict=True)) for row in zip(*members, strict=True))
    if not all(isinstance(member, dict) for member in members):
        return [document]
    numbers = [str(k) for k in range(len(members))]
    is_numbered = all(map(str.isdigit, members[0])) and not all(map(str.isdigit, document))
    is_by_column = list(document) != numbers and all(member.keys() == members[0].keys() for member in members)
    if (
        is_by_column and not is_numbered
    ):  # Records under their ids have texts, and a matrix has numbers alone.
        is_by_column = all(_is_number(cell) for member in members for cell in member.values()) or len(
            members
        ) < len(members[0])
    if not is_numbered and list(document) != numbers:
        log.warning(
            "%s: took the outer keys as the %s. If they are not, save it as a list of records.",
            name,
            "columns, as pandas writes them" if is_by_column else "rows",
        )
    if is_by_column:
        return _with_index(
            members[0], ({column: cells[key] for column, cells in document.items()} for key in members[0])
        )
    return _with_index(document, members)


def _is_number(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and re.fullmatch(NUMBER, cell) is not None)


def _with_index(index: Iterable[Any], records: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    return ({"": key} | record for key, record in zip(index, records, strict=True))


def _check_lengths(lists: list[list[Any]], name: str) -> None:
    if len(set(map(len, lists))) > 1:
        raise BgmError(f"{name}: its lists differ in length, so they are no table. Export it again.")


def _table(records: Iterable[tuple[int, Any]], name: str, unit: str) -> Table:
    batches, places, remaining = [], [], iter(records)
    while batch := list(islice(remaining, _ROWS_PER_BATCH)):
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
        batches.append(
            pa.table({key: pa.array([row and row.get(key) for row in rows], pa.string()) for key in columns})
        )
        places.append(np.array([place for place, _ in batch]))
    if not any(batches):
        raise BgmError(f"{name}: the table is empty. Check the export that wrote it.")
    return open_arrow(
        pa.concat_tables(batches, promote_options="default"), name, np.concatenate(places)
    )._replace(unit=unit)


def _flat(record: dict[str, Any] | list[Any], prefix: str) -> dict[str, str | None]:
    """An inner object's members get names with a dot, and an inner list's values are joined by spaces."""
    cells: dict[str, str | None] = {}
    for key, value in (
        record.items()
        if isinstance(record, dict)
        else ((f"column{k + 1}", value) for k, value in enumerate(record))
    ):
        if isinstance(value, dict):
            cells |= _flat(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            cells[prefix + key] = " ".join(filter(None, _flat(value, "").values()))
        else:
            cells[prefix + key] = str(value).lower() if isinstance(value, bool) else value
    return cells
