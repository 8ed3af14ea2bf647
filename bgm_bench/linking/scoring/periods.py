"""A date of one table may belong within a period of the other, as a claim lies within a policy's term."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.tables.sides import ColumnPair, Comparison, Sides
from bgm_bench.values.column import Kind

_IN_ORDER = 0.98  # The share of the rows in which a start is no later than its end.


class Periods(NamedTuple):
    """A lone date is both the start and the end."""

    label: str  # Of the date's comparison.
    starts: ColumnPair
    ends: ColumnPair

    def overlap(self, sides: Sides, pairs: RowPairs) -> Flags:
        """A period that has no end goes on."""
        starts, ends = (sides.comparison(*names).numbers for names in (self.starts, self.ends))
        assert starts is not None and ends is not None
        ends = np.where(np.isnan(ends), np.inf, ends)
        return (starts[pairs.left] <= ends[pairs.right]) & (starts[pairs.right] <= ends[pairs.left])


def periods_in(sample: Sides, comparisons: Sequence[Comparison]) -> list[Periods]:
    """For each compared date that is its table's only one, where the other table has a start and an end."""
    dates, found = sample.names([Kind.DATE]), []
    for side in (0, 1):
        if len(dates[1 - side]) != 1:
            continue
        for bounds in _starts_and_ends(sample, side, dates[side]):
            [date] = dates[1 - side]
            starts, ends = ((date, bound) if side else (bound, date) for bound in bounds)
            labels = [
                each.label for each in comparisons if (each.left.name, each.right.name) in (starts, ends)
            ]
            found += [Periods(label, starts, ends) for label in labels[:1]]
    return found


def _starts_and_ends(sample: Sides, side: int, names: Sequence[str]) -> Iterator[tuple[str, str]]:
    for start, end in permutations(names, 2):
        starts, ends = (sample.column(side, name).numbers for name in (start, end))
        assert starts is not None and ends is not None
        if np.sum(starts <= ends) > _IN_ORDER * np.sum(~np.isnan(ends - starts)):
            yield start, end
