"""Fits the whole model to two tables' candidates: the weights of the score, and the judge of the scores."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from bgm_bench.inference.judging import Judge, fit_judge
from bgm_bench.inference.observations import NOTHING_KNOWN, Known, Observations
from bgm_bench.inference.priors import PRIORS, Priors
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.inference.weighting import fit_weights, starting_weights

_ROUNDS = 2
_thread_pools = cache(ThreadpoolController)


class Learnt(NamedTuple):
    weights: Numbers  # By feature.
    judge: Judge


def learn(seen: Observations, known: Known = NOTHING_KNOWN, priors: Priors = PRIORS) -> Learnt:
    # The products are small: further threads would only wait, and could change the last digits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        weights = starting_weights(seen, priors)
        for _ in range(_ROUNDS if seen.rivalry.pairs.size else 0):
            scores = scores_of(seen.features, weights)
            judge = fit_judge(seen, scores, priors, len(known.matches))
            log_odds = judge.log_odds(judge.standings(seen.rivalry, scores))
            probabilities = judge.probabilities(seen.rivalry, log_odds, known)
            weights = fit_weights(seen, scores, probabilities, known, priors)
        return Learnt(weights, fit_judge(seen, scores_of(seen.features, weights), priors, len(known.matches)))


def scores_of(features: NDArray[np.floating], weights: Numbers) -> Numbers:
    scores = np.empty(len(features))
    for start in range(0, len(features), 1 << 14):  # Converted in parts that stay in the cache.
        part = slice(start, start + (1 << 14))
        scores[part] = features[part].astype(np.float32, copy=False) @ weights.astype(np.float32)
    return scores
