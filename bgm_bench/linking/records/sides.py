"""The two tables' columns, and the texts that are made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.linking.records.grams import VALUE_BREAK
from bgm_bench.linking.records.values.column import Column, Floats, Kind
from bgm_bench.linking.records.values.places import metres_between


@dataclass(frozen=True)
class Comparison:
    """A left column against a right one."""

    left: Column
    right: Column

    @property
    def label(self) -> str:
        return (
            self.left.name if self.left.name == self.right.name else f"{self.left.name} ~ {self.right.name}"
        )

    @property
    def kind(self) -> Kind:
        kinds = {self.left.kind, self.right.kind}
        return self.left.kind if len(kinds) == 1 else Kind.FREE_TEXT if Kind.FREE_TEXT in kinds else Kind.TEXT

    @property
    def texts(self) -> pa.Array:
        return pa.concat_arrays([self.left.texts, self.right.texts])

    @property
    def numbers(self) -> np.ndarray | None:
        if self.left.numbers is None or self.right.numbers is None or self.left.kind != self.right.kind:
            return None
        return np.concatenate([self.left.numbers, self.right.numbers])

    @property
    def places(self) -> Floats | None:
        if self.left.places is None or self.right.places is None:
            return None
        return np.concatenate([self.left.places, self.right.places])

    def gaps(self, left_rows: np.ndarray, right_rows: np.ndarray) -> Floats | None:
        """Between numbers, or between places in metres. Each table's rows are numbered from 0."""
        left, right = self.left, self.right
        if left.places is not None and right.places is not None:
            return metres_between(left.places[left_rows], right.places[right_rows])
        if left.numbers is not None and right.numbers is not None and left.kind == right.kind:
            return np.abs(left.numbers[left_rows] - right.numbers[right_rows])
        return None


@dataclass(frozen=True)
class Sides:
    """Rows are numbered through both tables, the left ones first."""

    left: list[Column]
    right: list[Column]

    @property
    def n_left(self) -> int:
        return len(self.left[0].texts)

    @property
    def n_right(self) -> int:
        return len(self.right[0].texts)

    @property
    def n_rows(self) -> int:
        return self.n_left + self.n_right

    @cached_property
    def whole(self) -> pa.Array:
        """Each record's values."""
        return pa.concat_arrays([joined(self.left), joined(self.right)])

    def of_kinds(self, kinds: Iterable[Kind]) -> pa.Array | None:
        """The same of some columns. None where a table has none of them, or both have no others."""
        left, right = (
            [column for column in side if column.kind in kinds] for side in (self.left, self.right)
        )
        if not (left and right) or len(left) + len(right) == len(self.left) + len(self.right):
            return None
        return pa.concat_arrays([joined(left), joined(right)])


def joined(columns: Sequence[Column]) -> pa.Array:
    """By the columns' names, so that their order in the table decides nothing."""
    ordered = sorted(columns, key=lambda column: column.name.casefold())
    return pc.binary_join_element_wise(
        *(column.texts for column in ordered), pa.scalar(VALUE_BREAK, pa.large_string())
    )
