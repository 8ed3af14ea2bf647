"""What speaks for or against each pair, as features from about 0 to 1."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.records.grams import Grams, View, shared
from bgm_bench.linking.records.sides import MAIN_VIEWS, Comparison, Sides
from bgm_bench.linking.records.values.column import Floats, Kind

WHOLE = "whole record"
_RANDOM_PAIRS = 100_000
# A gap's surprise is minus the log of the share of random pairs that are as close. Each of these stretches
# of it gets a weight of its own, so that seconds can decide in one table and years in another.
_SURPRISES = (0, 1.5), (1.5, 3.5), (3.5, 6), (6, 10)


class Feature(NamedTuple):
    about: str  # A comparison's label, or WHOLE.
    values: NDArray[np.float16]
    is_signed: bool = False  # Whether less may be better after all.


def features_of(sides: Sides, comparisons: Sequence[Comparison], pairs: RowPairs) -> Iterator[Feature]:
    """For a pair within one table, a comparison compares that table's column with itself."""
    for grams, view in zip(sides.main_grams, MAIN_VIEWS, strict=True):
        yield from _of_grams(WHOLE, sides, grams, view, pairs)
    yield from _of_texts(WHOLE, sides, sides.whole, (View.CODES, View.NUMBERS), pairs)
    if sides.short is not None:
        yield from _of_texts(WHOLE, sides, sides.short, tuple(View), pairs)
    for comparison in comparisons:
        yield from _of_keys(sides, comparison, pairs)
        if comparison.is_measured:
            yield from _of_gaps(sides, comparison, pairs)
        elif len(sides.left) + len(sides.right) > 2:  # Otherwise the column is the whole record.
            views = View.TRIGRAMS, View.WORDS, View.CODES
            yield from _of_texts(comparison.label, sides, comparison.texts, views, pairs)


def feature(about: str, values: NDArray[np.generic], is_signed: bool = False) -> Feature:
    return Feature(about, values.astype(np.float16), is_signed)


def _are_compared(sides: Sides, is_filled: Flags, pairs: RowPairs) -> Flags:
    """Whether both records have a value.

    Decoys in the fuller table lose theirs as often as pairs across do. Otherwise the gaps alone would tell
    the two apart, and any pair across could pass for a match.
    """
    is_compared = is_filled[pairs.left] & is_filled[pairs.right]
    left, right = (is_filled[rows.start : rows.stop].mean() for rows in sides.rows)
    decoys = np.flatnonzero(pairs.right < sides.n_left if left > right else pairs.left >= sides.n_left)
    draws = np.random.default_rng(0).random(pairs.size, np.float32)[decoys]  # The same for every column.
    is_compared[decoys] &= draws * max(left, right) <= min(left, right)
    return is_compared


def _of_texts(
    about: str, sides: Sides, texts: pa.Array, views: Sequence[View], pairs: RowPairs
) -> Iterator[Feature]:
    for view in views:
        yield from _of_grams(about, sides, sides.cut(texts, view), view, pairs)


def _of_grams(about: str, sides: Sides, grams: Grams, view: View, pairs: RowPairs) -> Iterator[Feature]:
    is_compared = _are_compared(sides, grams.norms > 0, pairs)
    common, left, right = (
        shared(grams, *pairs) * is_compared,
        grams.norms[pairs.left],
        grams.norms[pairs.right],
    )
    yield feature(about, common / np.sqrt(np.maximum(left * right, 1e-9)))
    if view == View.FIVEGRAMS:
        return
    smaller = np.minimum(left, right) * is_compared
    yield feature(about, common / np.maximum(smaller, 1e-9))  # One text may be a part of the other.
    if view == View.WORDS:
        rare_word = math.log(len(grams.norms) + 1) ** 2
        yield feature(about, np.log1p(common / rare_word) / 2)  # Agreeing on much beats agreeing on little.
        # Words that only one has may be additions. Where both have some, they contradict each other.
        yield feature(about, -np.log1p(2 * np.maximum(smaller - common, 0) / rare_word) / 2)
    else:
        yield feature(about, ~is_compared, is_signed=True)  # A missing value is no disagreement.


def _of_keys(sides: Sides, comparison: Comparison, pairs: RowPairs) -> Iterator[Feature]:
    """Whether the values are equal, and how rare that value is."""
    keys = comparison.keys
    _, values, counts = np.unique(keys, return_inverse=True, return_counts=True)
    rarity = (np.log(len(keys) / counts) / math.log(len(keys))).astype(np.float32)[values]
    is_equal = (keys[pairs.left] == keys[pairs.right]) & _are_compared(sides, keys != 0, pairs)
    yield feature(comparison.label, is_equal)
    yield feature(comparison.label, is_equal * rarity[pairs.left])


def _of_gaps(sides: Sides, comparison: Comparison, pairs: RowPairs) -> Iterator[Feature]:
    about = comparison.label
    cosine, _, is_missing = _of_texts(about, sides, comparison.texts, [View.TRIGRAMS], pairs)
    yield from (cosine, is_missing)
    random = np.random.default_rng(0)
    by_chance = RowPairs(
        *(random.integers(rows.start, rows.stop, _RANDOM_PAIRS, np.int32) for rows in sides.rows)
    )
    is_compared = is_missing.values == 0
    surprise = _surprise(comparison.gaps(pairs), comparison.gaps(by_chance)) * is_compared
    for low, high in _SURPRISES:
        yield feature(about, np.clip((surprise - low) / (high - low), 0, 1))
    times = comparison.numbers
    if times is not None and comparison.kind != Kind.NUMBER:  # One table's dates may lag behind.
        is_across = (pairs.left < sides.n_left) & (pairs.right >= sides.n_left)
        direction = np.where(is_across, 1, random.choice([-1, 1], pairs.size))  # Decoys have no order.
        direction *= is_compared
        yield feature(about, direction * np.nan_to_num(np.sign(times[pairs.left] - times[pairs.right])), True)


def _surprise(gaps: Floats, by_chance: Floats) -> Floats:
    usual = np.sort(by_chance[~np.isnan(by_chance)])
    return -np.log((np.searchsorted(usual, gaps, side="right") + 1) / (len(usual) + 1))
