"""Where two records clearly differ: not by a typing error, an abbreviation or a missing value."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pyarrow.compute as pc
from rapidfuzz import fuzz
from rapidfuzz.distance import OSA, LCSseq
from rapidfuzz.process import cpdist

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.records.answers.same import disagree
from bgm_bench.linking.records.sides import Comparison
from bgm_bench.linking.records.values.column import Kind

_LONGEST_TEXT = 200  # Characters that are looked at.
_SHORTEST_WITH_TYPO = 3  # M for F, or DE for DK, is another value.
_ALIKE = 70  # Of 100, for the texts' words in any order.
_NEAR = 0.01  # The share of random pairs that are as close.
_RANDOM_PAIRS = 5000


def clear_differences(comparisons: Sequence[Comparison], pairs: RowPairs) -> Flags:
    """A row for each pair, and a column for each comparison."""
    differs = np.zeros((pairs.size, len(comparisons)), np.bool_)
    for column, comparison in enumerate(comparisons):
        unequal = np.flatnonzero(disagree(comparison.keys, pairs))
        if comparison.is_measured:
            unequal = unequal[~_are_near(comparison, pairs.take(unequal))]
        if len(unequal):
            differs[unequal, column] = ~_are_spelt_alike(comparison, pairs.take(unequal))
    _forgive_swaps(comparisons, pairs, differs)
    return differs


def _forgive_swaps(comparisons: Sequence[Comparison], pairs: RowPairs, differs: Flags) -> None:
    """Two values that have changed places, as first and last names do, are a slip too."""
    for (i, first), (j, second) in combinations(enumerate(comparisons), 2):
        both = np.flatnonzero(differs[:, i] & differs[:, j])
        left, right = pairs.left[both], pairs.right[both] - len(first.left.keys)
        is_swapped = first.left.keys[left] == second.right.keys[right]
        is_swapped &= second.left.keys[left] == first.right.keys[right]
        differs[np.ix_(both[is_swapped], [i, j])] = False


def _are_near(comparison: Comparison, pairs: RowPairs) -> Flags:
    random, n_left = np.random.default_rng(0), len(comparison.left.keys)
    by_chance = RowPairs(
        random.integers(n_left, size=_RANDOM_PAIRS, dtype=np.int32),
        random.integers(len(comparison.right.keys), size=_RANDOM_PAIRS, dtype=np.int32) + n_left,
    )
    usual = comparison.gaps(by_chance)
    usual = usual[~np.isnan(usual)]
    return comparison.gaps(pairs) <= (np.quantile(usual, _NEAR) if len(usual) else 0)


def _are_spelt_alike(comparison: Comparison, pairs: RowPairs) -> Flags:
    texts = comparison.texts
    left, right = (pc.utf8_slice_codeunits(texts.take(rows), 0, _LONGEST_TEXT) for rows in pairs)
    lengths = [pc.utf8_length(values).to_numpy() for values in (left, right)]
    strings = left.to_pylist(), right.to_pylist()
    is_alike = cpdist(*strings, scorer=OSA.distance, score_cutoff=1) <= 1
    is_alike &= np.maximum(*lengths) >= _SHORTEST_WITH_TYPO
    if comparison.is_measured:
        return is_alike & (comparison.kind == Kind.DATE)  # In an amount, one digit is a real difference.
    initials = (pc.utf8_slice_codeunits(values, 0, 1) for values in (left, right))
    is_abbreviated = cpdist(*strings, scorer=LCSseq.similarity) == np.minimum(*lengths)
    is_abbreviated &= pc.equal(*initials).to_numpy(zero_copy_only=False)
    shares_words = cpdist(*strings, scorer=fuzz.token_set_ratio, score_cutoff=_ALIKE) > 0
    return is_alike | is_abbreviated | shares_words
