"""From each pair's own odds to the probability that it is in the matching, given its rivals.

Plain reference: `marginals` in tests/inference/references.py.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.relation import AnyRelation
from bgm_bench.support.compiled import kernel

Numbers = NDArray[np.float64]
Flags = NDArray[np.bool_]
_ROUNDS = 10
_LEAST_KEPT = 1 / 3
_HOPELESS = -9  # Log odds.


class Rivalry(NamedTuple):
    """The candidates, and which of them exclude each other."""

    pairs: RowPairs
    n_left: int
    n_right: int
    relation: AnyRelation
    left_out: tuple[int, int] = (0, 0)  # Each table's further rows, which have no number here.

    @property
    def sizes(self) -> tuple[int, int]:
        """Of the whole tables."""
        return self.n_left + self.left_out[0], self.n_right + self.left_out[1]

    @property
    def n_rows(self) -> int:
        return self.n_left + self.n_right

    @property
    def single_sides(self) -> list[int]:
        """The sides whose records have one match at most: 0 for the left, and 1 for the right."""
        return {"one-to-one": [0, 1], "many-to-one": [0], "one-to-many": [1]}.get(self.relation, [])

    @property
    def clean_sides(self) -> list[int]:
        """Those that hold an entity once: a record of the other side has one match there at most."""
        return sorted(1 - side for side in self.single_sides)

    @property
    def limiting_side(self) -> int:
        """The single side with the fewest records."""
        return min(self.single_sides, key=self.sizes.__getitem__)

    @property
    def single_ends(self) -> list[Nodes]:
        return [self.pairs[side] for side in self.single_sides]

    @property
    def rows(self) -> tuple[range, range]:
        return range(self.n_left), range(self.n_left, self.n_rows)

    @property
    def most_matches(self) -> int:
        return self.sizes[self.limiting_side]

    def only(self, chosen: np.ndarray) -> "Rivalry":
        return self._replace(pairs=self.pairs.take(chosen))

    def of_rivals(self, values: Numbers) -> Numbers:
        """For each pair, the sum over the other pairs that it excludes."""
        return sum(
            (np.bincount(ends, values, self.n_rows)[ends] - values for ends in self.single_ends),
            np.zeros(len(values)),
        )

    def least_chances(self, odds: Numbers) -> Numbers:
        """Each pair's probability if none of its rivals had any other choice."""
        return odds / (1 + odds + self.of_rivals(odds))


def tops(pairs: RowPairs, scores: NDArray[np.floating], n_rows: int, count: int) -> Numbers:
    """Each record's best scores, or 0."""
    return _tops(*pairs, scores.astype(np.float64, copy=False), n_rows, count)


def leaders(rivalry: Rivalry, similarity: Numbers) -> Offsets:
    """The pairs that beat all their rivals, by descending lead times similarity."""
    seconds = tops(rivalry.pairs, similarity, rivalry.n_rows, 2)[:, 1]
    leads = similarity - np.maximum.reduce([seconds[ends] for ends in rivalry.single_ends])
    leading = np.flatnonzero(leads > 1e-6)
    return leading[np.argsort(-leads[leading] * similarity[leading], kind="stable")]


def marginals(rivalry: Rivalry, log_odds: Numbers) -> Numbers:
    """Exact where only one side is single, and by belief propagation otherwise."""
    probabilities, hopeful = np.zeros(len(log_odds)), np.flatnonzero(log_odds > _HOPELESS)
    # Beyond 12, odds are flattened: their sums keep enough digits, and their order stays.
    of_hopeful = log_odds[hopeful]
    odds = np.exp(np.minimum(of_hopeful, 12) + 16 * np.tanh(np.maximum(of_hopeful - 12, 0) / 16))
    rivalry = rivalry.only(hopeful)
    if rivalry.relation == "one-to-one":
        probabilities[hopeful] = _propagate(*rivalry.pairs, odds, rivalry.n_rows)
    else:
        probabilities[hopeful] = rivalry.least_chances(odds)
    return probabilities


def shift_at(rivalry: Rivalry, n_matches: float) -> float:
    """What to add to all log odds: the more records have a match, the fewer are left to match by chance."""
    matched = min(n_matches, rivalry.most_matches)
    return -sum(math.log(1 - matched / (1.01 * rivalry.sizes[side] + 1)) for side in rivalry.single_sides)


def assign(rivalry: Rivalry, probabilities: Numbers) -> Offsets:
    """By descending probability, each pair that no earlier one excludes."""
    possible = np.flatnonzero(probabilities > 0)
    ends, order = rivalry.single_ends, possible[np.argsort(-probabilities[possible], kind="stable")]
    return take_in_turn(ends[0], ends[-1], order, rivalry.n_rows) if ends else order


def count_to_keep(ranked: Numbers, expected: float, precision: float | None) -> int:
    """How many of the pairs give the best expected F1, or are the most that have the expected precision."""
    true, counts = np.cumsum(ranked), np.arange(1, len(ranked) + 1)
    if precision is not None:
        return int(np.count_nonzero(true >= precision * counts - 1e-9))
    # Where few match, the expected F1 would rise with ever less likely pairs.
    n_likely = int(np.count_nonzero(ranked >= _LEAST_KEPT))
    return int(np.argmax((true / (counts + expected))[:n_likely])) + 1 if n_likely else 0


@kernel
def _propagate(left: Nodes, right: Nodes, odds: Numbers, n_rows: int) -> Numbers:
    """Sum-product messages for bipartite matchings (Williams and Lau, 2014)."""
    at_left, at_right, sums = np.ones(len(odds)), np.ones(len(odds)), np.empty(n_rows)
    for _ in range(_ROUNDS):
        _pass_on(left, odds, at_right, sums, at_left)
        _pass_on(right, odds, at_left, sums, at_right)
    return odds / (odds + at_left * at_right)


@kernel
def _pass_on(ends: Nodes, odds: Numbers, at_other_end: Numbers, sums: Numbers, at_this_end: Numbers) -> None:
    """For each pair, the odds of its end's other choices, no match being one of them."""
    sums.fill(1)
    for pair in range(len(odds)):
        sums[ends[pair]] += odds[pair] / at_other_end[pair]
    for pair in range(len(odds)):
        at_this_end[pair] = max(sums[ends[pair]] - odds[pair] / at_other_end[pair], 1.0)


@kernel
def best_rival_offers(
    ends: Nodes, gains: Numbers, elsewhere: Numbers, tops: Numbers, offers: Numbers
) -> None:
    """For each edge, the highest offer of the other edges at this end, or 0."""
    tops.fill(0)
    for edge in range(len(ends)):
        node, offer = np.uint32(ends[edge]), gains[edge] - elsewhere[edge]
        tops[node, 1] = max(tops[node, 1], min(tops[node, 0], offer))
        tops[node, 0] = max(tops[node, 0], offer)
    for edge in range(len(ends)):
        node, offer = np.uint32(ends[edge]), gains[edge] - elsewhere[edge]
        offers[edge] = tops[node, np.uint32(offer >= tops[node, 0])]


@kernel
def _tops(left: Nodes, right: Nodes, scores: Numbers, n_rows: int, count: int) -> Numbers:
    tops = np.zeros((n_rows, count))
    for pair in range(len(scores)):
        for row in (left[pair], right[pair]):
            score = scores[pair]
            if score > tops[row, count - 1]:
                for rank in range(count):
                    tops[row, rank], score = max(tops[row, rank], score), min(tops[row, rank], score)
    return tops


@kernel
def take_in_turn(ends: Nodes, other_ends: Nodes, order: Offsets, n_rows: int) -> Offsets:
    is_taken, chosen, count = np.zeros(n_rows, np.bool_), np.empty(n_rows, np.int64), 0
    for pair in order:
        if not (is_taken[ends[pair]] or is_taken[other_ends[pair]]):
            is_taken[ends[pair]] = is_taken[other_ends[pair]] = True
            chosen[count] = pair
            count += 1
    return chosen[:count]
