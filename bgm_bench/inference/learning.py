"""Fits the mixture to two tables' candidates in a few rounds, and gives each a probability."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from threadpoolctl import ThreadpoolController

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.checks import without_faint_heap
from bgm_bench.inference.cost import Cost
from bgm_bench.inference.mixture import PRIORS, Mixture, Priors, Shortlist, fit, usual_styles
from bgm_bench.inference.observations import CROWDING, NOTHING_KNOWN, SIMILARITY, Known, Observations, Sense
from bgm_bench.inference.rivalry import Numbers, Rivalry, leaders, marginals, shift_at
from bgm_bench.inference.shortlisting import shortlist_by

_ROUNDS, _ESTIMATES = 3, 3
_SHARES_OF_LEADERS = 1 / 4, 1 / 32  # The second is for a fit that ends worse than chance.
_LEAST_LEADERS = 5
_CHANCE_EVIDENCE = -6  # What unrelated tables typically reach: the fit pays for its parameters.
_CLEAR_EVIDENCE = 2

_thread_pools = cache(ThreadpoolController)


class Learnt(NamedTuple):
    mixture: Mixture
    evidence: float  # The log likelihood of the tables with matches, over that without.
    allowance: float = 0  # What even true matches would have lost of it.

    @property
    def is_doubtful(self) -> bool:
        return self.evidence < _CLEAR_EVIDENCE

    def moved(self, fitted_to: Rivalry, rivalry: Rivalry) -> "Learnt":
        """For another relation, with as many matches as far as it allows them."""
        overlap = min(self.mixture.overlap * fitted_to.most_matches / rivalry.most_matches, 1)
        return self._replace(mixture=self.mixture._replace(overlap=overlap))

    def probabilities(self, rivalry: Rivalry, log_odds: Numbers, known: Known = NOTHING_KNOWN) -> Numbers:
        """That each candidate is a match, given its rivals, and given that the tables may be unrelated."""
        is_match = np.zeros(len(log_odds))
        is_match[known.matches] = 1
        open_odds = np.where(rivalry.of_rivals(is_match) + is_match > 0, -np.inf, log_odds)
        open_odds[known.non_matches] = -np.inf
        expected = self.mixture.overlap * rivalry.most_matches
        for _ in range(_ESTIMATES):  # The probabilities depend on the number of matches that they add up to.
            probabilities = marginals(rivalry, open_odds + shift_at(rivalry, expected))
            expected = probabilities.sum() + len(known.matches)
        if not len(known.matches):
            # The more matches it claims, the more evidence they should have brought.
            over_chance = self.evidence + self.allowance - _CHANCE_EVIDENCE
            probabilities *= expit(over_chance - np.log1p(probabilities.sum()))
        probabilities[known.matches] = 1
        return probabilities


def learn(seen: Observations, known: Known = NOTHING_KNOWN, priors: Priors = PRIORS) -> Learnt:
    # The products are small: further threads would only wait, and could change the last digits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _learn(seen, known, priors)


def _learn(seen: Observations, known: Known, priors: Priors) -> Learnt:
    rivalry = seen.rivalry
    if not rivalry.pairs.size:
        return Learnt(Mixture(np.zeros(len(seen.senses)), 0, np.zeros((2, 2)), 0), -np.inf)
    similarity = seen.features[: rivalry.pairs.size, SIMILARITY].astype(np.float64)
    leading = leaders(rivalry, similarity)
    if not len(leading):
        leading = np.argsort(-similarity, kind="stable")[:_LEAST_LEADERS]
    tried = []
    for share in _SHARES_OF_LEADERS:
        clear = leading[: max(int(share * len(leading)), _LEAST_LEADERS)]
        tried.append(_learn_from(np.union1d(clear, known.matches), seen, known, priors))
        if tried[-1].evidence >= _CHANCE_EVIDENCE or len(clear) <= _LEAST_LEADERS:
            break
    return max(tried, key=lambda learnt: learnt.evidence)


def _learn_from(clear: Offsets, seen: Observations, known: Known, priors: Priors) -> Learnt:
    """At first, the `clear` pairs are taken for the matches."""
    start = _starting_weights(seen, clear, priors)
    overlap = np.clip(len(clear) / seen.rivalry.most_matches, 0.01, 0.9)
    mixture = Mixture(start, 0.0, usual_styles(seen.decoy_ratios), overlap)
    mixture = mixture._replace(bias=-np.quantile(mixture.log_odds(seen.features[clear]), 0.1))
    cost, is_signed = Cost(priors.match_cost), seen.senses == Sense.DIRECTION
    for _ in range(_ROUNDS):  # Each round's weights choose the next round's pairs.
        shortlist, paid = shortlist_by(mixture, seen, known), cost.amount
        fitted = fit(shortlist, mixture, start, is_signed, priors._replace(match_cost=paid))
        mixture, cost = fitted.mixture, cost.after(fitted, shortlist, seen, priors)
    # A few matches earn their cost only against decoys, of which a look-up's short list gives too few.
    lacking_decoys = max(1 - seen.decoy_ratios.sum(), 0)
    allowance = paid * mixture.overlap * seen.most_sampled_matches * (1 - mixture.overlap) * lacking_decoys
    mixture = _drawn_back(mixture, start, shortlist, priors.towards_start)
    mixture = mixture._replace(bias=mixture.bias - cost.least)  # A misfit leaves the odds too high.
    return Learnt(without_faint_heap(mixture, seen, priors), fitted.evidence, allowance)


def _starting_weights(seen: Observations, clear: Offsets, priors: Priors) -> Numbers:
    """Each feature starts with as much weight as it tells the clear leaders from the closest non-matches."""
    rivalry, features = seen.rivalry, seen.features
    is_clear = np.zeros(rivalry.pairs.size)
    is_clear[clear] = 1
    rivals = np.flatnonzero((rivalry.of_rivals(is_clear) > 0) & (is_clear == 0))
    decoys = rivalry.pairs.size + np.flatnonzero(seen.is_decoy)
    of_leaders = features[clear].mean(axis=0, dtype=np.float64)
    contrast = np.zeros(features.shape[1])
    for others in (rivals, decoys):
        closest = others[np.argsort(-features[others, SIMILARITY], kind="stable")[: 4 * len(clear) + 50]]
        if len(closest):
            contrast += of_leaders - features[closest].mean(axis=0, dtype=np.float64)
    contrast = np.where(seen.senses == Sense.AGREEMENT, contrast.clip(0), 0)
    contrast[[SIMILARITY, CROWDING]] = 0
    weights = priors.of_features * contrast / max(contrast.sum(), 1e-9)
    weights[SIMILARITY] = priors.of_similarity + priors.of_features * (not contrast.any())
    weights[CROWDING] = priors.of_similarity * priors.of_crowding
    return weights


def _drawn_back(mixture: Mixture, start: Numbers, shortlist: Shortlist, share: float) -> Mixture:
    """Mix in the starting weights, scaled to spread the likely pairs as far and about the same mean."""
    across = shortlist.features_across
    fitted = mixture.log_odds(across)
    count = max(int(2 * expit(fitted).sum()), 30)
    likely = np.argsort(-fitted, kind="stable")[:count]
    fitted, started = fitted[likely], across[likely] @ start
    if len(likely) < count or started.std() < 1e-6:
        return mixture
    scale = fitted.std() / started.std()
    bias = (1 - share) * mixture.bias + share * (fitted.mean() - scale * started.mean())
    return mixture._replace(weights=(1 - share) * mixture.weights + share * scale * start, bias=bias)
