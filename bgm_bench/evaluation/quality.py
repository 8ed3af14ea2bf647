"""Precision, recall and F1, from counts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Quality(NamedTuple):
    """How many pairs were found, how many of them are true, and how many true ones there are.

    >>> quality = bgm_bench.Quality(pairs=4, true_pairs=3, truth_pairs=6)
    >>> quality.precision, quality.recall, quality.f1
    (0.75, 0.5, 0.6)
    """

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
    def f1(self) -> float:
        """One division of the counts, so that equal scores are equal floats."""
        return 2 * self.true_pairs / (self.pairs + self.truth_pairs or 1)


class Outcome(NamedTuple):
    """What one variant of an algorithm, such as BMC from the left, found at one threshold."""

    variant: str
    threshold: float
    quality: Quality


def score(pairs: NDArray[np.integer], truth: NDArray[np.integer]) -> Quality:
    """Both are distinct (left, right) rows."""
    found, known = ((rows[:, 0].astype(np.int64) << 32) + rows[:, 1] for rows in (pairs, truth))
    return Quality(len(pairs), len(np.intersect1d(found, known, assume_unique=True)), len(truth))


def best_outcome(outcomes: Iterable[Outcome], highest_threshold: float = 1.0, sign: int = 1) -> Outcome:
    """The highest F1 within the limit; then the strictest threshold by `sign`; then the first variant."""
    return max(
        outcomes, key=lambda at: (at.threshold <= highest_threshold, at.quality.f1, sign * at.threshold)
    )
