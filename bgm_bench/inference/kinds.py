"""How many records have a match, and how surprising their matches are.

Matches are of several *kinds*, from faint ones that hardly stand out to plain ones far beyond all chance.
Each kind has a fixed spread of surprises, so only their shares and that of the strangers are fitted. The
likelihood is concave in those, and so has one peak: easy matches cannot hide hard ones, and no start matters.

Plain reference: `first_choice_density` in tests/inference/references.py.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers

SURPRISES = np.arange(-3, 24.1, 0.25)  # The resolution of the fit.
_MODES = np.array([1, 2, 3, 4, 5, 6.5, 8, 10, 12, 14, 17, 20, 23])  # Of each kind's surprises,
_WIDTHS = 1.4 + 0.15 * _MODES  # and their scales.
_FAINTNESS = np.exp((_MODES[0] - _MODES) / 3)
_EXTRA_STRANGERS, _EXTRA_MATCHES = 5, 1  # As if so many had been seen.
_LEAST_CROWDED = 0.25
_MANY_FAINT = 0.17  # Of the queries.
_PER_FAINT = 30  # Queries.
_STEPS = 30
_CLEAR_EVIDENCE = 5


class Kinds(NamedTuple):
    overlap: float  # The share of the queries that have a match,
    faint: float  # and a faint one.
    surprises: Numbers
    log_odds: Numbers  # At each of those: of a match, if none of the other records had one.
    evidence: float  # The log likelihood of the tables with matches, over that without.

    @property
    def is_doubtful(self) -> bool:
        return self.evidence < _CLEAR_EVIDENCE

    def log_odds_at(self, surprises: Numbers) -> Numbers:
        beyond = surprises - surprises.clip(self.surprises[0], self.surprises[-1])
        return np.interp(surprises, self.surprises, self.log_odds) + beyond


def fit_kinds(surprises: Numbers, priors: Priors, crowdedness: float = 0) -> Kinds:
    """`surprises` are those of the queries' first choices.

    `crowdedness` is how sure it is, from 0 to 1, that most records of both tables are taken by matches.
    """
    bonus = priors.crowded_surprise * crowdedness
    counts = _histogram(surprises + bonus)
    # A small error in what chance gives looks like faint matches, so those count only as far as they earn it.
    cost = priors.cost_of_faint + priors.cost_among_few / len(surprises) ** 0.5
    densities = first_choice_densities() * np.exp(-cost * np.append(0, _FAINTNESS))[:, None]
    fitted = _fitted_shares(counts, densities)
    gain = float(counts @ np.log(fitted @ densities / densities[0]))
    # The tables may be unrelated. The more faint matches the fit claims, the more evidence they should bring.
    n_faint = len(surprises) * (fitted[1:] @ _FAINTNESS)
    for_faint = priors.of_evidence * gain / (1 + len(surprises) / priors.trusted_records)
    shares = fitted[1:] / (1 + n_faint / 2 * np.exp(-for_faint)) ** np.sqrt(_FAINTNESS)
    # Only faint matches can come of an error in the examples, so plain ones are trusted however few they are.
    evidence = gain / (1 + min(len(surprises), _PER_FAINT * n_faint) / priors.trusted_records)
    strangers = 1 - shares.sum()

    # Where many matches are faint, more are lost among the look-alikes. No fit could count those.
    faint = shares @ _FAINTNESS
    hidden = (
        strangers * priors.hidden_matches * max(crowdedness, _LEAST_CROWDED) * rising(faint / _MANY_FAINT, 2)
    )
    shares[0] += hidden
    log_odds = np.log(shares @ _gumbel(_MODES, _WIDTHS)[0] + 1e-30) + SURPRISES
    return Kinds(1 - strangers + hidden, faint, SURPRISES - bonus, np.maximum.accumulate(log_odds), evidence)


def rising(ratio: float, steepness: int = 6) -> float:
    """From 0 to 1, and a half at a ratio of 1."""
    return 1 - 1 / (1 + max(ratio, 0) ** steepness)


@cache
def first_choice_densities() -> Numbers:
    """At each of SURPRISES: for a stranger, and for each kind, whose match may be outdone by a look-alike."""
    by_chance, chance_below = _gumbel(np.zeros(1), np.ones(1))
    matches, matches_below = _gumbel(_MODES, _WIDTHS)
    return np.vstack([by_chance, matches * chance_below + matches_below * by_chance]) + 1e-12


def _gumbel(modes: Numbers, widths: Numbers) -> tuple[Numbers, Numbers]:
    """For each, the density and the distribution function of the best among many."""
    steps = np.maximum((SURPRISES - modes[:, None]) / widths[:, None], -6)
    below = np.exp(-np.exp(-steps))
    return np.exp(-steps) * below / widths[:, None], below


def _histogram(surprises: Numbers) -> Numbers:
    """Each counts towards its two nearest among SURPRISES, so that the fit moves smoothly with it."""
    places = np.interp(surprises, SURPRISES, np.arange(len(SURPRISES)))
    lower = np.minimum(places.astype(np.int64), len(SURPRISES) - 2)
    upper_part = places - lower
    counts = np.bincount(np.append(lower, lower + 1), np.append(1 - upper_part, upper_part), len(SURPRISES))
    return counts.astype(np.float64)


def _fitted_shares(counts: Numbers, densities: Numbers) -> Numbers:
    """Of the strangers, and then of each kind, by expectation maximisation."""
    extra = np.append(_EXTRA_STRANGERS, np.full(len(_MODES), _EXTRA_MATCHES / len(_MODES)))
    shares = extra / extra.sum()
    for _ in range(_STEPS):
        expected = shares * (densities @ (counts / (shares @ densities))) + extra
        shares = expected / expected.sum()
    return shares
