"""The user's tables as they came. Their cells are in the store, and this process holds only their ids."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.execution.executor import TaskExecutor, slices
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.linking.tables.blocks import Blocks
from bgm_bench.readers.ids import texts
from bgm_bench.readers.records import Pieces, Records

SIDES = "left", "right"
BLOCK_ROWS = 100_000
_BLOCK_BYTES = 16_000_000

Cells = dict[str, pa.Array]
_Stored = list[tuple[Handle[Cells], int]]  # Blocks, each with its number of rows.


class Source(NamedTuple):
    name: str  # For messages.
    ids: pa.Array
    id_column: str | None  # None where the ids are row numbers.
    columns: list[str]  # The others.
    blocks: Blocks[pa.Array]
    id_place: int  # The id column's position in the user's table.

    @property
    def all_columns(self) -> list[str]:
        """The id first."""
        return self.columns if self.id_column is None else [self.id_column, *self.columns]

    @property
    def columns_as_given(self) -> list[str]:
        ids = [] if self.id_column is None else [self.id_column]
        return [*self.columns[: self.id_place], *ids, *self.columns[self.id_place :]]

    def id_texts(self, positions: np.ndarray) -> list[str]:
        return texts(self.ids.take(positions)).to_pylist()

    def cells(self, positions: np.ndarray, names: Sequence[str]) -> Cells:
        return dict(zip(names, self.blocks.take(positions, names), strict=True))


def name_of_frame(side: str = "") -> str:
    """What messages call a table that is no file."""
    return f"The {side} table" if side else "The table"


def in_sentence(name: str) -> str:
    """A table's name, where it does not begin a message."""
    return name.lower() if name in map(name_of_frame, (*SIDES, "")) else name


def free_name(name: str, number: int, taken: Collection[str]) -> str:
    """A column whose name is taken gets its number too."""
    while name in taken:
        name = f"{name}.{number}"
    return name


def store(executor: TaskExecutor, both: Sequence[Records]) -> list[Source]:
    """A table that was left in its file is read by the workers, piece by piece."""
    names = list(map(_distinct_names, both))
    tasks = {
        (side, piece): partial(_store_piece, executor.store, names[side], records.pieces, piece)
        for side, records in enumerate(both)
        if records.pieces
        for piece in range(len(records.pieces.sizes))
    }
    stored = dict(zip(tasks, executor.run(list(tasks.values())), strict=True))
    sources = []
    for side, records in enumerate(both):
        ids = [] if records.id_column is None else [records.ids]
        if records.pieces:
            blocks = [block for piece in range(len(records.pieces.sizes)) for block in stored[side, piece]]
        else:
            blocks = _store(executor.store, names[side], [[*ids, *(cells for _, cells in records.columns)]])
        columns = names[side][len(ids) :]
        sources.append(
            Source(records.name, records.ids, records.id_column, columns, Blocks.of(blocks), records.id_place)
        )
    return sources


def _distinct_names(records: Records) -> list[str]:
    """Of all columns, the id first."""
    names = [] if records.id_column is None else [records.id_column]
    for number, (name, _) in enumerate(records.columns, 1):
        names.append(free_name(name, number, names))
    return names


def _store_piece(store: ObjectStore, names: list[str], pieces: Pieces, piece: int) -> _Stored:
    return _store(store, names, pieces.read(piece))


def _store(store: ObjectStore, names: list[str], batches: Iterable[list[pa.Array]]) -> _Stored:
    blocks = []
    for columns in batches:
        n_rows, n_bytes = len(columns[0]), sum(cells.nbytes for cells in columns)
        if not n_rows:
            continue
        for rows in slices(n_rows, min(BLOCK_ROWS, _BLOCK_BYTES * n_rows // (n_bytes + 1) + 1)):
            # A copy, since a slice would take its whole array along.
            block = {
                name: pa.concat_arrays([cells[rows]]) for name, cells in zip(names, columns, strict=True)
            }
            blocks.append((store.put(block), rows.stop - rows.start))
    return blocks
