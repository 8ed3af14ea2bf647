"""What speaks for or against each candidate pair, as features from about 0 to 1."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.grams import Grams, View, cut, shared
from bgm_bench.linking.records.sides import Comparison
from bgm_bench.linking.records.values.column import Kind

WHOLE = "whole record"


class Feature(NamedTuple):
    about: str  # A comparison's label, or WHOLE.
    values: NDArray[np.float16]
    is_signed: bool = False  # Whether less may be better after all.


def of_grams(
    about: str, grams: Grams, view: View, pairs: Candidates, in_brief: bool = False
) -> Iterator[Feature]:
    """The first is the cosine."""
    common, left, right = shared(grams, *pairs), grams.norms[pairs.left], grams.norms[pairs.right]
    yield _feature(about, common / np.sqrt(np.maximum(left * right, 1e-9)))
    smaller = np.minimum(left, right)
    if view != View.FIVEGRAMS and not in_brief:  # One text may be a part of the other.
        yield _feature(about, common / np.maximum(smaller, 1e-9))
    if view == View.WORDS:  # Agreeing on much is worth more than agreeing on all of little.
        yield _feature(about, np.log1p(common / math.log(len(grams.norms) + 1) ** 2) / 2)
    elif view != View.FIVEGRAMS:  # A missing value is no disagreement.
        yield _feature(about, smaller == 0)._replace(is_signed=True)


def of_texts(about: str, texts: pa.Array, views: tuple[View, ...], pairs: Candidates) -> Iterator[Feature]:
    for view in views:
        yield from of_grams(about, cut(texts, view), view, pairs)


def of_comparison(comparison: Comparison, pairs: Candidates) -> Iterator[Feature]:
    about, numbers = comparison.label, comparison.numbers
    gaps = comparison.gaps(pairs.left, pairs.right - len(comparison.left.keys))
    if gaps is None:
        yield from of_texts(about, comparison.texts, (View.TRIGRAMS, View.WORDS, View.CODES), pairs)
        return
    yield from of_grams(about, cut(comparison.texts, View.TRIGRAMS), View.TRIGRAMS, pairs, in_brief=True)
    if numbers is not None:
        left, right = numbers[pairs.left], numbers[pairs.right]
        if comparison.kind == Kind.NUMBER:
            gaps /= np.maximum(np.abs(left) + np.abs(right), 1e-300)
        else:  # One table's dates may lag behind.
            yield _feature(about, np.nan_to_num(np.sign(left - right)))._replace(is_signed=True)
    yield _feature(about, gaps == 0)
    # A gap is judged by the share of the candidates that have a smaller one, so that it needs no unit.
    unequal = gaps[gaps > 0]
    usual = np.sort(unequal[:: len(unequal) // 5000 + 1])
    share = (np.searchsorted(usual, gaps) + 1) / (len(usual) + 1)
    yield _feature(about, np.minimum(-np.log(share) / 6, 1))
    yield _feature(about, 1 - share)


def _feature(about: str, values: NDArray[np.generic]) -> Feature:
    return Feature(about, values.astype(np.float16))
