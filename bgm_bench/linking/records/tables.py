"""The user's two tables: read, checked, narrowed to the chosen columns, and put in an order of their own."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.candidates import Candidates, union
from bgm_bench.linking.records.columns import Column, Kind, as_texts, numbers_the_rows, recognize
from bgm_bench.linking.records.sides import joined
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import closest_id, find_ids, texts
from bgm_bench.readers.model import FileForm, folded, shown
from bgm_bench.readers.opening import STANDARD_INPUT
from bgm_bench.readers.profiles import Records, read_records
from bgm_bench.readers.truth import read_id_pairs
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

MOST_ROWS, MOST_COLUMNS = 5_000_000, 200

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RecordTable:
    """Its rows are sorted by their content, so that the order in which they came decides nothing."""

    records: Records  # As they came.
    order: Offsets  # For each sorted row, its position among the records.
    columns: list[Column]  # Those that are evidence.
    unused: list[str]  # The others, each with the reason.

    @property
    def ids(self) -> pa.Array:
        return self.records.ids.take(self.order)

    def column(self, name: str | None) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise UsageError(
            f"{self.records.name}: '{name}' is excluded, is empty or numbers the rows. Pair another column."
        )

    def twins(self) -> Offsets:
        """For each row, how many have the same values, itself included."""
        whole = joined(self.columns)
        groups = np.append(0, np.cumsum(pc.not_equal(whole[1:], whole[:-1]).to_numpy(False)))
        return np.where(
            np.any([column.filled for column in self.columns], axis=0), np.bincount(groups)[groups], 1
        )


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
    both = []
    for side, source, form, id_name in zip(("left", "right"), sources, forms, id_names, strict=True):
        name = None if isinstance(source, Path) else f"The {side} table"
        records = read_records(
            source, form, id_name, needs_id=False, limits=(MOST_ROWS, MOST_COLUMNS), name=name
        )
        names: list[str] = []
        for column, _ in records.columns:
            names.append(column if column not in names else f"{column}.{len(names) + 1}")
        both.append(
            records._replace(
                columns=[(name, cells) for name, (_, cells) in zip(names, records.columns, strict=True)]
            )
        )
    return both


def find_column(name: str, tables: Sequence[Records]) -> list[str | None]:
    """What each table calls the column, in any spelling. At least one has it."""
    names = [[column for column, _ in table.columns] for table in tables]
    found = [
        name if name in own else next((one for one in own if folded(one) == folded(name)), None)
        for own in names
    ]
    if not any(found):
        is_id = any(folded(table.id_column or " ") == folded(name) for table in tables)
        hint = (
            "It is the id, which is never compared."
            if is_id
            else did_you_mean(name, (one for own in names for one in own))
        )
        raise UsageError(
            f"{' and '.join(table.name for table in tables)}: there is no column '{name}' to compare. {hint}"
        )
    return found


def prepare(records: Records, chosen: set[str | None] | None, excluded: set[str | None]) -> RecordTable:
    columns, unused = [], []
    for name, cells in sorted(records.columns, key=lambda column: column[0]):
        if name in excluded or (chosen is not None and name not in chosen):
            continue
        values = as_texts(cells)
        if numbers_the_rows(name, values):
            unused.append(f"{name} (it numbers the rows)")
        elif values.equals(texts(records.ids)) and records.id_column:
            unused.append(f"{name} (it repeats the id)")
        elif not (column := recognize(name, values)).filled.any():
            unused.append(f"{name} (it is empty)")
        else:
            columns.append(column)
    if not columns:
        because = f" Left out: {', '.join(unused)}." if unused else ""
        raise BgmError(
            f"{records.name}: no column is left that can be compared.{because} It needs one with names, "
            "codes, numbers or dates."
        )
    keys = pa.table({"content": joined(columns), "id": texts(records.ids)})
    order = pc.sort_indices(keys, [("content", "ascending"), ("id", "ascending")]).to_numpy().astype(np.int64)
    return RecordTable(records, order, [column.take(order) for column in columns], unused)


def check_comparable(left: RecordTable, right: RecordTable) -> None:
    def sorts(table: RecordTable) -> set[Kind]:
        return {Kind.TEXT if column.kind == Kind.FREE_TEXT else column.kind for column in table.columns}

    names = [{folded(column.name) for column in table.columns} for table in (left, right)]
    has_digits = [
        any(pc.any(pc.match_substring_regex(column.texts, r"\d")).as_py() for column in table.columns)
        for table in (left, right)
    ]
    if not (sorts(left) & sorts(right) or names[0] & names[1] or all(has_digits)):
        held = (
            f"{table.records.name} has " + ", ".join(f"{one.name} ({one.kind})" for one in table.columns)
            for table in (left, right)
        )
        raise BgmError(
            f"No columns can be compared: {'; '.join(held)}. "
            "Add a column that both have, or pair two with --pair."
        )


def read_known(
    source: Any, form: FileForm, tables: Sequence[RecordTable], needs_match: bool = False
) -> tuple[Candidates, Candidates]:
    """The pairs that match, and those that do not."""
    left, right = tables
    ids = left.ids, right.ids
    known = read_id_pairs(source, form, ids, ColumnNames(left.records.id_column, right.records.id_column))
    known = known.matches() if needs_match else known
    if needs_match and not known.left:
        raise BgmError(f"{known.name}: no true pair in it. Add a row with a left and a right id for each.")
    rows = known.positions(*ids)
    # Our own CSV files put an apostrophe before an id that looks like a formula.
    for side, wanted in enumerate((known.left, known.right)):
        rows[:, side] = np.where(
            rows[:, side] < 0, find_ids([one.removeprefix("'") for one in wanted], ids[side]), rows[:, side]
        )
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
    pairs, is_match = Candidates(rows[:, 0], rows[:, 1] + len(left.order)), np.array(known.is_match, bool)
    matches, non_matches = union([pairs.take(is_match)]), union([pairs.take(~is_match)])
    if len(both := np.flatnonzero(~is_match & (matches.find(pairs) >= 0))):
        raise BgmError(
            f"{known.places[both[0]]}: this pair is given both as a match and as none. "
            "Delete one of the two rows."
        )
    return matches, non_matches
