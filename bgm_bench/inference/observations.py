"""What the model is given: the candidates, the decoys, their features, and any answers."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.inference.standing import Choices, choices_of

SIMILARITY = 0  # The first feature.


class Sense(IntEnum):
    """What a feature says of a pair before anything is learnt."""

    AGREEMENT = 0  # More is better.
    ABSENCE = 1  # A missing value is no worse than a disagreement, and may be better.
    DIRECTION = 2  # Either may be better.
    MEANING = 3  # An agreement by a language model, which may know nothing of these texts.


class Observations(NamedTuple):
    """The model learns from the *queries*: the sampled records of the side that limits the matches."""

    rivalry: Rivalry  # With the candidates.
    decoys: RowPairs  # Look-alikes within a table.
    features: NDArray[np.floating]  # From about 0 to 1, for each candidate and then for each decoy.
    senses: NDArray[np.int64]  # By feature.
    is_sampled: Flags  # By row: whether it has been searched for.
    fullness: Numbers | float = 1  # By feature: how much it counts at the start, for its missing values.

    def sampled(self, side: int) -> Nodes:
        rows = self.rivalry.rows[side]
        return (rows.start + np.flatnonzero(self.is_sampled[rows.start : rows.stop])).astype(np.int32)

    @property
    def sampled_share(self) -> float:
        """Of the limiting side's rows."""
        return len(self.sampled(self.rivalry.limiting_side)) / self.rivalry.most_matches

    def first_choices(self, scores: Numbers, of_rivals: float) -> Numbers:
        """Each query's highest standing."""
        queries = self.sampled(self.rivalry.limiting_side)
        return choices_of(self.rivalry, scores).of_first_choices(queries, of_rivals, self.balance)

    def decoy_choices(self, scores: Numbers) -> Choices:
        """Each decoy twice, since either of its records may ask. The scores begin with the candidates'."""
        left, right = self.decoys
        within = np.tile(scores[self.rivalry.pairs.size :], 2)
        return Choices(np.append(left, right), np.append(right, left), within, self.rivalry.n_rows)

    @property
    def balance(self) -> float:
        """How much a pair's rivals at the other end say: most between whole tables of one size."""
        sizes = self.rivalry.sizes
        if self.rivalry.relation != "one-to-one" or np.count_nonzero(self.is_sampled) < sum(sizes):
            return 0
        return min(sizes) / max(sizes)

    def compacted(self) -> tuple[Nodes, "Observations"]:
        """The rows that the sample has met, and the same among those. Large tables then take no longer."""
        rivalry, is_met = self.rivalry, self.is_sampled.copy()
        is_met[np.concatenate([*rivalry.pairs, *self.decoys])] = True
        rows = np.flatnonzero(is_met).astype(np.int32)
        n_left = int(np.searchsorted(rows, rivalry.n_left))
        left_out = rivalry.n_left - n_left, rivalry.n_right - (len(rows) - n_left)
        pairs, n_right = rivalry.pairs.among(rows), len(rows) - n_left
        return rows, self._replace(
            rivalry=Rivalry(pairs, n_left, n_right, rivalry.relation, left_out),
            decoys=self.decoys.among(rows),
            features=self.features.astype(np.float32),
            is_sampled=self.is_sampled[rows],
        )


class Known(NamedTuple):
    """Positions among the candidates."""

    matches: Offsets
    non_matches: Offsets


NOTHING_KNOWN = Known(np.empty(0, np.int64), np.empty(0, np.int64))
