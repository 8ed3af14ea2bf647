"""The two tables' columns, and the texts that are made of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.records.grams import VALUE_BREAK, Grams, View, cosines, cut
from bgm_bench.linking.records.values.column import Column, Floats, Keys, Kind
from bgm_bench.linking.records.values.places import metres_between

MAIN_VIEWS = View.TRIGRAMS, View.WORDS, View.FIVEGRAMS


@dataclass(frozen=True)
class Comparison:
    """A left column against a right one. Its arrays have the rows of both tables."""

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
    def keys(self) -> Keys:
        return np.concatenate([self.left.keys, self.right.keys])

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

    @property
    def is_measured(self) -> bool:
        """Whether its values have gaps between them."""
        has_measures = all(
            one.numbers is not None or one.places is not None for one in (self.left, self.right)
        )
        return has_measures and self.left.kind == self.right.kind

    def gaps(self, pairs: RowPairs) -> Floats:
        """Between places in metres, between times in seconds, and between numbers as a share of their sum."""
        places, numbers = self.places, self.numbers
        if places is not None:
            return metres_between(places[pairs.left], places[pairs.right])
        assert numbers is not None
        left, right = numbers[pairs.left], numbers[pairs.right]
        scale = np.maximum(np.abs(left) + np.abs(right), 1e-300) if self.kind == Kind.NUMBER else 1
        return np.abs(left - right) / scale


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

    @property
    def tables(self) -> tuple[list[Column], list[Column]]:
        return self.left, self.right

    @property
    def rows(self) -> tuple[range, range]:
        return range(self.n_left), range(self.n_left, self.n_rows)

    def column(self, side: int, name: str) -> Column:
        return next(column for column in self.tables[side] if column.name == name)

    def comparison(self, left: str, right: str) -> Comparison:
        return Comparison(self.column(0, left), self.column(1, right))

    def with_columns(self, side: int, changed: Sequence[Column]) -> "Sides":
        """Each takes the place of the column of its name."""
        by_name = {column.name: column for column in changed}
        columns = [by_name.get(column.name, column) for column in self.tables[side]]
        return Sides(self.left, columns) if side else Sides(columns, self.right)

    @cached_property
    def whole(self) -> pa.Array:
        """Each record's values."""
        return pa.concat_arrays([joined(self.left), joined(self.right)])

    @cached_property
    def short(self) -> pa.Array | None:
        """The same of the names and codes. None where a table has none, or both have nothing else."""
        left, right = (
            [column for column in columns if column.kind in (Kind.TEXT, Kind.CODE)] for columns in self.tables
        )
        if not (left and right) or len(left) + len(right) == len(self.left) + len(self.right):
            return None
        return pa.concat_arrays([joined(left), joined(right)])

    def cut(self, texts: pa.Array, view: View) -> Grams:
        return cut(texts, view, self.n_left)

    @cached_property
    def main_grams(self) -> list[Grams]:
        return [self.cut(self.whole, view) for view in MAIN_VIEWS]

    @cached_property
    def _grams_of_names(self) -> list[Grams]:
        """Long descriptions would drown the names, so there the other columns also count by themselves."""
        has_free_text = any(column.kind == Kind.FREE_TEXT for column in (*self.left, *self.right))
        return [self.cut(self.short, view) for view in MAIN_VIEWS if has_free_text and self.short is not None]

    def similarity(self, pairs: RowPairs) -> Floats:
        """Before anything is learnt: the mean cosine, of the whole records or, if higher, of their names."""
        means = [
            np.mean([cosines(grams, *pairs) for grams in views], axis=0, dtype=np.float64)
            for views in (self.main_grams, self._grams_of_names)
            if views
        ]
        return np.maximum.reduce(means)


def joined(columns: Sequence[Column]) -> pa.Array:
    """By the columns' names, so that their order in the table decides nothing."""
    ordered = sorted(columns, key=lambda column: column.name.casefold())
    return pc.binary_join_element_wise(
        *(column.texts for column in ordered), pa.scalar(VALUE_BREAK, pa.large_string())
    )
