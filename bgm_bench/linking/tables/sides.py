"""Some rows of both tables in memory, and comparisons of their columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.values.column import Column, Floats, Keys, Kind
from bgm_bench.values.places import metres_between

VALUE_BREAK = "\n"
ColumnPair = tuple[str, str]  # The names of a left and a right column.
Names = tuple[tuple[str, ...], tuple[str, ...]]  # Of some columns of each table.


class Edit(NamedTuple):
    """A change to a column that can be made to any of its rows."""

    side: int
    column: str
    change: Callable[[Column], Column]


@dataclass(frozen=True)
class Sides:
    """Rows are numbered through both tables, the left ones first."""

    left: list[Column]
    right: list[Column]
    _texts: dict[Names, pa.Array] = field(default_factory=dict, repr=False)

    @property
    def n_left(self) -> int:
        return len(self.left[0].texts)

    @property
    def n_right(self) -> int:
        return len(self.right[0].texts)

    @property
    def n_rows(self) -> int:
        return self.n_left + self.n_right

    @property
    def tables(self) -> tuple[list[Column], list[Column]]:
        return self.left, self.right

    def names(self, kinds: Sequence[Kind] = tuple(Kind)) -> Names:
        left, right = (
            tuple(column.name for column in table if column.kind in kinds) for table in self.tables
        )
        return left, right

    def column(self, side: int, name: str) -> Column:
        return next(column for column in self.tables[side] if column.name == name)

    def comparison(self, left: str, right: str, offset: float = 0) -> "Comparison":
        return Comparison(self.column(0, left), self.column(1, right), offset)

    def texts(self, names: Names) -> pa.Array:
        """Each row's values in these columns."""
        if names not in self._texts:
            self._texts[names] = pa.concat_arrays([self._joined(side, names[side]) for side in (0, 1)])
        return self._texts[names]

    def _joined(self, side: int, names: Sequence[str]) -> pa.Array:
        if not names:
            return pa.repeat(pa.scalar("", pa.large_string()), self.n_right if side else self.n_left)
        return joined([self.column(side, name) for name in names])

    def edited(self, edits: Sequence[Edit]) -> "Sides":
        left, right = (
            [edited(column, [edit for edit in edits if edit.side == side]) for column in columns]
            for side, columns in enumerate(self.tables)
        )
        return Sides(left, right)


@dataclass(frozen=True)
class Comparison:
    """A left column against a right one. Its arrays have the rows of both tables."""

    left: Column
    right: Column
    offset: float = 0  # The seconds by which the right times are ahead.

    def of(self, sides: Sides) -> "Comparison":
        """The same comparison of other rows."""
        return sides.comparison(self.left.name, self.right.name, self.offset)

    @property
    def names(self) -> Names:
        return (self.left.name,), (self.right.name,)

    @property
    def label(self) -> str:
        if self.left.name == self.right.name:
            return self.left.name
        return f"{self.left.name} ~ {self.right.name}"

    @property
    def kind(self) -> Kind:
        if self.left.kind == self.right.kind:
            return self.left.kind
        return Kind.FREE_TEXT if Kind.FREE_TEXT in (self.left.kind, self.right.kind) else Kind.TEXT

    @property
    def texts(self) -> pa.Array:
        return pa.concat_arrays([self.left.texts, self.right.texts])

    @cached_property
    def keys(self) -> Keys:
        return np.concatenate([self.left.keys, self.right.keys])

    @cached_property
    def numbers(self) -> Floats | None:
        if self.left.numbers is None or self.right.numbers is None or self.left.kind != self.right.kind:
            return None
        return np.concatenate([self.left.numbers, self.right.numbers - self.offset])

    @cached_property
    def places(self) -> Floats | None:
        if self.left.places is None or self.right.places is None:
            return None
        return np.concatenate([self.left.places, self.right.places])

    @property
    def axes(self) -> list[Floats]:
        """Its numbers, its latitudes and longitudes, or none where its values have no gaps between them."""
        if self.places is not None:
            return list(self.places.T)
        return [] if self.numbers is None else [self.numbers]

    @property
    def is_measured(self) -> bool:
        return bool(self.axes)

    def gaps(self, pairs: RowPairs) -> Floats:
        """Between places in metres, between times in seconds, and between numbers as a share of their sum."""
        if self.places is not None:
            return metres_between(self.places[pairs.left], self.places[pairs.right])
        assert self.numbers is not None
        left, right = self.numbers[pairs.left], self.numbers[pairs.right]
        scale = np.maximum(np.abs(left) + np.abs(right), 1e-300) if self.kind == Kind.NUMBER else 1
        return np.abs(left - right) / scale


def edited(column: Column, edits: Sequence[Edit]) -> Column:
    """`edits` are those of its table."""
    for edit in edits:
        if edit.column == column.name:
            column = edit.change(column)
    return column


def joined(columns: Sequence[Column]) -> pa.Array:
    """By the columns' names, so that their order in the table decides nothing."""
    if len(columns) == 1:
        return columns[0].texts
    ordered = sorted(columns, key=lambda column: column.name.casefold())
    return pc.binary_join_element_wise(
        *(column.texts for column in ordered), pa.scalar(VALUE_BREAK, pa.large_string())
    )
