"""What a *stranger*, a record without a match, finds by chance. It turns a standing into a *surprise*.

A surprise of x means that a stranger has e^-x pairs that stand as high.
"""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.rivalry import Numbers

_KNOTS = np.arange(-1.2, 3.7, 0.4)  # Surprises.
_LEAST_IN_TAIL = 20  # Examples. Beyond the knot that has so many above it, the tail is taken for exponential.
_LEAST_IN_BODY = 4  # Knots.
_OF_BODY = 3  # As so many examples of the tail counts the slope below it.
_LEAST_SCALE = 0.002
_TAIL_FROM = 1.4  # A surprise.


class Chance(NamedTuple):
    """The surprise follows the knots, and a line beyond them."""

    standings: Numbers  # At each knot.

    @property
    def scale(self) -> float:
        """The standing that a unit of surprise takes in the tail."""
        return max((self.standings[-1] - self.standings[-2]) / (_KNOTS[-1] - _KNOTS[-2]), _LEAST_SCALE)

    def surprise(self, standings: Numbers) -> Numbers:
        knots = self.standings + 1e-9 * _KNOTS  # Ties must not leave a step.
        beyond = standings - standings.clip(knots[0], knots[-1])
        return np.interp(standings, knots, _KNOTS) + beyond / self.scale

    def towards(self, other: "Chance", share: float) -> "Chance":
        return Chance((1 - share) * self.standings + share * other.standings)

    def with_tail_of(self, other: "Chance") -> "Chance":
        gap = np.interp(_TAIL_FROM, _KNOTS, self.standings - other.standings)
        return Chance(np.where(_KNOTS > _TAIL_FROM, other.standings + gap, self.standings))


def exponential_chance(mode: float, scale: float) -> Chance:
    return Chance(mode + scale * _KNOTS)


def chance_from(first_choices: Numbers) -> Chance:
    """From the standings of some strangers' first choices."""
    shares_above = -np.expm1(-np.exp(-_KNOTS))
    standings = np.quantile(first_choices, 1 - shares_above)
    last = max(int(np.sum(shares_above[:-1] * len(first_choices) >= _LEAST_IN_TAIL)) - 1, _LEAST_IN_BODY)
    of_body = (standings[last] - standings[0]) / (_KNOTS[last] - _KNOTS[0])
    excess = (first_choices - standings[last]).clip(0).sum()
    scale = (excess + _OF_BODY * of_body) / (shares_above[last] * len(first_choices) + _OF_BODY)
    standings[last:] = standings[last] + scale * (_KNOTS[last:] - _KNOTS[last])
    return Chance(standings)
