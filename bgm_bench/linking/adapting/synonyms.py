"""Values that stand for each other in columns with few values, such as `Japan` and `JP`.

In free text the same count would learn that 2008 is 2012, so it is kept to such columns. Only values that
each table has for itself are joined, and one to one, so that no two values of a table become equal.
"""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.sides import Edit, Sides
from bgm_bench.values.column import Column, Keys, Kind

_MOST_VALUES = 300
_LEAST_ROWS_PER_VALUE = 4
_LEAST_CASES, _LEAST_STANDARD_ERRORS = 2, 3
_LEAST_AGREEMENT = 0.6  # Of the likely matches, once the values are joined.


class Synonyms(NamedTuple):
    """Of two columns, the strongest first. A value is given by one of the rows that have it."""

    left_column: str
    right_column: str
    left_rows: np.ndarray
    right_rows: np.ndarray  # From 0.
    agreement: float


def find_synonyms(sides: Sides, likely: RowPairs) -> list[Synonyms]:
    """Each column has one partner at most."""
    lefts, rights = ([column for column in columns if _has_few_values(column)] for columns in sides.tables)
    rows = likely.left, likely.right - sides.n_left
    tried = [_count(left, right, *rows) for left, right in product(lefts, rights)]
    found, taken_left, taken_right = [], set(), set()
    for synonyms in sorted(tried, key=lambda synonyms: -synonyms.agreement):
        is_free = synonyms.left_column not in taken_left and synonyms.right_column not in taken_right
        if is_free and synonyms.agreement >= _LEAST_AGREEMENT:
            taken_left.add(synonyms.left_column)
            taken_right.add(synonyms.right_column)
            found.append(synonyms)
    return [synonyms for synonyms in found if len(synonyms.left_rows)]


def with_synonyms(sides: Sides, synonyms: Synonyms) -> Edit:
    """The right column takes the left one's spelling."""
    keys = sides.column(1, synonyms.right_column).keys[synonyms.right_rows]
    order = np.argsort(keys)
    spellings = sides.column(0, synonyms.left_column).take(synonyms.left_rows[order])
    return Edit(1, synonyms.right_column, partial(_with_spellings, keys[order], spellings))


def _with_spellings(keys: Keys, spellings: Column, column: Column) -> Column:
    """`keys` are sorted, and `spellings` has the value that takes the place of each."""
    places = np.searchsorted(keys, column.keys).clip(max=len(keys) - 1)
    is_replaced = keys[places] == column.keys
    return replace(
        column,
        texts=pc.if_else(is_replaced, spellings.texts.take(places), column.texts),
        keys=np.where(is_replaced, spellings.keys[places], column.keys),
        numbers=None,
    )


def _has_few_values(column: Column) -> bool:
    most = min(_MOST_VALUES, len(column.keys) / _LEAST_ROWS_PER_VALUE)
    return column.kind in (Kind.TEXT, Kind.CODE, Kind.NUMBER) and 1 < column.variety <= most


def _count(left: Column, right: Column, left_rows: np.ndarray, right_rows: np.ndarray) -> Synonyms:
    filled = (left.keys[left_rows] != 0) & (right.keys[right_rows] != 0)
    left_rows, right_rows = left_rows[filled], right_rows[filled]
    left_keys, left_first, left_codes = np.unique(
        left.keys[left_rows], return_index=True, return_inverse=True
    )
    right_keys, right_first, right_codes = np.unique(
        right.keys[right_rows], return_index=True, return_inverse=True
    )
    cases = np.zeros((len(left_keys), len(right_keys)))
    np.add.at(cases, (left_codes, right_codes), 1)
    of_left, of_right = cases.sum(axis=1, keepdims=True), cases.sum(axis=0, keepdims=True)
    by_chance = of_left * of_right / max(len(left_rows), 1)

    is_joined = (2 * cases > of_left) & (2 * cases > of_right) & (cases >= _LEAST_CASES)
    is_joined &= cases - by_chance >= _LEAST_STANDARD_ERRORS * np.sqrt(by_chance)
    is_joined &= ~np.isin(left_keys, right.keys)[:, None] & ~np.isin(right_keys, left.keys)
    if left.kind == right.kind == Kind.NUMBER:  # These are compared by their gap.
        is_joined[:] = False
    agreeing = cases[is_joined | (left_keys[:, None] == right_keys)].sum()
    i, j = np.nonzero(is_joined)
    order = np.argsort(-cases[i, j], kind="stable")
    rows = left_rows[left_first[i[order]]], right_rows[right_first[j[order]]]
    return Synonyms(left.name, right.name, *rows, agreeing / (len(left_rows) + _LEAST_CASES))
