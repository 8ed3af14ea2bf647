"""Carries a user's answers over to the pairs that are like the answered ones.

The model may be wrong about a whole kind of pair, such as all that differ in the birthday. So a few
*effects* are allowed for. Each is either absent, or lowers the odds of all pairs that have one *trait*. Their
posterior comes from the answers alone, any of which may be a slip. It weighs an effect by its marginal
likelihood, which is how well it predicts each answer from the earlier ones: merely fitting them earns
nothing. The effects are fitted in turn, each given the mean of the others.

No effect raises odds. Users often give lists of nothing but matches, which would make every trait look good.
"""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.odds import expit, softmax
from bgm_bench.inference.rivalry import Flags, Numbers

_SLIPS = 0.03  # The share of wrong answers.
_EFFECTS, _SWEEPS = 3, 3
_CHANCE_OF_EFFECT = 0.3
_TEMPER = 2  # Log odds beyond this count ever less, since a model that is wrong is often sure.
_DROPS = np.array([1, 2, 4, 6, 9, 12])  # What an effect may take off the tempered log odds,
_USUAL_DROP = 2  # and the scale of their exponential prior.


class Correction(NamedTuple):
    drops: Numbers  # By trait.

    def changes(self, log_odds: Numbers, traits: Flags) -> Numbers:
        """What to add to the log odds of pairs with these traits."""
        return _TEMPER * np.sinh((_tempered(log_odds) - traits @ self.drops) / _TEMPER) - log_odds


def fit_correction(log_odds: Numbers, traits: Flags, is_match: Flags, plausibility: Numbers) -> Correction:
    """The first three have a row for each answer. `plausibility` is each trait's weight in the prior."""
    signs = np.where(is_match, 1.0, -1.0)[:, None]
    tempered, has_trait = _tempered(log_odds), traits.astype(np.float64)
    prior_odds = np.outer(plausibility / plausibility.sum(), softmax(-_DROPS / _USUAL_DROP))
    prior_odds *= _CHANCE_OF_EFFECT / (1 - _CHANCE_OF_EFFECT)

    def log_likelihood(scores: Numbers) -> Numbers:
        return np.log(_SLIPS + (1 - 2 * _SLIPS) * expit(signs * scores))

    effects = np.zeros((_EFFECTS, traits.shape[1]))
    for effect in list(range(_EFFECTS)) * _SWEEPS:
        effects[effect] = 0
        scores = (tempered - has_trait @ effects.sum(axis=0))[:, None]
        gains = has_trait.T @ (log_likelihood(scores - _DROPS) - log_likelihood(scores))
        posterior = softmax(np.append(gains + np.log(prior_odds), 0))
        present, absent = posterior[:-1].reshape(prior_odds.shape), posterior[-1]
        # Only what the answers add to the prior counts, so a trait of which they say nothing changes nothing.
        effects[effect] = (present - prior_odds * absent).clip(0) @ _DROPS
    return Correction(effects.sum(axis=0))


def _tempered(log_odds: Numbers) -> Numbers:
    return _TEMPER * np.arcsinh(log_odds / _TEMPER)
