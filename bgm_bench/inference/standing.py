"""A pair's *standing*: its score, less a share of what its rivals score.

Plain reference: `standings` in tests/inference/references.py.
"""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.rivalry import Numbers, Rivalry
from bgm_bench.support.compiled import kernel

DEPTH = 3  # A record's best pairs that count: a first choice, and the two rivals that it is judged by.


class Choices(NamedTuple):
    """Scored pairs, each of a record that asks and of one that it found."""

    queries: Nodes
    found: Nodes
    scores: Numbers
    n_rows: int

    def only(self, chosen: np.ndarray) -> "Choices":
        return Choices(self.queries[chosen], self.found[chosen], self.scores[chosen], self.n_rows)

    def rivals_at(self, ends: Nodes) -> Numbers:
        """For each pair, the mean score of the two best other pairs at this end. A missing one has 0."""
        return _rivals(ends, self.scores, _best_of(ends, self.scores, self.n_rows))

    def standings(self, of_rivals: float, balance: float) -> Numbers:
        rivals = self.rivals_at(self.queries)
        if balance:
            rivals += balance * self.rivals_at(self.found)
        return self.scores - of_rivals * rivals

    def of_first_choices(self, rows: Nodes, of_rivals: float, balance: float) -> Numbers:
        """For each of these queries, its highest standing."""
        standings = self.standings(of_rivals, balance)
        return values_at(standings, self.best(standings, rows)[:, 0])

    def best(self, values: Numbers, rows: Nodes) -> Offsets:
        """For each of these queries, the positions of its best pairs by these values, and then -1."""
        return _best_of(self.queries, values, self.n_rows)[rows]


def choices_of(rivalry: Rivalry, scores: Numbers) -> Choices:
    """The candidates, as the limiting side's. Any further scores are ignored."""
    pairs, side = rivalry.pairs, rivalry.limiting_side
    return Choices(pairs[side], pairs[1 - side], scores[: pairs.size], rivalry.n_rows)


def values_at(values: Numbers, positions: Offsets) -> Numbers:
    """0 for the position -1."""
    return np.append(values, 0)[positions]


@kernel
def _best_of(ends: Nodes, values: Numbers, n_rows: int) -> Offsets:
    best = np.full((n_rows, DEPTH), -1, np.int64)
    for pair in range(len(values)):
        of_row, moving = best[ends[pair]], pair
        for rank in range(DEPTH):
            if moving >= 0 and (of_row[rank] < 0 or values[pair] > values[of_row[rank]]):
                of_row[rank], moving = moving, of_row[rank]
    return best


@kernel
def _rivals(ends: Nodes, scores: Numbers, best: Offsets) -> Numbers:
    means = np.zeros(len(scores))
    for pair in range(len(scores)):
        count = 0
        for rival in best[ends[pair]]:
            if rival >= 0 and rival != pair and count < DEPTH - 1:
                means[pair] += scores[rival] / (DEPTH - 1)
                count += 1
    return means
