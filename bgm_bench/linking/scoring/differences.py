"""How far two records agree in each column. A typing error or an abbreviation is no difference."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import combinations

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray
from rapidfuzz import fuzz
from rapidfuzz.distance import OSA, LCSseq
from rapidfuzz.process import cpdist

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.frequencies import Frequencies
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Kind

Levels = NDArray[np.uint8]  # A row for each pair, with its `Level` in each comparison.
_LONGEST_TEXT = 200  # Characters that are looked at.
_SHORTEST_WITH_TYPO = 3  # M for F, or DE for DK, is another value.
_ALIKE = 70  # Of 100, for the texts' words in any order.
_NEAR = 0.01  # The share of random pairs that are as close.


class Level(IntEnum):
    AGREE = 0
    NEARLY_AGREE = 1
    DIFFER = 2
    ONE_IS_MISSING = 3


def levels_of(evidence: Evidence, pairs: RowPairs) -> Levels:
    sides, pairs = evidence.parts.excerpt(pairs)
    comparisons = [comparison.of(sides) for comparison in evidence.comparisons]
    return levels_in(comparisons, [frequencies.get() for frequencies in evidence.frequencies], pairs)


def levels_in(
    comparisons: Sequence[Comparison], frequencies: Sequence[Frequencies], pairs: RowPairs
) -> Levels:
    levels = np.empty((pairs.size, len(comparisons)), np.uint8)
    for column, comparison in enumerate(comparisons):
        left, right = (comparison.keys[ends] for ends in pairs)
        levels[:, column] = np.where(left == right, Level.AGREE, Level.NEARLY_AGREE)
        levels[(left == 0) | (right == 0), column] = Level.ONE_IS_MISSING
        unequal = np.flatnonzero(levels[:, column] == Level.NEARLY_AGREE)
        if comparison.is_measured:
            gaps = frequencies[column].gaps
            near = gaps[int(_NEAR * len(gaps))] if len(gaps) else 0
            unequal = unequal[~(comparison.gaps(pairs.take(unequal)) <= near)]
        if len(unequal):
            levels[unequal[~_are_spelt_alike(comparison, pairs.take(unequal))], column] = Level.DIFFER
    _forgive_swaps(comparisons, pairs, levels)
    return levels


def are_unequal(levels: Levels) -> Flags:
    return (levels == Level.NEARLY_AGREE) | (levels == Level.DIFFER)


def _forgive_swaps(comparisons: Sequence[Comparison], pairs: RowPairs, levels: Levels) -> None:
    """Two values that have changed places, as first and last names do, are a slip too."""
    for (i, first), (j, second) in combinations(enumerate(comparisons), 2):
        both = np.flatnonzero((levels[:, i] == Level.DIFFER) & (levels[:, j] == Level.DIFFER))
        left, right = pairs.take(both)
        is_swapped = (first.keys[left] == second.keys[right]) & (second.keys[left] == first.keys[right])
        levels[np.ix_(both[is_swapped], [i, j])] = Level.NEARLY_AGREE


def _are_spelt_alike(comparison: Comparison, pairs: RowPairs) -> Flags:
    texts = comparison.texts
    left, right = (pc.utf8_slice_codeunits(texts.take(rows), 0, _LONGEST_TEXT) for rows in pairs)
    lengths = np.array([pc.utf8_length(values) for values in (left, right)])
    strings = np.array([values.to_numpy(zero_copy_only=False) for values in (left, right)])
    is_alike = cpdist(*strings, scorer=OSA.distance, score_cutoff=1) <= 1
    is_alike &= lengths.max(axis=0) >= _SHORTEST_WITH_TYPO
    if comparison.is_measured:
        return is_alike & (comparison.kind == Kind.DATE)  # In an amount, one digit is a real difference.
    others = np.flatnonzero(~is_alike)
    initials = (pc.utf8_slice_codeunits(values.take(others), 0, 1) for values in (left, right))
    is_abbreviated = cpdist(*strings[:, others], scorer=LCSseq.similarity) == lengths[:, others].min(axis=0)
    is_abbreviated &= pc.equal(*initials).to_numpy(zero_copy_only=False)
    shares_words = cpdist(*strings[:, others], scorer=fuzz.token_set_ratio, score_cutoff=_ALIKE) > 0
    is_alike[others] = is_abbreviated | shares_words
    return is_alike
