"""Both tables' distinct rows, in parts. Rows are numbered through both tables, the left ones first."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bgm_bench.execution.executor import TaskExecutor, slices
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.blocks import Blocks
from bgm_bench.linking.tables.sides import Edit, Sides, edited
from bgm_bench.values.column import Column

ONE_PART_ROWS, ONE_PART_BYTES = 65_536, 12_000_000  # The most that a table of one part has.
_TEXT_AT_ONCE = 8_000_000  # Bytes, on each side of the pairs that are compared together.
PAIRS_AT_ONCE = 2_000, 32_000
_TASKS_PER_PART = 8


def least_parts(n_rows: int, n_bytes: int) -> float:
    """A task holds one part's index, and a record asks every part. So both grow with the root of the size."""
    return math.sqrt(max(n_rows / ONE_PART_ROWS, n_bytes / ONE_PART_BYTES, 1))


@dataclass(frozen=True)
class Parts:
    """A table's rows are sorted by a hash of their content, so any stretch of them is a random sample."""

    tables: Sequence[Blocks[Column]]
    outline: Sides  # The columns, without any row.
    row_bytes: float  # Of text, in the wordier table.

    @property
    def n_left(self) -> int:
        return self.tables[0].n_rows

    @property
    def n_right(self) -> int:
        return self.tables[1].n_rows

    @property
    def n_rows(self) -> int:
        return self.n_left + self.n_right

    @property
    def rows(self) -> tuple[range, range]:
        return range(self.n_left), range(self.n_left, self.n_rows)

    @property
    def distinct_sides(self) -> list[int]:
        """A single table stands on both sides."""
        return [0] if self.tables[0] is self.tables[1] else [0, 1]

    @property
    def n_distinct(self) -> int:
        return sum(self.tables[side].n_rows for side in self.distinct_sides)

    @property
    def batch_size(self) -> int:
        """How many pairs are compared together."""
        return int(np.clip(_TEXT_AT_ONCE / (self.row_bytes + 1), *PAIRS_AT_ONCE))

    @property
    def task_size(self) -> int:
        """How many rows or pairs a task works on. Each reads from all parts, so it grows with them."""
        largest = max(int(np.diff(table.starts).max()) for table in self.tables)
        return max(self.batch_size, largest // _TASKS_PER_PART)

    def tasks(self, pairs: RowPairs) -> list[RowPairs]:
        return [pairs.take(chosen) for chosen in slices(pairs.size, self.task_size)]

    def numbers(self, sides: Sequence[int] = (0, 1)) -> list[tuple[int, int]]:
        """For each part of these tables, its table and its number there."""
        return [(side, number) for side in sides for number in range(len(self.tables[side].handles))]

    def rows_of_part(self, side: int, number: int) -> range:
        start, stop = self.rows[side].start + self.tables[side].starts[number : number + 2]
        return range(start, stop)

    def part(self, side: int, number: int) -> Sides:
        columns = list(self.tables[side].handles[number].get().values())
        return Sides(self.outline.left, columns) if side else Sides(columns, self.outline.right)

    def first_rows(self, count: int) -> Nodes:
        """Of each table."""
        left, right = (np.arange(rows.start, rows[:count].stop, dtype=np.int32) for rows in self.rows)
        return np.append(left, right)

    def take(self, rows: Nodes) -> Sides:
        """`rows` are sorted."""
        on_the_left, on_the_right = np.split(rows, [np.searchsorted(rows, self.n_left)])
        left, right = ([column.name for column in columns] for columns in self.outline.tables)
        return Sides(
            self.tables[0].take(on_the_left, left), self.tables[1].take(on_the_right - self.n_left, right)
        )

    def excerpt(self, pairs: RowPairs) -> tuple[Sides, RowPairs]:
        """The rows of these pairs, and the same pairs by their rows in there."""
        rows, among_rows = pairs.compacted()
        return self.take(rows), among_rows

    def edited(self, executor: TaskExecutor, edits: Sequence[Edit]) -> "Parts":
        tables = list(self.tables)
        for side, table in enumerate(self.tables):
            of_table = [edit for edit in edits if edit.side == side]
            if of_table:
                handles = executor.map(partial(_edit_part, executor.store, of_table), table.handles)
                tables[side] = replace(table, handles=handles)
        return replace(self, tables=tables, outline=self.outline.edited(edits))

    def only(
        self, store: ObjectStore, rows: Nodes, change: Callable[[int, slice, Column], Column]
    ) -> "Parts":
        """These rows, which are sorted. `change` gets a side, a stretch of its rows, and a column of it."""
        tables = []
        for side in self.distinct_sides:
            of_table = np.split(rows, [np.searchsorted(rows, self.n_left)])[side] - self.rows[side].start
            n_parts = math.ceil(least_parts(len(of_table), int(self.row_bytes * len(of_table))))
            names, blocks = self.outline.names()[side], []
            for places in slices(len(of_table), math.ceil(len(of_table) / n_parts)):
                columns = self.tables[side].take(of_table[places], names)
                part = {column.name: change(side, places, column) for column in columns}
                blocks.append((store.put(part), places.stop - places.start))
            tables.append(Blocks.of(blocks))
        parts = replace(self, tables=[tables[0], tables[-1]])
        return replace(parts, outline=parts.take(rows[:0]))


def _edit_part(
    store: ObjectStore, edits: Sequence[Edit], part: Handle[dict[str, Column]]
) -> Handle[dict[str, Column]]:
    return store.put({name: edited(column, edits) for name, column in part.get().items()})
