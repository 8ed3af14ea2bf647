"""What a *stranger*, a record without a match, finds by chance. It turns a standing into a *surprise*.

A surprise of x means that a stranger has e^-x pairs that stand as high.
"""

import math
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.rivalry import Numbers

_TAIL, _LEAST_IN_TAIL = 0.05, 20  # The share and the number of the examples that the tail is fitted to.
_MOST_PAIRS, _KNOTS = 3, 14  # A stranger has so many pairs above the lowest knot.
_OF_BODY = 3  # As so many examples of the tail counts the slope below it.
_LEAST_SCALE = 0.002


class Chance(NamedTuple):
    """The surprise follows the examples between its knots, and a line beyond them."""

    standings: Numbers
    surprises: Numbers
    scale: float  # The standing that a unit of surprise takes in the tail.

    def surprise(self, standings: Numbers) -> Numbers:
        beyond = standings - standings.clip(self.standings[0], self.standings[-1])
        return np.interp(standings, self.standings, self.surprises) + beyond / self.scale


def chance_from(*groups: tuple[Numbers, float]) -> Chance:
    """Each group has the standings of some strangers' first choices, and its share of the whole."""
    groups = tuple(group for group in groups if len(group[0]))
    standings = np.concatenate([examples for examples, _ in groups])
    weights = np.concatenate([np.full(len(examples), share / len(examples)) for examples, share in groups])
    order = np.argsort(-standings, kind="stable")
    standings, weights = standings[order], weights[order] / weights.sum()

    n_examples = 1 / (weights @ weights)
    n_above = np.geomspace(np.clip(_LEAST_IN_TAIL / n_examples, _TAIL, 0.7), _MOST_PAIRS, _KNOTS)
    places = np.searchsorted(np.cumsum(weights), -np.expm1(-n_above))
    knots = standings[places] - 1e-9 * np.arange(_KNOTS)  # Ties must not leave a step.

    of_body = (knots[0] - knots[-1]) / math.log(n_above[-1] / n_above[0])
    in_tail = n_examples * weights[: places[0]]
    excess = in_tail @ (standings[: places[0]] - knots[0])
    scale = (excess + _OF_BODY * of_body) / (in_tail.sum() + _OF_BODY)
    return Chance(knots[::-1], -np.log(n_above[::-1]), max(scale, _LEAST_SCALE))
