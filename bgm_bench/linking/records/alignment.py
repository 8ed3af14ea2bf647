"""Which left column to compare with which right one: by name, and by what they hold in pairs that match."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pyarrow as pa

from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.grams import View, cosines, cut
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.linking.records.values.column import Column
from bgm_bench.readers.model import folded

MOST_COMPARISONS = 16
_SAMPLE = 400
_ALIKE, _CROSSED = 0.15, 0.35


def align(sides: Sides, sure: Candidates, given: Sequence[Comparison]) -> list[Comparison]:
    """`sure` are pairs that match by their whole records."""
    sample = sure.take(np.arange(0, len(sure.left), len(sure.left) // _SAMPLE + 1))
    agreement = _agreement(
        [column.take(sample.left) for column in sides.left],
        [column.take(sample.right - sides.n_left) for column in sides.right],
    )
    found = []
    for (i, left), (j, right) in product(enumerate(sides.left), enumerate(sides.right)):
        is_named = _bare(left.name) == _bare(right.name)
        is_best = agreement[i, j] >= max(agreement[i].max(), agreement[:, j].max(), _ALIKE)
        is_misnamed = agreement[i, j] < _ALIKE and min(agreement[i].max(), agreement[:, j].max()) >= _CROSSED
        if (is_named and not is_misnamed) or is_best or agreement[i, j] >= _CROSSED or agreement.size == 1:
            found.append(
                (-agreement[i, j] - is_named * _ALIKE, left.name, right.name, Comparison(left, right))
            )
    taken = {one.left.name for one in given}, {one.right.name for one in given}
    others = [
        one
        for _, left, right, one in sorted(found, key=lambda row: row[:3])
        if left not in taken[0] and right not in taken[1]
    ]
    return [*given, *others[: max(MOST_COMPARISONS - len(given), 0)]]


def _bare(name: str) -> str:
    return folded(name).replace("_", "")


def _agreement(left: list[Column], right: list[Column]) -> np.ndarray:
    """For each two columns, how much more alike they are within the pairs than across them, from 0 to 1."""
    count, agreement = len(left[0].texts), np.zeros((len(left), len(right)))
    if count < 2:
        return agreement
    grams = cut(pa.concat_arrays([column.texts for column in (*left, *right)]), View.TRIGRAMS)
    filled = (grams.norms > 0).reshape(-1, count)
    for (i, one), (j, other) in product(enumerate(left), enumerate(right)):
        rows = np.flatnonzero(filled[i] & filled[len(left) + j]).astype(np.int32)
        if len(rows) < max(2, count // 50):
            continue
        shuffled = np.roll(rows, len(rows) // 2)
        within, across = (
            cosines(grams, rows + i * count, own + (len(left) + j) * count).mean() for own in (rows, shuffled)
        )
        agreement[i, j] = within - across
        near, far = (Comparison(one, other).gaps(rows, partners) for partners in (rows, shuffled))
        if near is not None and far is not None:
            agreement[i, j] = max(agreement[i, j], np.mean(3 * near < far) - np.mean(3 * far < near))
        agreement[i, j] *= len(rows) / (len(rows) + 2)
    return agreement
