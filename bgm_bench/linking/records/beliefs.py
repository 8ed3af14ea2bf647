"""From each pair's own odds to the probability that it is in the matching, given its rivals.

Plain reference: `marginals` in tests/linking/records/references.py.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.relation import Relation
from bgm_bench.support.compiled import kernel

Numbers = NDArray[np.float64]
Flags = NDArray[np.bool_]
_ROUNDS, _ESTIMATES = 10, 8
_HOPELESS = -9  # Log odds.


class Rivalry(NamedTuple):
    """The candidates, and which of them exclude each other."""

    pairs: Candidates
    n_left: int
    n_right: int
    relation: Relation

    @property
    def n_rows(self) -> int:
        return self.n_left + self.n_right

    @property
    def single_ends(self) -> list[Nodes]:
        """The ends of the pairs on each side whose records have one match at most."""
        ends = {"one-to-one": self.pairs, "many-to-one": self.pairs[:1], "one-to-many": self.pairs[1:]}
        return list(ends[self.relation])

    @property
    def most_matches(self) -> int:
        return {
            "one-to-one": min(self.n_left, self.n_right),
            "many-to-one": self.n_left,
            "one-to-many": self.n_right,
        }[self.relation]

    def only(self, chosen: np.ndarray) -> "Rivalry":
        return self._replace(pairs=self.pairs.take(chosen))

    def of_rivals(self, values: Numbers) -> Numbers:
        """For each pair, the sum over the other pairs that it excludes."""
        return sum(
            (np.bincount(ends, values, self.n_rows)[ends] - values for ends in self.single_ends),
            np.zeros(len(values)),
        )

    def tops(self, scores: NDArray[np.floating], count: int) -> Numbers:
        """Each record's best scores, or 0."""
        return _tops(*self.pairs, scores.astype(np.float64, copy=False), self.n_rows, count)


def marginals(rivalry: Rivalry, log_odds: Numbers) -> Numbers:
    """Exact where only one side is single, and by belief propagation otherwise."""
    probabilities, hopeful = np.zeros(len(log_odds)), np.flatnonzero(log_odds > _HOPELESS)
    # Beyond 12, odds are flattened: their sums keep enough digits, and their order stays.
    own = log_odds[hopeful]
    odds = np.exp(np.minimum(own, 12) + 16 * np.tanh(np.maximum(own - 12, 0) / 16))
    rivalry = rivalry.only(hopeful)
    if rivalry.relation == "one-to-one":
        probabilities[hopeful] = _propagate(*rivalry.pairs, odds, rivalry.n_rows)
    else:
        probabilities[hopeful] = odds / (1 + odds + rivalry.of_rivals(odds))
    return probabilities


def with_own_prior(rivalry: Rivalry, log_odds: Numbers, n_known: int = 0) -> Numbers:
    """The probabilities at the overlap that they themselves add up to.

    The more records have a match, the fewer are left over for any other to match by chance.
    """
    slack, shift = 0.01 * rivalry.most_matches + 1, 0.0
    for _ in range(_ESTIMATES):
        probabilities = marginals(rivalry, log_odds + shift)
        matched = min(probabilities.sum() + n_known, rivalry.most_matches)
        previous, shift = shift, math.log((matched + 0.5) / (rivalry.most_matches - matched + slack))
        if rivalry.relation == "one-to-one":
            shift += math.log(rivalry.n_rows / (rivalry.n_rows - rivalry.most_matches - matched + slack))
        if abs(shift - previous) < 0.02:
            break
    return probabilities


def assign(rivalry: Rivalry, probabilities: Numbers) -> Offsets:
    """By descending probability, each pair that no earlier one excludes."""
    possible = np.flatnonzero(probabilities > 0)
    ends = rivalry.single_ends
    return _take_in_turn(
        ends[0], ends[-1], possible[np.argsort(-probabilities[possible], kind="stable")], rivalry.n_rows
    )


def count_to_keep(ranked: Numbers, expected: float, precision: float | None) -> int:
    """How many of the pairs give the best expected F1, or are the most that have the expected precision."""
    true, counts = np.cumsum(ranked), np.arange(1, len(ranked) + 1)
    if precision is not None:
        return int(np.count_nonzero(true >= precision * counts - 1e-9))
    # Where none is likely, no pair at all is the better answer.
    if not len(ranked) or ranked[0] < 0.3:
        return 0
    return int(np.argmax(2 * true / (counts + expected))) + 1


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
def _take_in_turn(ends: Nodes, other_ends: Nodes, order: Offsets, n_rows: int) -> Offsets:
    is_taken, chosen, count = np.zeros(n_rows, np.bool_), np.empty(n_rows, np.int64), 0
    for pair in order:
        if not (is_taken[ends[pair]] or is_taken[other_ends[pair]]):
            is_taken[ends[pair]] = is_taken[other_ends[pair]] = True
            chosen[count] = pair
            count += 1
    return chosen[:count]
