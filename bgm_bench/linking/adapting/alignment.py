"""Which left column to compare with which right one: by name, and by what they hold in pairs that match."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pyarrow as pa

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.grams.vectors import cosines, cut_alone
from bgm_bench.linking.tables.sides import ColumnPair, Comparison, Sides
from bgm_bench.readers.model import bare_name
from bgm_bench.values.column import Column, Kind

MOST_COMPARISONS = 16
_SAMPLE = 400
_ALIKE, _CROSSED = 0.15, 0.35


def align(sides: Sides, sure: RowPairs, given: Sequence[ColumnPair]) -> list[ColumnPair]:
    """`sure` are pairs that match by their whole records."""
    sample = sure.take(np.arange(0, len(sure.left), len(sure.left) // _SAMPLE + 1))
    agreement = _agreement(
        [column.take(sample.left) for column in sides.left],
        [column.take(sample.right - sides.n_left) for column in sides.right],
    )
    found = []
    for (i, left), (j, right) in product(enumerate(sides.left), enumerate(sides.right)):
        is_named = bare_name(left.name) == bare_name(right.name)
        is_best = agreement[i, j] >= max(agreement[i].max(), agreement[:, j].max(), _ALIKE)
        is_misnamed = agreement[i, j] < _ALIKE and min(agreement[i].max(), agreement[:, j].max()) >= _CROSSED
        is_only = agreement.size == 1 or _are_the_only_measures(sides, left, right)
        if (is_named and not is_misnamed) or is_best or agreement[i, j] >= _CROSSED or is_only:
            found.append((-agreement[i, j] - is_named * _ALIKE, left.name, right.name))
    taken_left, taken_right = {left for left, _ in given}, {right for _, right in given}
    others = [
        (left, right)
        for _, left, right in sorted(found)
        if left not in taken_left and right not in taken_right
    ]
    return list(dict.fromkeys([*given, *others[: max(MOST_COMPARISONS - len(given), 0)]]))


def _are_the_only_measures(sides: Sides, left: Column, right: Column) -> bool:
    """Each table's one column of dates, times or places. An offset may hide that they belong together."""
    counts = [sum(column.kind == left.kind for column in columns) for columns in sides.tables]
    return left.kind == right.kind != Kind.NUMBER and Comparison(left, right).is_measured and counts == [1, 1]


def _agreement(left: list[Column], right: list[Column]) -> np.ndarray:
    """For each two columns, how much more alike they are within the pairs than across them, from 0 to 1."""
    count, agreement = len(left[0].texts), np.zeros((len(left), len(right)))
    if count < 2:
        return agreement
    grams = cut_alone(pa.concat_arrays([column.texts for column in (*left, *right)]), View.TRIGRAMS)
    filled = (grams.norms > 0).reshape(-1, count)
    for (i, left_column), (j, right_column) in product(enumerate(left), enumerate(right)):
        rows = np.flatnonzero(filled[i] & filled[len(left) + j]).astype(np.int32)
        if len(rows) < max(2, count // 50):
            continue
        shuffled = np.roll(rows, len(rows) // 2)
        left_start, right_start = i * count, (len(left) + j) * count
        within = cosines(grams, left_start + rows, right_start + rows).mean()
        across = cosines(grams, left_start + rows, right_start + shuffled).mean()
        agreement[i, j] = within - across
        comparison = Comparison(left_column, right_column)
        if comparison.is_measured:
            near, far = (comparison.gaps(RowPairs(rows, count + partners)) for partners in (rows, shuffled))
            agreement[i, j] = max(agreement[i, j], np.mean(3 * near < far) - np.mean(3 * far < near))
        agreement[i, j] *= len(rows) / (len(rows) + 2)
    return agreement
