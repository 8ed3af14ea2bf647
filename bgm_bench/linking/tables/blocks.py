"""A table in a store, in blocks of consecutive rows, of which a task holds one at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
import pyarrow as pa

from bgm_bench.execution.object_store import Handle
from bgm_bench.graph.model import Offsets
from bgm_bench.values.column import Column

Values = TypeVar("Values", pa.Array, Column)  # A column's cells as they came, or as they were read.


@dataclass(frozen=True)
class Blocks(Generic[Values]):
    handles: list[Handle[dict[str, Values]]]  # Each block's columns, by name.
    starts: Offsets  # Each block's first row, and last the number of rows.

    @classmethod
    def of(cls, blocks: Sequence[tuple[Handle[dict[str, Values]], int]]) -> "Blocks[Values]":
        """From each block with its number of rows."""
        return cls([handle for handle, _ in blocks], np.cumsum([0, *(size for _, size in blocks)]))

    @property
    def n_rows(self) -> int:
        return int(self.starts[-1])

    def take(self, rows: np.ndarray, names: Sequence[str]) -> list[Values]:
        """These columns at these rows. It is quickest where the rows are sorted."""
        if (rows[1:] >= rows[:-1]).all():
            return [_joined(pieces) for pieces in zip(*self._pieces(rows, names), strict=True)]
        order = np.argsort(rows)
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return [column.take(places) for column in self.take(rows[order], names)]

    def _pieces(self, rows: np.ndarray, names: Sequence[str]) -> Iterator[list[Values]]:
        by_block = np.split(rows, np.searchsorted(rows, self.starts[1:-1]))
        for number in [k for k, of_block in enumerate(by_block) if len(of_block)] or [0]:
            block, in_block = self.handles[number].get(), by_block[number] - self.starts[number]
            yield [block[name].take(in_block) for name in names]

    def drop(self) -> None:
        for handle in self.handles:
            handle.drop()


def _joined(pieces: Sequence[Values]) -> Values:
    first = pieces[0]
    if len(pieces) == 1:
        return first
    if not isinstance(first, Column):
        return pa.concat_arrays(list(pieces))
    return replace(
        first,
        texts=pa.concat_arrays([piece.texts for piece in pieces]),
        keys=np.concatenate([piece.keys for piece in pieces]),
        numbers=_concatenated([piece.numbers for piece in pieces]),
        places=_concatenated([piece.places for piece in pieces]),
        meanings=_concatenated([piece.meanings for piece in pieces]),
    )


def _concatenated(pieces: list[np.ndarray | None]) -> np.ndarray | None:
    arrays = [piece for piece in pieces if piece is not None]
    return np.concatenate(arrays) if arrays else None
