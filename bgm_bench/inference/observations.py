"""What the model is given: the candidates, the decoys, their features, and any answers."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry, tops

SIMILARITY, CROWDING = 0, 1  # The first two features.
CROWD = 3  # The neighbours of a record that its crowding goes by.


class Sense(IntEnum):
    """What a feature says of a pair before anything is learnt."""

    AGREEMENT = 0  # More is better.
    ABSENCE = 1  # A missing value is no worse than a disagreement, and may be better.
    DIRECTION = 2  # Either may be better.


class Observations(NamedTuple):
    """The arrays have a row for each candidate, and then one for each decoy."""

    rivalry: Rivalry  # With the candidates.
    decoys: RowPairs
    features: NDArray[np.float16]  # From about 0 to 1. They begin with the similarity and the crowding.
    senses: NDArray[np.int64]  # By feature.
    could_be_decoy: Flags
    is_sampled: Flags  # By row: whether the model learns from it. Only those rows need decoys.

    @property
    def pairs(self) -> RowPairs:
        return joined([self.rivalry.pairs, self.decoys])

    @property
    def rates(self) -> Numbers:
        """The share of each table's rows that are sampled."""
        tables = np.split(self.is_sampled, [self.rivalry.n_left])
        return np.array([np.count_nonzero(flags) / len(flags) for flags in tables])

    @property
    def side_weights(self) -> Numbers:
        """For each single side. One that is thinly sampled has little to say."""
        rates = self.rates[self.rivalry.single_sides]
        return rates / rates.sum()

    @property
    def rate_across(self) -> float:
        """The share of the pairs across that are sampled."""
        return float(self.side_weights @ self.rates[self.rivalry.single_sides])

    @property
    def most_sampled_matches(self) -> float:
        return self.rivalry.most_matches * self.rate_across

    @property
    def shares_across(self) -> Numbers:
        """How much of each candidate belongs to the sampled records."""
        return self.side_weights @ [self.is_sampled[ends] for ends in self.rivalry.single_ends]

    @property
    def decoy_ratios(self) -> Numbers:
        """Each table's own sampled pairs, over those across. One that may hold duplicates gives none."""
        _, n_left, n_right, _ = self.rivalry
        ratios = np.array([n_left / n_right, n_right / n_left]) / 2 * self.rates / self.rate_across
        return ratios * [side in self.rivalry.clean_sides for side in (0, 1)]

    @property
    def is_decoy(self) -> Flags:
        """Which of the pairs within a table count as decoys."""
        tables = (self.decoys.left >= self.rivalry.n_left).astype(np.int64)
        return self.decoy_ratios[tables] > 0


class Known(NamedTuple):
    """Positions among the candidates."""

    matches: Offsets
    non_matches: Offsets


NOTHING_KNOWN = Known(np.empty(0, np.int64), np.empty(0, np.int64))


def crowding(pairs: RowPairs, similarity: Numbers, n_rows: int) -> Numbers:
    """How alike other records are to a pair's ends, negated: at each end, the second best other pair."""
    return crowding_among(tops(pairs, similarity, n_rows, CROWD), pairs, similarity)


def crowding_among(best: Numbers, pairs: RowPairs, similarity: Numbers) -> Numbers:
    """The same, given each row's highest similarities. A pair's own need not be among them."""
    left, right = (
        np.where((similarity == best[ends, 0]) | (similarity == best[ends, 1]), best[ends, 2], best[ends, 1])
        for ends in pairs
    )
    return -(left + right) / 2
