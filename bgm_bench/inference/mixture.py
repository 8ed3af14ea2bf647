"""The model: what matches look like, what look-alikes look like, and how many records have a match.

A pair of records that resemble each other is a match, a look-alike across the tables, or a *decoy*: a
look-alike within one table. The log odds of a match against a look-alike are linear in the pair's features.
Decoys are spread like the look-alikes, but for a factor that may rise with the similarity, since a table
keeps to one style. A share of the records, the overlap, has exactly one match, and the others have none.

So matches show in two ways: as pairs across the tables that have no counterpart among the decoys, and as a
kind of pair of which no record has two. The likelihood counts both, and all parameters are fitted at once.
It takes each side's records one by one, and averages over the sides.

Plain reference: `log_likelihood` in tests/inference/references.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, logit

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.rivalry import Flags, Numbers

_LARGEST_EXPONENT = 60
_MOST_OVERLAP = 0.99
_MOST_STEPS = 100


class Priors(NamedTuple):
    """All that is assumed before the tables are seen. `make bench ARGS=link-priors` varies each."""

    of_similarity: float = 6  # The log odds that the overall similarity starts with,
    of_features: float = 20  # and that the other features share.
    of_crowding: float = 0.6  # What crowding starts with, as a share of the similarity's.
    weight_spread: float = 1.3  # How far a weight may stray from its start, as a standard deviation.
    style_spread: float = 0.15  # The same for how much faster decoys rise with the similarity.
    decoy_shortfall: float = 0.2  # How much rarer than look-alikes decoys may be, as a log.
    duplicates: float = 0.15  # How often a table holds an entity twice, against both tables holding it.
    match_cost: float = 0.2  # In log likelihood. It keeps vague kinds of pair from passing for matches.
    faint_per_middling: float = 1.5  # More faint matches than this are a heap of look-alikes,
    heap_cost: float = 0.75  # and raise the cost by this share of a match's gain, for each unit of log odds.
    misfit_cost: float = 3  # How the cost rises where the matches do not come one to a record.
    tail_cost: float = 0.3  # For each match that is expected among the pairs far behind the leading ones.
    extra_matches: float = 2  # As if so many had been seen. It keeps the estimate from collapsing.
    towards_start: float = 0.5  # How far the fitted weights are drawn back, as they saw only leading pairs.


PRIORS = Priors()


class Mixture(NamedTuple):
    weights: Numbers  # By feature, in log odds.
    bias: float
    styles: Numbers  # Of each table's decoys against look-alikes: a slope and an intercept, in log odds.
    overlap: float  # The share of the possible matches that exist.

    def log_odds(self, features: NDArray[np.floating]) -> Numbers:
        """Of a match, for a pair of which nothing else is known."""
        weights, sums = self.weights.astype(np.float32), np.empty(len(features))
        for start in range(0, len(features), 1 << 14):  # Converted in parts that stay in the cache.
            part = slice(start, start + (1 << 14))
            sums[part] = features[part].astype(np.float32, copy=False) @ weights
        return sums + self.bias


class Side(NamedTuple):
    """A table whose records have one match at most."""

    records: Nodes  # For each pair across the tables, its record here. `size` for one that is not looked at.
    size: int  # The records that are looked at.
    reach: float  # The share of them that has a match at full overlap.
    weight: float  # In the average over the sides.


class Shortlist(NamedTuple):
    """The pairs that the model is fitted to: those across the tables, and then the decoys."""

    features: NDArray[np.float32]
    similarity: Numbers  # Centred.
    is_decoy_of: Flags  # For each table, whether each pair is a decoy within it.
    could_be_decoy: Flags  # Whether a decoy in its place would have been found as well.
    shares: Numbers  # How much of each pair belongs to the records that are looked at.
    sides: list[Side]
    decoy_ratios: Numbers  # Each table's own pairs, over the pairs across. 0 where it gives no decoys.
    tail_features: NDArray[np.float32]  # Of some pairs across that are far behind,
    tail_shares: Numbers  # and for how many each stands.
    example_features: NDArray[np.float32]  # Of pairs whose kind is given,
    example_labels: Numbers  # which is 1 for a match.

    @property
    def features_across(self) -> NDArray[np.float32]:
        return self.features[: len(self.sides[0].records)]


class Fit(NamedTuple):
    mixture: Mixture
    evidence: float  # The log likelihood that it gains over a model without matches.


def fit(shortlist: Shortlist, guess: Mixture, start: Numbers, is_signed: Flags, priors: Priors) -> Fit:
    """Maximise the posterior from `guess` on. `start` are the weights' prior means.

    No agreement may count against a pair, so only the weights that are signed can be negative.
    """
    coordinates = _Coordinates(shortlist, guess, priors)

    def loss(point: Numbers) -> tuple[float, Numbers]:
        mixture = coordinates.mixture(point)
        value, slopes = log_posterior(shortlist, mixture, start, priors)
        return -value, -coordinates.slopes(slopes, at=mixture)

    weight_bounds = [(None if signed else 0, None) for signed in is_signed]
    free, style_bounds = (None, None), [(0, None), (None, None)] * 2
    overlap_bounds = (-7 / coordinates.units[-1], 7 / coordinates.units[-1])
    result = minimize(
        loss,
        coordinates.point(guess),
        jac=True,
        method="L-BFGS-B",
        bounds=[*weight_bounds, free, *style_bounds, overlap_bounds],
        options={"maxiter": _MOST_STEPS, "ftol": 1e-7},
    )
    mixture = coordinates.mixture(result.x)
    return Fit(mixture, _evidence(shortlist, mixture, start, priors))


def log_likelihood(shortlist: Shortlist, mixture: Mixture, priors: Priors) -> tuple[float, Mixture]:
    """With its derivative by each parameter."""
    odds = odds_of(mixture.log_odds(shortlist.features))
    value, by_log_odds, by_styles = _of_places(shortlist, odds, mixture.styles, priors)
    n_across, by_overlap = len(shortlist.sides[0].records), 0.0
    offers = odds[:n_across] * np.exp(-priors.match_cost)
    for side in shortlist.sides:
        of_side, totals = of_records(side, offers, mixture.overlap)
        value += of_side * side.weight
        by_log_odds[:n_across] += offers / np.append(totals, np.inf)[side.records] * side.weight
        by_overlap += _MOST_OVERLAP * side.reach * (side.size - (1 / totals).sum()) * side.weight
    by_weights = shortlist.features.T @ by_log_odds.astype(np.float32)

    # Without the tail, flat weights could claim a match for each record, and many more out of sight.
    tail_odds = odds_of(mixture.log_odds(shortlist.tail_features))
    costs = priors.tail_cost * shortlist.tail_shares
    value -= float(costs @ np.log1p(tail_odds))
    by_tail = -costs * tail_odds / (1 + tail_odds)
    by_weights += shortlist.tail_features.T @ by_tail.astype(np.float32)
    by_bias = by_log_odds.sum() + by_tail.sum()
    return value, Mixture(by_weights.astype(np.float64), by_bias, by_styles, by_overlap)


def of_records(side: Side, odds: Numbers, overlap: float) -> tuple[float, Numbers]:
    """The log likelihood that each record has no match or just one of its pairs, and their total odds."""
    matched = _MOST_OVERLAP * side.reach * overlap
    totals = 1 - matched + np.bincount(side.records, odds, side.size + 1)[:-1]
    return np.log(totals).sum() + side.size * matched, totals.astype(np.float64, copy=False)


def log_posterior(
    shortlist: Shortlist, mixture: Mixture, start: Numbers, priors: Priors
) -> tuple[float, Mixture]:
    """With its derivative by each parameter."""
    value, (by_weights, by_bias, by_styles, by_overlap) = log_likelihood(shortlist, mixture, priors)

    straying = (mixture.weights - start) / priors.weight_spread
    value -= float(straying @ straying) / 2
    by_weights -= straying / priors.weight_spread
    of_styles, slopes_of_styles = _prior_of_styles(shortlist, mixture.styles, priors)
    value += of_styles

    across = shortlist.features_across
    chances = expit(mixture.log_odds(across) - priors.match_cost)
    expected = chances.sum() + 1e-9
    value += priors.extra_matches * np.log(expected)
    by_log_odds = priors.extra_matches * chances * (1 - chances) / expected
    by_weights += across.T @ by_log_odds.astype(np.float32)
    by_bias += by_log_odds.sum()

    log_odds, labels = mixture.log_odds(shortlist.example_features), shortlist.example_labels
    value += labels @ log_odds - np.logaddexp(0, log_odds).sum()
    errors = labels - expit(log_odds)
    by_weights += shortlist.example_features.T @ errors
    return value, Mixture(by_weights, by_bias + errors.sum(), by_styles + slopes_of_styles, by_overlap)


def _of_places(
    shortlist: Shortlist, odds: Numbers, styles: Numbers, priors: Priors
) -> tuple[float, Numbers, Numbers]:
    """The log likelihood that each pair lies where it does, and its derivatives by log odds and by styles.

    The odds are all against a look-alike across the tables. Those of a match there are left to the records.
    """
    is_decoy_of, shares = shortlist.is_decoy_of, shortlist.shares
    possible = (shortlist.decoy_ratios > 0)[:, None] & shortlist.could_be_decoy
    decoys = odds_of(styles[:, :1] * shortlist.similarity + styles[:, 1:]) * possible
    duplicates = priors.duplicates * shortlist.decoy_ratios[:, None] * possible * odds
    within = decoys + duplicates
    anywhere = 1 + odds + within.sum(axis=0)
    here = np.where(is_decoy_of.any(axis=0), (within * is_decoy_of).sum(axis=0), 1) + 1e-300
    pulls = shares * (is_decoy_of / here - 1 / anywhere)
    by_log_odds = (pulls * duplicates).sum(axis=0) - shares * odds / anywhere
    by_styles = np.column_stack([(pulls * decoys) @ shortlist.similarity, (pulls * decoys).sum(axis=1)])
    return float(shares @ np.log(here / anywhere)), by_log_odds, by_styles


def usual_styles(decoy_ratios: Numbers) -> Numbers:
    """Those of two tables that are samples of one population."""
    return np.column_stack([np.zeros(2), np.log(np.where(decoy_ratios > 0, decoy_ratios, 1))])


def _prior_of_styles(shortlist: Shortlist, styles: Numbers, priors: Priors) -> tuple[float, Numbers]:
    """Styles may make decoys commoner than look-alikes, but hardly rarer in both tables.

    Otherwise tables without any look-alikes would seem to consist of them.
    """
    spreads = np.array([priors.style_spread, 1])
    straying = styles - usual_styles(shortlist.decoy_ratios)
    value, slopes = -((straying / spreads) ** 2).sum() / 2, -straying / spreads**2
    has_decoys, n_compared = shortlist.decoy_ratios > 0, shortlist.shares @ shortlist.could_be_decoy
    shortfall = min(straying[has_decoys, 1].mean() + priors.decoy_shortfall, 0)
    slopes[has_decoys, 1] -= 2 * n_compared * shortfall / has_decoys.sum()
    return value - n_compared * shortfall**2, slopes


def _evidence(shortlist: Shortlist, mixture: Mixture, start: Numbers, priors: Priors) -> float:
    def loss_without_matches(point: Numbers) -> tuple[float, Numbers]:
        styles = point.reshape(2, 2)
        value, _, slopes = _of_places(shortlist, np.zeros(len(shortlist.features)), styles, priors)
        of_prior, slopes_of_prior = _prior_of_styles(shortlist, styles, priors)
        return -value - of_prior, -(slopes + slopes_of_prior).ravel()

    bounds = [(0, None), (None, None)] * 2
    without = minimize(
        loss_without_matches, mixture.styles.ravel(), jac=True, method="L-BFGS-B", bounds=bounds
    )
    only_the_tables = shortlist._replace(
        example_features=shortlist.example_features[:0], example_labels=shortlist.example_labels[:0]
    )
    return log_posterior(only_the_tables, mixture, start, priors._replace(extra_matches=0))[0] + without.fun


def odds_of(values: Numbers) -> Numbers:
    return np.exp(np.minimum(values, _LARGEST_EXPONENT))


class _Coordinates:
    """The parameters as one vector, centred and scaled so that the optimiser needs few steps."""

    def __init__(self, shortlist: Shortlist, guess: Mixture, priors: Priors) -> None:
        chances = expit(guess.log_odds(shortlist.features))
        doubts = (chances * (1 - chances) + 1e-3) * shortlist.shares
        self._centre = doubts @ shortlist.features / doubts.sum()
        of_weights = doubts @ (shortlist.features - self._centre) ** 2 + priors.weight_spread**-2
        compared = shortlist.shares * shortlist.could_be_decoy / 10
        of_style = [compared @ shortlist.similarity**2 + priors.style_spread**-2, compared.sum() + 1]
        of_overlap = min(side.size for side in shortlist.sides) / 20 + 1
        self.units = (
            np.concatenate([of_weights, [doubts.sum() + 1], of_style, of_style, [of_overlap]]) ** -0.5
        )

    def point(self, mixture: Mixture) -> Numbers:
        weights, bias, styles, overlap = mixture
        parts = weights, [bias + self._centre @ weights], styles.ravel(), [logit(overlap)]
        return np.concatenate(parts) / self.units

    def mixture(self, point: Numbers) -> Mixture:
        values = point * self.units
        weights, bias, styles, overlap = values[:-6], values[-6], values[-5:-1], values[-1]
        return Mixture(weights, bias - self._centre @ weights, styles.reshape(2, 2), expit(overlap))

    def slopes(self, slopes: Mixture, at: Mixture) -> Numbers:
        by_weights, by_bias, by_styles, by_overlap = slopes
        by_logit = by_overlap * at.overlap * (1 - at.overlap)
        parts = by_weights - by_bias * self._centre, [by_bias], by_styles.ravel(), [by_logit]
        return np.concatenate(parts) * self.units
