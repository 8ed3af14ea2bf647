"""How many records have a match, and how surprising their matches are.

Matches are of several *kinds*, from faint ones that hardly stand out to plain ones far beyond all chance.
Each kind has a fixed spread of surprises, so only their shares and that of the strangers are fitted. The
likelihood is concave in those, and so has one peak: easy matches cannot hide hard ones, and no start matters.

Plain reference: `first_choice_density` in tests/inference/references.py.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.priors import Priors
from bgm_bench.inference.rivalry import Numbers

SURPRISES = np.arange(-3, 24.1, 0.25)  # The resolution of the fit.
_MODES = np.array([1, 2, 3, 4, 5, 6.5, 8, 10, 12, 14, 17, 20, 23])  # Of each kind's surprises,
_WIDTHS = 1.4 + 0.1 * _MODES  # and their scales.
_EXTRA_STRANGERS, _EXTRA_MATCHES = 2, 1  # As if so many had been seen.
_LEAST_MIDDLING, _LEAST_CROWDED = 3.5, 0.25
_MANY_FAINT = 0.17  # Of the askers.
_STEPS = 30
_CLEAR_EVIDENCE = 5


class Kinds(NamedTuple):
    overlap: float  # The share of the askers that have a match,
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


class _Fit(NamedTuple):
    shares: Numbers  # Of the strangers, and then of each kind.
    evidence: float


def fit_kinds(surprises: Numbers, priors: Priors, crowdedness: float = 0, head_start: float = 0) -> Kinds:
    """`surprises` are those of the askers' first choices.

    `crowdedness` is how sure it is, from 0 to 1, that most records of both tables are taken by matches.
    `head_start` is evidence for faint matches from elsewhere.
    """
    bonus = priors.crowded_surprise * crowdedness
    counts, trust = _histogram(surprises + bonus), 1 / (1 + len(surprises) / priors.trusted_records)
    of_first_choices = first_choice_densities(priors.cost_of_faint)

    # A small error in what chance gives looks like faint matches, so those count only as far as they earn it.
    unmistakable = math.log(len(surprises)) + 1  # Beyond the best of all strangers.
    lowest_modes = unmistakable, max(unmistakable - 3, _LEAST_MIDDLING), 0
    fits = [_fit(counts, of_first_choices, lowest < _MODES, trust) for lowest in lowest_modes]
    needed = max(priors.evidence_of_faint - head_start, 0) * np.array([0, 0.25, 1])
    leads = np.array([fit.evidence for fit in fits]) - needed
    strangers, *shares = np.average([fit.shares for fit in fits], 0, np.exp(leads - leads.max()))

    # Where many matches are faint, more are lost among the look-alikes. No fit could count those.
    faint = shares @ np.exp((_MODES[0] - _MODES) / 3)
    hidden = (
        strangers * priors.hidden_matches * max(crowdedness, _LEAST_CROWDED) * rising(faint / _MANY_FAINT, 2)
    )
    shares[0] += hidden
    log_odds = np.log(shares @ _gumbel(_MODES, _WIDTHS)[0] + 1e-30) + SURPRISES
    evidence = max(fit.evidence for fit in fits)
    return Kinds(1 - strangers + hidden, faint, SURPRISES - bonus, np.maximum.accumulate(log_odds), evidence)


def rising(ratio: float, steepness: int = 6) -> float:
    """From 0 to 1, and a half at a ratio of 1."""
    return 1 - 1 / (1 + max(ratio, 0) ** steepness)


@cache
def first_choice_densities(cost_of_faint: float) -> Numbers:
    """At each of SURPRISES: for a stranger, and for each kind, whose match may be outdone by a look-alike."""
    by_chance, chance_below = _gumbel(np.zeros(1), np.ones(1))
    matches, matches_below = _gumbel(_MODES, _WIDTHS)
    costs = cost_of_faint * np.exp((_MODES[0] - _MODES) / 2)
    of_kinds = (matches * chance_below + matches_below * by_chance) * np.exp(-costs)[:, None]
    return np.vstack([by_chance, of_kinds]) + 1e-12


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


def _fit(counts: Numbers, densities: Numbers, is_allowed: np.ndarray, trust: float) -> _Fit:
    """By expectation maximisation."""
    extra = np.append(_EXTRA_STRANGERS, _EXTRA_MATCHES * is_allowed / len(is_allowed))
    shares = extra / extra.sum()
    for _ in range(_STEPS):
        expected = shares * (densities @ (counts / (shares @ densities))) + extra
        shares = expected / expected.sum()
    return _Fit(shares, trust * float(counts @ np.log(shares @ densities / densities[0])))
