"""The ways of looking at a record: which of its columns, and cut how."""

from typing import NamedTuple

import numpy as np

from bgm_bench.execution.object_store import Handle
from bgm_bench.linking.grams.cutting import Tokens, View
from bgm_bench.linking.grams.vectors import Grams, cut
from bgm_bench.linking.grams.weighing import GramWeights, weigh
from bgm_bench.linking.tables.sides import Names, Sides
from bgm_bench.values.column import Floats, Kind

MAIN_VIEWS = View.TRIGRAMS, View.WORDS, View.FIVEGRAMS
_RANGE_WIDTHS = 8, 32, 128, 512  # In ranks.
_MOST_AXES = 1000


class Axis(NamedTuple):
    """A comparison's numbers, latitudes or longitudes."""

    left: str
    right: str
    offset: float
    number: int  # Among the comparison's axes.
    sample: Handle[Floats]  # Of its values, sorted.


class Analyzer(NamedTuple):
    names: Names
    view: View
    with_values: bool = False  # Each whole value is a gram too. A date is rare where its numbers are not.
    axes: tuple[Axis, ...] = ()  # Along each, nearby records share grams.

    def weigh(self, sample: Sides) -> GramWeights:
        return weigh(sample.texts(self.names), self.view, sample.n_left, self._tokens(sample))

    def cut(self, sides: Sides, weights: GramWeights) -> Grams:
        return cut(sides.texts(self.names), self.view, weights, self._tokens(sides))

    def _tokens(self, sides: Sides) -> Tokens | None:
        if self.axes:
            return np.column_stack([_ranges(sides, axis, k) for k, axis in enumerate(self.axes)])
        if not self.with_values:
            return None
        keys = np.zeros((sides.n_rows, max(map(len, self.names))), np.uint64)
        for side, rows in enumerate(np.split(keys, [sides.n_left])):
            for k, name in enumerate(self.names[side]):
                rows[:, k] = sides.column(side, name).keys
        return keys


def whole_analyzers(outline: Sides) -> list[Analyzer]:
    return [Analyzer(outline.names(), view) for view in MAIN_VIEWS]


def short_names(outline: Sides) -> Names | None:
    """The columns of names and codes. None where a table has none, or both have nothing else."""
    names = outline.names((Kind.TEXT, Kind.CODE))
    return names if all(names) and names != outline.names() else None


def _ranges(sides: Sides, axis: Axis, position: int) -> Tokens:
    """The ranges of rank, narrow to wide, into which each row falls."""
    numbers = sides.comparison(axis.left, axis.right, axis.offset).axes[axis.number]
    ranks, widths = np.searchsorted(axis.sample.get(), numbers)[:, None], np.array(_RANGE_WIDTHS)
    ranges = (ranks + widths // 3) // widths
    codes = (ranges * len(widths) + np.arange(len(widths))) * _MOST_AXES + position
    return np.where(np.isnan(numbers)[:, None], 0, ~codes).astype(np.uint64)  # Negated, it is like no word.
