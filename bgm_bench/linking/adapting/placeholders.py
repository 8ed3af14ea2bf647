"""Values that stand for "not known", such as 1900-01-01 or 000-000-0000, and so contradict nothing.

One is frequent, and often differs from the partner's value, in a column whose other values mostly agree.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.sides import Comparison, Edit, Sides
from bgm_bench.values.column import Column

_LEAST_CASES, _LEAST_SHARE = 15, 0.05  # Of the likely matches.
_LEAST_SHORTFALL = 0.15  # In the share of them that agree, against the column's other values.
_LEAST_AGREEMENT_OF_OTHERS = 0.7
_LEAST_VARIETY = 50


class Placeholder(NamedTuple):
    side: int
    column: str
    row: int  # One that has it, from 0.


def find_placeholders(comparison: Comparison, likely: RowPairs) -> Iterator[Placeholder]:
    columns = comparison.left, comparison.right
    if min(column.variety for column in columns) < _LEAST_VARIETY:  # Among few values, all are frequent.
        return
    rows = likely.left, likely.right - len(comparison.left.keys)
    is_filled = columns[0].filled[rows[0]] & columns[1].filled[rows[1]]
    keys = [column.keys[ends[is_filled]] for column, ends in zip(columns, rows, strict=True)]
    agrees, is_explained, found = keys[0] == keys[1], np.zeros(len(keys[0]), np.bool_), []
    for side in (0, 1):
        values, first, counts = np.unique(keys[side], return_index=True, return_counts=True)
        for k in np.flatnonzero(counts >= max(_LEAST_CASES, _LEAST_SHARE * len(agrees))):
            has_it = keys[side] == values[k]
            # It still agrees in many, since a pair that shares it passes for a likely match more easily.
            if not has_it.all() and agrees[has_it].mean() <= agrees[~has_it].mean() - _LEAST_SHORTFALL:
                is_explained |= has_it
                found.append(Placeholder(side, columns[side].name, int(rows[side][is_filled][first[k]])))
    of_others = agrees[~is_explained]
    if of_others.sum() >= _LEAST_AGREEMENT_OF_OTHERS * max(len(of_others), _LEAST_CASES):
        yield from found


def without_placeholder(sides: Sides, placeholder: Placeholder) -> Edit:
    side, column, row = placeholder
    return Edit(side, column, partial(_without_value, sides.column(side, column).keys[row]))


def _without_value(key: np.uint64, column: Column) -> Column:
    has_it = column.keys == key
    return replace(
        column,
        texts=pc.if_else(has_it, "", column.texts),
        keys=np.where(has_it, 0, column.keys),
        numbers=None if column.numbers is None else np.where(has_it, np.nan, column.numbers),
        places=None if column.places is None else np.where(has_it[:, None], np.nan, column.places),
    )
