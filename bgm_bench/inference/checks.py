"""Two signs that a fit takes look-alikes for matches, because the decoys are not quite like them."""

import numpy as np
from scipy.special import expit

from bgm_bench.inference.mixture import Mixture, Priors, Shortlist, odds_of, of_records
from bgm_bench.inference.observations import Observations

_FAINT_BELOW, CLEAR_FROM = -1, 2  # Log odds. The matches between are middling.
_NEGLIGIBLE = -9
_STEP = 0.25
_BY_CHANCE = 3  # Faint matches.


def without_faint_heap(mixture: Mixture, seen: Observations, priors: Priors) -> Mixture:
    """Its log odds are lowered until it expects few enough faint matches for its middling ones.

    Log odds on a line give every look-alike a small chance, and a long table offers so many that these can
    add up to a second heap of matches. Real faint matches are the tail of the others.
    """
    log_odds, shares = mixture.log_odds(seen.features[: seen.rivalry.pairs.size]), seen.shares_across
    counts = (shares > 0) & (log_odds > _NEGLIGIBLE)
    log_odds, shares = log_odds[counts], shares[counts]
    while True:
        expected = shares * expit(log_odds)
        faint, middling, clear = np.bincount(np.digitize(log_odds, [_FAINT_BELOW, CLEAR_FROM]), expected, 3)
        if faint <= priors.faint_per_middling * middling + _BY_CHANCE:
            return mixture
        overlap = (middling + clear + _BY_CHANCE) / seen.most_sampled_matches
        mixture = mixture._replace(bias=mixture.bias - _STEP, overlap=min(mixture.overlap, overlap))
        log_odds -= _STEP


def misfit_of_rivals(mixture: Mixture, shortlist: Shortlist) -> float:
    """For each possible match, how much likelier its matches would be if a record could have several.

    Matches come one to a record, which makes this negative. Look-alikes come in twos and threes.
    """
    log_odds = mixture.log_odds(shortlist.features_across)
    odds = odds_of(log_odds)
    misfit, most_matches = 0.0, 0.0
    for side in shortlist.sides:
        as_one_each, _ = of_records(side, odds, mixture.overlap)
        misfit += side.weight * (np.logaddexp(0, log_odds[side.records < side.size]).sum() - as_one_each)
        most_matches += side.weight * side.reach * side.size
    return misfit / most_matches
