"""Reads what `link` is given: the two tables, and pairs of their ids."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.linking.records.linker import KnownPairs
from bgm_bench.linking.records.tables import RecordTable
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import closest_id
from bgm_bench.readers.model import FileForm, shown
from bgm_bench.readers.opening import STANDARD_INPUT
from bgm_bench.readers.records import Records, RecordSource, read_records
from bgm_bench.readers.truth import read_id_pairs
from bgm_bench.support.errors import BgmError, UsageError

MOST_ROWS, MOST_COLUMNS = 5_000_000, 200


def read_both(
    sources: Sequence[Any], forms: Sequence[FileForm], id_names: Sequence[str | None]
) -> list[Records]:
    left, right = sources
    is_file = isinstance(left, Path) and isinstance(right, Path)
    if is_file and left == right == STANDARD_INPUT:
        raise UsageError("Only one of the tables can come from standard input.")
    if (left is right and not is_file) or (
        is_file
        and left.exists()
        and right.exists()
        and left.samefile(right)
        and forms[0].sheet == forms[1].sheet
    ):
        raise UsageError(
            f"{left if is_file else 'The table'} is given twice. Linking matches two tables that each hold a "
            "record once, and does not deduplicate one. Give two tables, or two sheets with --sheet."
        )
    given = [
        RecordSource(source, form, id_name, None if isinstance(source, Path) else f"The {side} table")
        for side, source, form, id_name in zip(("left", "right"), sources, forms, id_names, strict=True)
    ]
    return list(
        map(_with_distinct_names, read_records(given, needs_id=False, limits=(MOST_ROWS, MOST_COLUMNS)))
    )


def _with_distinct_names(records: Records) -> Records:
    columns: dict[str, pa.Array] = {}
    for name, cells in records.columns:
        columns[f"{name}.{len(columns) + 1}" if name in columns else name] = cells
    return records._replace(columns=list(columns.items()))


def read_known(
    source: Any, form: FileForm, tables: Sequence[RecordTable], needs_match: bool = False
) -> KnownPairs:
    """By the records' positions, each table's from 0."""
    left, right = tables
    ids = left.records.ids, right.records.ids
    known = read_id_pairs(source, form, ids, ColumnNames(left.records.id_column, right.records.id_column))
    known = known.matches() if needs_match else known
    if needs_match and not known.left:
        raise BgmError(f"{known.name}: no true pair in it. Add a row with a left and a right id for each.")
    rows = known.positions(*ids)
    if len(unknown := np.argwhere(rows < 0)):
        row, side = unknown[0]
        wrong, table = (known.left, known.right)[side][row], (left, right)[side]
        hint = (
            "The columns seem to be swapped: put the left id first."
            if known.seems_swapped(*ids)
            else f"Its closest id is {shown(closest_id(wrong, ids[side]))}. Correct it, or delete the row."
        )
        raise BgmError(
            f"{known.places[row]}: "
            f"the {('left', 'right')[side]} id {shown(wrong)} is not in {table.records.name}. {hint}"
        )
    pairs, is_match = RowPairs(rows[:, 0], rows[:, 1]), np.array(known.is_match, bool)
    matches, non_matches = union([pairs.take(is_match)]), union([pairs.take(~is_match)])
    if len(both := np.flatnonzero(~is_match & (matches.find(pairs) >= 0))):
        raise BgmError(
            f"{known.places[both[0]]}: this pair is given both as a match and as none. "
            "Delete one of the two rows."
        )
    return KnownPairs(matches, non_matches)


def as_rows(records: RowPairs, tables: Sequence[RecordTable]) -> RowPairs:
    """From pairs of records' positions to the pairs of the rows that stand for them, in the same order."""
    left, right = tables
    return RowPairs(left.row_of[records.left], right.row_of[records.right] + len(left.order))


def known_rows(known: KnownPairs, tables: Sequence[RecordTable]) -> KnownPairs:
    """Where one copy is given as a match and another as none, their row matches."""
    matches, non_matches = (union([as_rows(records, tables)]) for records in known)
    return KnownPairs(matches, non_matches.take(matches.find(non_matches) < 0))
