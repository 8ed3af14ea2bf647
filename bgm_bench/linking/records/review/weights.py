"""What agreeing and differing in each column are worth: Fellegi and Sunter's weights, counted off the result.

The model's own weights would mislead here. Its features are correlated, and those of the whole record carry a
part of every column's weight.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.records.answers.differences import clear_differences
from bgm_bench.linking.records.sides import Comparison

LEVELS = "agree", "nearly agree", "differ", "one is missing"
_AGREE, _NEARLY_AGREE, _DIFFER, _MISSING = range(len(LEVELS))
_MOST_COUNTED = 20_000  # Pairs of each kind.


class Level(NamedTuple):
    name: str
    of_kept: float  # The share of the kept pairs that are at this level: m.
    of_random: float  # That of random pairs: u.
    weight: (
        float  # log2(m / u). Where a share is 0, it is only as far from 0 as the other count can vouch for.
    )


def match_weights(comparisons: Sequence[Comparison], kept: RowPairs) -> dict[str, list[Level]]:
    """By comparison, the levels that occur."""
    if not kept.size or not comparisons:
        return {}
    n_left, n_right = len(comparisons[0].left.keys), len(comparisons[0].right.keys)
    left, right = np.divmod(_sample(n_left * n_right), n_right)
    by_chance = RowPairs(left.astype(np.int32), (right + n_left).astype(np.int32))
    kept = kept.take(_sample(kept.size))
    weights = {}
    for comparison in comparisons:
        counts = zip(
            LEVELS, _count_levels(comparison, kept), _count_levels(comparison, by_chance), strict=True
        )
        weights[comparison.label] = [
            _level(name, n_kept / kept.size, n_random / by_chance.size, kept.size, by_chance.size)
            for name, n_kept, n_random in counts
            if n_kept or n_random
        ]
    return weights


def _sample(total: int) -> np.ndarray:
    return np.random.default_rng(0).choice(total, min(total, _MOST_COUNTED), replace=False)


def _count_levels(comparison: Comparison, pairs: RowPairs) -> list[int]:
    keys = comparison.keys
    left, right = keys[pairs.left], keys[pairs.right]
    levels = np.select(
        [(left == 0) | (right == 0), left == right, clear_differences([comparison], pairs)[:, 0]],
        [_MISSING, _AGREE, _DIFFER],
        _NEARLY_AGREE,
    )
    return np.bincount(levels, minlength=len(LEVELS)).tolist()


def _level(name: str, of_kept: float, of_random: float, n_kept: int, n_random: int) -> Level:
    if not of_kept:
        weight = -math.log2(1 + of_random * n_kept)
    elif not of_random:
        weight = math.log2(1 + of_kept * n_random)
    else:
        weight = math.log2(of_kept / of_random)
    return Level(name, of_kept, of_random, weight)
