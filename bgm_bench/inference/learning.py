"""Fits the whole model to two tables' candidates: the weights of the score, and the judge of the scores."""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from bgm_bench.inference.judging import Judge, fit_judge
from bgm_bench.inference.observations import NOTHING_KNOWN, Known, Observations
from bgm_bench.inference.priors import PRIORS, Priors
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.inference.strangers import styles_of
from bgm_bench.inference.weighting import fit_weights, starting_weights

ROUNDS, _MOST_ROUNDS = 2, 5
_WORTH_A_ROUND = 1.03  # By so much the evidence must have grown.
_LEAST_EXAMPLES = 3
_STEEPNESS = 4  # The log odds that a standard deviation of the standings gives an example.
_thread_pools = cache(ThreadpoolController)


class Learnt(NamedTuple):
    weights: Numbers  # By feature.
    judge: Judge

    @property
    def evidence(self) -> float:
        return self.judge.kinds.evidence


def learn(
    seen: Observations, known: Known = NOTHING_KNOWN, priors: Priors = PRIORS, most_rounds: int = _MOST_ROUNDS
) -> Learnt:
    # The products are small: further threads would only wait, and could change the last digits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        fits = _fits(seen, known, priors)
        if not seen.rivalry.pairs.size:
            return next(fits)
        refits = list(islice(fits, 1, 1 + ROUNDS))
        if seen.sampled_share == 1:
            return refits[-1]
        # Among a large table's look-alikes, the weights take longer to sharpen.
        while len(refits) < most_rounds and refits[-1].evidence > _WORTH_A_ROUND * refits[-2].evidence:
            refits.append(next(fits))
        has_tipped = refits[-1].evidence < refits[-2].evidence / 2
        return refits[-2] if has_tipped else refits[-1]


def _fits(seen: Observations, known: Known, priors: Priors) -> Iterator[Learnt]:
    """From the starting weights on, each with weights that were learnt from the one before."""
    weights, styles = starting_weights(seen, priors), styles_of(seen, priors)
    while True:
        scores = scores_of(seen.features, weights)
        judge = fit_judge(seen, scores, styles, priors)
        yield Learnt(weights, judge)
        weights = fit_weights(seen, scores, _examples(seen, scores, judge, known, priors), known, priors)


def _examples(seen: Observations, scores: Numbers, judge: Judge, known: Known, priors: Priors) -> Numbers:
    """How far each candidate counts as a match while the weights are learnt.

    A few matches may stand out only under better weights. So the highest standings count even if chance
    explains them, and the decoys then show what sets them apart.
    """
    standings = judge.standings(seen.rivalry, scores)
    first_choices = seen.first_choices(scores, judge.of_rivals)
    share = min(max(priors.least_examples, _LEAST_EXAMPLES / len(first_choices)), 1)
    by_rank = _STEEPNESS * (standings - np.quantile(first_choices, 1 - share)) / (first_choices.std() + 1e-6)
    log_odds = np.maximum(judge.log_odds(standings), by_rank - judge.shift(seen.rivalry))
    return judge.probabilities(seen.rivalry, log_odds, known)


def scores_of(features: NDArray[np.floating], weights: Numbers) -> Numbers:
    return (features.astype(np.float32, copy=False) @ weights.astype(np.float32)).astype(np.float64)
