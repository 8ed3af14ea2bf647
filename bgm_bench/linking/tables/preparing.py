"""Decides which of the user's columns are evidence and how they are read, and reads them."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Nodes
from bgm_bench.linking.tables.blocks import Blocks
from bgm_bench.linking.tables.copies import distinct_rows
from bgm_bench.linking.tables.keys import (
    KeyedTable,
    first_count,
    numbers_the_rows,
    running_numbers,
    shared_keys,
)
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import ColumnPair, Sides
from bgm_bench.linking.tables.sources import Cells, Source
from bgm_bench.readers.model import shown
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.values.cells import as_texts, sample_of
from bgm_bench.values.column import Column, Kind
from bgm_bench.values.reading import Reading
from bgm_bench.values.settling import settle

Spellings = Sequence[str | None]  # What each table calls a column.
_FIRST_ROWS = 1000  # These mostly show that a column is no id, so that the rest need not be fetched.


class RecordTable(NamedTuple):
    """A row stands for all records that are identical in the columns that are evidence."""

    source: Source
    order: Nodes  # For each row, the position of its first record.
    row_of: Nodes  # For each record, its row.
    n_copies: Nodes  # For each row, how many records it stands for.
    readings: list[Reading]  # Of the columns that are evidence.
    unused: list[str]  # The others, each with the reason.

    def column_name(self, written: str | None) -> str:
        """The compared column's name for one of the user's. `lat` and `lon` are compared as one."""
        for reading in self.readings:
            if written in reading.sources:
                return reading.name
        raise UsageError(f"{self.source.name}: '{written}' is empty. Name another column.")

    def written_names(self, column: str) -> Sequence[str]:
        """The reverse: the user's columns that a compared one was read from."""
        return next(reading.sources for reading in self.readings if reading.name == column)

    def written(self, column: str, rows: np.ndarray) -> list[str]:
        """A compared column's values in these rows as the user wrote them, for a message."""
        columns = self.source.cells(self.order[rows], self.written_names(column))
        values = (as_texts(cells).to_pylist() for cells in columns.values())
        return [shown(", ".join(parts)) for parts in zip(*values, strict=True)]


class Prepared(NamedTuple):
    tables: list[RecordTable]
    parts: Parts
    keys: list[ColumnPair]  # Ids and running numbers that the tables turned out to share.


def prepare(
    executor: TaskExecutor,
    sources: Sequence[Source],
    chosen: Sequence[Spellings],
    excluded: Sequence[Spellings],
    paired: Sequence[Spellings],
) -> Prepared:
    """Without any `chosen`, all columns are. Both tables are read together, as each explains the other.

    A table that is given twice is read once, and stands on both sides.
    """
    drafts = []
    for side, source in enumerate(sources[:1] if sources[0] is sources[1] else sources):
        named = {names[side] for names in (*chosen, *paired)}
        allowed = set(named if chosen else source.all_columns) - {names[side] for names in excluded}
        drafts.append(_Draft(source, allowed, named))
    executor.map(_Draft.sort_columns, drafts, here=True)
    samples = [draft.samples(executor) for draft in drafts]
    readings = settle(samples[0], samples[-1], [(str(left), str(right)) for left, right in paired])
    read = [draft.read(executor, of_table) for draft, of_table in zip(drafts, readings, strict=False)]
    keys = shared_keys(executor, read) if len(read) == 2 else []
    for side, draft in enumerate(drafts):
        draft.add_keys({key[side] for key in keys})

    names = [[reading.name for reading in draft.readings] for draft in drafts]
    distinct = distinct_rows(executor, [table.blocks for table in read], names)
    for table in read:
        table.blocks.drop()
    tables = [
        RecordTable(draft.source, rows.order, rows.row_of, rows.n_copies, draft.readings, draft.unused)
        for draft, rows in zip(drafts, distinct, strict=True)
    ]
    both = [distinct[side].parts for side in (0, -1)]
    left, right = (both[side].take(np.empty(0, np.int32), names[side]) for side in (0, -1))
    parts = Parts(both, Sides(left, right), max(rows.row_bytes for rows in distinct))
    return Prepared([tables[0], tables[-1]], parts, keys)


class _Draft:
    """A table while it is being decided which of its columns are evidence."""

    def __init__(
        self, source: Source, allowed: Collection[str | None], named: Collection[str | None]
    ) -> None:
        self.source, self._allowed, self._named = source, allowed, named
        self.readings: list[Reading] = []
        self._evidence: list[str] = []
        self._possible_keys: dict[str, int | None] = {}
        self._reasons: dict[str, str] = {}

    @property
    def unused(self) -> list[str]:
        return [f"{name} ({reason})" for name, reason in self._reasons.items()]

    def sort_columns(self) -> None:
        """Into evidence and possible keys, which count only if the other table shares them."""
        source = self.source
        for name in sorted(name for name in source.all_columns if name in self._allowed):
            if name in self._named:
                self._evidence.append(name)
            elif name == source.id_column:
                self._possible_keys[name] = first_count(running_numbers(source.ids))
            elif self._repeats_the_id(name):
                self._reasons[name] = "it repeats the id"
            elif (numbers := self._row_numbers(name)) is not None:
                self._reasons[name] = "it numbers the rows"
                self._possible_keys[name] = first_count(numbers)
            else:
                self._evidence.append(name)

    def _cells(self, name: str, count: int | None = None) -> pa.Array:
        return self.source.cells(np.arange(len(self.source.ids[:count])), [name])[name]

    def _repeats_the_id(self, name: str) -> bool:
        return self.source.id_column is not None and all(
            as_texts(self._cells(name, count)).equals(as_texts(self.source.ids[:count]))
            for count in (_FIRST_ROWS, None)
        )

    def _row_numbers(self, name: str) -> np.ndarray | None:
        if running_numbers(self._cells(name, _FIRST_ROWS)) is None:
            return None
        numbers = running_numbers(self._cells(name))
        return numbers if numbers is not None and numbers_the_rows(name, numbers) else None

    def samples(self, executor: TaskExecutor) -> Cells:
        of_blocks = executor.map(partial(_sample_block, self._evidence), self.source.blocks.handles)
        return {
            name: sample_of(pa.concat_arrays([samples[name] for samples in of_blocks]))
            for name in self._evidence
        }

    def read(self, executor: TaskExecutor, readings: list[Reading]) -> KeyedTable:
        """The possible keys are read too, as codes."""
        of_keys = [Reading((name,), Kind.CODE) for name in self._possible_keys]
        cells = self.source.blocks
        blocks = executor.map(partial(_read_block, executor.store, [*readings, *of_keys]), cells.handles)
        filled = set().union(*(names for _, names in blocks))
        self.readings = [reading for reading in readings if reading.name in filled]
        self._reasons |= {reading.name: "it is empty" for reading in readings if reading.name not in filled}
        kinds = {reading.name: reading.kind for reading in self.readings}
        return KeyedTable(Blocks([handle for handle, _ in blocks], cells.starts), kinds, self._possible_keys)

    def add_keys(self, keys: set[str]) -> None:
        """`keys` are the names of the columns that hold a shared key."""
        for name in sorted(keys & self._possible_keys.keys()):
            self.readings.append(Reading((name,), Kind.CODE))
            self._reasons.pop(name, None)
        if not self.readings:
            because = f" Left out: {', '.join(self.unused)}." if self.unused else ""
            raise BgmError(
                f"{self.source.name}: no column is left that can be compared.{because} It needs one with "
                "names, codes, numbers or dates. To compare an id or a running number, name it with --pair."
            )


def _sample_block(names: list[str], block: Handle[Cells]) -> Cells:
    cells = block.get()
    return {name: sample_of(cells[name]) for name in names}


def _read_block(
    store: ObjectStore, readings: list[Reading], block: Handle[Cells]
) -> tuple[Handle[dict[str, Column]], set[str]]:
    """Also the names of the columns that have a value."""
    cells = block.get()
    columns = {
        reading.name: reading.apply(*(cells[name] for name in reading.sources)) for reading in readings
    }
    return store.put(columns), {name for name, column in columns.items() if column.filled.any()}
