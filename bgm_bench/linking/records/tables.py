"""The user's two tables: read, checked, narrowed to the chosen columns, and put in an order of their own."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.alignment import ColumnPair
from bgm_bench.linking.records.keys import (
    Suspect,
    first_count,
    numbers_the_rows,
    running_numbers,
    shared_keys,
)
from bgm_bench.linking.records.sides import joined
from bgm_bench.linking.records.values.cells import as_texts, sample_of
from bgm_bench.linking.records.values.column import Column, Kind, record_keys
from bgm_bench.linking.records.values.reading import Reading
from bgm_bench.linking.records.values.settling import settle
from bgm_bench.readers.model import folded, shown
from bgm_bench.readers.records import Records
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

Names = Sequence[str | None]  # What each table calls a column.


@dataclass(frozen=True)
class RecordTable:
    """A row stands for all records that are identical in the columns that are evidence.

    The rows are sorted by their content, so that the order in which they came decides nothing.
    """

    records: Records  # As they came.
    order: Offsets  # For each row, the position of its first record.
    row_of: Offsets  # For each record, its row.
    columns: list[Column]  # Those that are evidence.
    readings: list[Reading]  # One for each of them.
    unused: list[str]  # The others, each with the reason.

    @property
    def ids(self) -> pa.Array:
        return self.records.ids.take(self.order)

    @property
    def n_copies(self) -> Offsets:
        """For each row, how many records it stands for."""
        return np.bincount(self.row_of)

    def column_name(self, source: str | None) -> str:
        """That of the compared column which one of the user's went into."""
        for reading in self.readings:
            if source in reading.sources:
                return reading.name
        raise UsageError(f"{self.records.name}: '{source}' is excluded or is empty. Pair another column.")

    def written(self, column: str, rows: np.ndarray) -> list[str]:
        """A compared column's values in these rows as the user wrote them, for a message."""
        sources = next(reading.sources for reading in self.readings if reading.name == column)
        cells = [cells_by_name(self.records)[source].take(self.order[rows]) for source in sources]
        values = (as_texts(of_source).to_pylist() for of_source in cells)
        return [shown(", ".join(parts)) for parts in zip(*values, strict=True)]


class Prepared(NamedTuple):
    tables: list[RecordTable]
    keys: list[ColumnPair]  # Ids and running numbers that the tables turned out to share.


def cells_by_name(records: Records) -> dict[str, pa.Array]:
    """All columns, the id first."""
    cells = {} if records.id_column is None else {records.id_column: records.ids}
    return cells | dict(records.columns)


def find_column(name: str, tables: Sequence[Records]) -> list[str | None]:
    """What each table calls the column, in any spelling. At least one has it."""
    names = [list(cells_by_name(table)) for table in tables]
    found = [
        name if name in known else next((column for column in known if folded(column) == folded(name)), None)
        for known in names
    ]
    if not any(found):
        hint = did_you_mean(name, (column for known in names for column in known))
        raise UsageError(
            f"{' and '.join(table.name for table in tables)}: there is no column '{name}' to compare. {hint}"
        )
    return found


def prepare(
    both: Sequence[Records], chosen: Sequence[Names], excluded: Sequence[Names], paired: Sequence[Names]
) -> Prepared:
    """Without any `chosen`, all columns are. Both tables are read together, as each explains the other."""
    drafts = []
    for side, records in enumerate(both):
        named = {names[side] for names in (*chosen, *paired)}
        allowed = set(named if chosen else cells_by_name(records)) - {names[side] for names in excluded}
        drafts.append(_Draft(records, allowed, named))
    left_samples, right_samples = [
        {name: sample_of(cells) for name, cells in draft.cells.items()} for draft in drafts
    ]
    readings = settle(left_samples, right_samples, [(str(left), str(right)) for left, right in paired])
    for draft, of_table in zip(drafts, readings, strict=True):
        draft.read(of_table)
    keys = shared_keys([draft.suspects for draft in drafts], [draft.columns for draft in drafts])
    tables = [draft.finish({key[side].name for key in keys}) for side, draft in enumerate(drafts)]
    return Prepared(tables, [(key.left.name, key.right.name) for key in keys])


class _Draft:
    """A table while it is being decided which of its columns are evidence."""

    def __init__(
        self, records: Records, allowed: Collection[str | None], named: Collection[str | None]
    ) -> None:
        self._records = records
        self.cells: dict[str, pa.Array] = {}
        self.suspects: dict[str, Suspect] = {}
        self.columns: list[Column] = []
        self._readings: list[Reading] = []
        self._unused: dict[str, str] = {}
        ids = as_texts(records.ids) if records.id_column else None
        for name, cells in sorted(cells_by_name(records).items()):
            if name not in allowed:
                continue
            values = as_texts(cells)
            is_id = ids is not None and values.equals(ids)
            numbers = running_numbers(values)
            if name in named or not (is_id or (numbers is not None and numbers_the_rows(name, numbers))):
                self.cells[name] = cells
                continue
            if name != records.id_column:
                self._unused[name] = "it repeats the id" if is_id else "it numbers the rows"
            if name == records.id_column or not is_id:
                self.suspects[name] = Suspect(Reading((name,), Kind.CODE).apply(cells), first_count(numbers))

    def read(self, readings: list[Reading]) -> None:
        for reading in readings:
            column = reading.apply(*(self.cells[name] for name in reading.sources))
            if column.filled.any():
                self.columns.append(column)
                self._readings.append(reading)
            else:
                self._unused[column.name] = "it is empty"

    def finish(self, keys: set[str]) -> RecordTable:
        """`keys` are the names of the columns that hold a shared key."""
        admitted = sorted(keys & self.suspects.keys())
        columns = self.columns + [self.suspects[name].column for name in admitted]
        readings = self._readings + [Reading((name,), Kind.CODE) for name in admitted]
        unused = [f"{name} ({reason})" for name, reason in self._unused.items() if name not in admitted]
        if not columns:
            because = f" Left out: {', '.join(unused)}." if unused else ""
            raise BgmError(
                f"{self._records.name}: no column is left that can be compared.{because} It needs one with "
                "names, codes, numbers or dates. To compare an id or a running number, name it with --pair."
            )
        order, row_of = _distinct_rows(columns)
        return RecordTable(
            self._records, order, row_of, [column.take(order) for column in columns], readings, unused
        )


def _distinct_rows(columns: list[Column]) -> tuple[Offsets, Offsets]:
    """Each row's first record, and each record's row. Records without any value are no copies."""
    keys = record_keys(columns)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    first_of = np.where(keys == 0, np.arange(len(keys)), first[group])
    firsts = np.flatnonzero(first_of == np.arange(len(keys)))
    content = pa.table({"text": joined(columns), "key": keys}).take(firsts)
    order = firsts[pc.sort_indices(content, [("text", "ascending"), ("key", "ascending")]).to_numpy()]
    row_of = np.empty(len(keys), np.int64)
    row_of[order] = np.arange(len(order))
    return order, row_of[first_of]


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
