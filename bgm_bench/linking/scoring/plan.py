"""What the sample, which had every search and every feature, shows can be spared for the other records."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.graph.model import Weights
from bgm_bench.inference.odds import logit
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.searching.candidates import Found, as_pairs
from bgm_bench.linking.searching.corpus import Search
from bgm_bench.linking.searching.index import NOBODY


class Tolerances(NamedTuple):
    """What the cascade may give up. `make bench ARGS=link-cascade` measures what that costs."""

    of_search: float = 0.002  # The share of the matches that a search must add.
    of_prefilter: float = 0.001  # The share of them that the prefilter may lose, or add wrongly.
    hopeless: float = -5  # Log odds.
    doubt: float = 0.02  # A probability this near to 0 or 1 is settled.
    odd_rivals: float = 0.05  # The share of the matches whose rivals score beyond each of their bounds.


TOLERANCES = Tolerances()
_HIGHEST_FLOOR = -1  # Log odds. The prefilter drops nothing above, even if all of the sample's matches are.
_UNSEEN_LOSS = 0.25  # In matches. With it, nothing is settled on the word of a few.


class Judged(NamedTuple):
    """The sample's candidates."""

    pairs: RowPairs
    scores: Numbers
    chances: Numbers  # Among their rivals.


class Round(NamedTuple):
    """A search, and the prefilter of its finds, which goes by their score and by the cheap features."""

    search: Search
    weights: Numbers  # They give a guess at the score.
    hopeless_below: float
    clear_from: float

    def guesses(self, scores: Weights, cheap_features: Weights) -> Numbers:
        # Not by BLAS, whose last digits may depend on its threads.
        return np.einsum("ij,j", _predictors(scores, cheap_features), self.weights)


def plan_rounds(
    executor: TaskExecutor,
    evidence: Evidence,
    found: list[Found],
    sample: Judged,
    score_at: Callable[[float], float],
) -> list[Round]:
    """The first search, and then in turn the one that finds most of the matches that are still missing.

    `score_at` gives the score that has these log odds.
    """
    places = [sample.pairs.find(as_pairs(each.rows, each.across.rows)) for each in found]
    is_found = np.isin(np.arange(sample.pairs.size), np.concatenate(places))
    n_matches, chosen = sample.chances[is_found].sum(), 0
    rounds: list[Round] = []
    # A pair adds to the F1 as far as it is likelier than not.
    missing = is_found * (2 * sample.chances - 1).clip(0)
    while not rounds or missing[places[chosen]].sum() > TOLERANCES.of_search * n_matches:
        (search, _, across, _), finds = found[chosen], places[chosen]
        cheap_features = np.vstack(
            executor.map(evidence.cheap_features, evidence.parts.tasks(sample.pairs.take(finds)))
        )
        predictors = _predictors(across.scores[across.rows != NOBODY], cheap_features)
        weights = np.linalg.lstsq(predictors, sample.scores[finds], rcond=1e-6)[0].astype(np.float64)
        guesses, n_spared = predictors @ weights, TOLERANCES.of_prefilter * n_matches
        floor = min(_bound(guesses, missing[finds], n_spared), score_at(_HIGHEST_FLOOR))
        ceiling = max(
            -_bound(-guesses, 1 - sample.chances[finds], n_spared),
            score_at(float(logit(1 - TOLERANCES.of_prefilter))),
        )
        rounds.append(Round(search, weights, floor, ceiling))
        missing[finds] = 0
        chosen = int(np.argmax([missing[of_search].sum() for of_search in places]))
    return rounds


def _predictors(scores: Weights, cheap_features: Weights) -> Numbers:
    return np.column_stack([np.ones(len(scores)), scores, cheap_features])


def _bound(values: Numbers, losses: Numbers, most: float) -> float:
    """The highest value up to which the losses stay within the most."""
    order = np.argsort(values, kind="stable")
    count = np.searchsorted(_UNSEEN_LOSS + np.cumsum(losses[order]), most)
    return float(values[order[count - 1]]) if count else -np.inf
