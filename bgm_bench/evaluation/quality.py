"""Precision, recall and F1, from counts."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Quality(NamedTuple):
    pairs: int
    true_pairs: int
    truth_pairs: int

    @property
    def precision(self) -> float:
        return self.true_pairs / self.pairs if self.pairs else 0.0

    @property
    def recall(self) -> float:
        return self.true_pairs / self.truth_pairs if self.truth_pairs else 0.0

    @property
    def f1(self) -> Fraction:
        """Exact, so that equal scores are seen as equal."""
        return Fraction(2 * self.true_pairs, self.pairs + self.truth_pairs or 1)


class Outcome(NamedTuple):
    """What one variant of an algorithm, such as BMC from the left, found at one threshold."""

    variant: str
    threshold: float
    quality: Quality


def score(pairs: NDArray[np.integer], truth: NDArray[np.integer]) -> Quality:
    """Both are distinct (left, right) rows."""
    found, known = ((rows[:, 0].astype(np.int64) << 32) + rows[:, 1] for rows in (pairs, truth))
    return Quality(len(pairs), len(np.intersect1d(found, known, assume_unique=True)), len(truth))


def best_outcome(outcomes: Iterable[Outcome], highest_threshold: float = 1.0) -> Outcome:
    """The highest F1 within the limit; then the largest threshold; then the first variant."""
    return max(outcomes, key=lambda at: (at.threshold <= highest_threshold, at.quality.f1, at.threshold))
