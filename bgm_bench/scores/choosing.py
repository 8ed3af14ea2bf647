"""Runs an algorithm on a user's scores, at a threshold that is given, or found with or without a truth."""

import logging
import math
from collections.abc import Callable, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from bgm_bench.evaluation.quality import Outcome, best_outcome, score
from bgm_bench.graph.model import Graph
from bgm_bench.inference.relation import Relation
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.auto import agreeing_threshold, label_free_choice, short_thresholds
from bgm_bench.matching.edges import NOBODY, Pairs, cut_of, index_in
from bgm_bench.matching.rivals import best_edges
from bgm_bench.matching.rmc import RMC
from bgm_bench.matching.umc import UMC
from bgm_bench.scores.scored import ScoredPairs
from bgm_bench.scores.ties import tied
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.progress import Progress

log = logging.getLogger(__name__)


class Trial(NamedTuple):
    """An algorithm at its best threshold."""

    algorithm: Algorithm
    outcome: Outcome

    @property
    def name(self) -> str:
        """As --algorithm takes it."""
        return "-".join(filter(None, (self.algorithm.name, self.outcome.variant)))


class Matching(NamedTuple):
    scored: ScoredPairs
    relation: Relation
    drops_ties: bool

    def run(self, algorithm: Algorithm, threshold: float, variant: str | None = None) -> Pairs:
        """Before any ties are dropped."""
        graph, cut = self.scored.for_run(algorithm, threshold)
        if self.relation != "one-to-one":
            return _look_up(graph, cut, self.relation)
        return (algorithm.run if variant is None else algorithm.variants[variant])(graph, cut)

    def without_ties(self, pairs: Pairs) -> Pairs:
        return pairs[~tied(self.scored, pairs, self.relation)] if self.drops_ties else pairs

    def check_threshold(self, algorithm: Algorithm, threshold: object) -> float:
        is_free = self.scored.own_scale and algorithm.cuts_weights
        if isinstance(threshold, Real) and (
            math.isfinite(threshold) if is_free else 0 <= float(threshold) <= 1
        ):
            return float(threshold)
        if is_free:
            raise UsageError(
                f"The threshold cannot be {threshold!r}. Give a number in the scores' units, or auto."
            )
        because = (
            "like the scores" if algorithm.cuts_weights else f"since {algorithm.name}'s threshold has no unit"
        )
        raise UsageError(
            f"The threshold cannot be {threshold!r}. Give auto, or a number from 0 to 1, {because}."
        )

    def threshold_without_labels(self, algorithm: Algorithm) -> tuple[float, str | None]:
        """The threshold, and why the scores give little to go by, if so."""
        scored = self.scored
        choice = label_free_choice(scored.graph)
        if algorithm is RMC or not len(choice.all_pairs):
            return choice.threshold, choice.doubt
        if self.relation != "one-to-one":
            return self._threshold_of_look_ups(choice.pairs, choice.all_pairs), choice.doubt
        tried = [scored.thresholds_of(pairs) for pairs in (choice.all_pairs, choice.pairs)]
        threshold = agreeing_threshold(choice.pairs, tried, lambda at: self.run(algorithm, at), scored.sign)
        return threshold, choice.doubt

    def _threshold_of_look_ups(self, chosen: Pairs, all_pairs: Pairs) -> float:
        """Of several records with one match, the one-to-one choice keeps the best. The rest lie lower."""
        sign = self.scored.sign
        of_chosen, of_all = (sign * self.scored.thresholds_of(pairs) for pairs in (chosen, all_pairs))
        least = of_all.max()
        if len(of_chosen):
            least = np.quantile(of_chosen, 0.05, method="lower")
            lower = of_all[of_all < of_chosen.min()]
            if len(lower):
                least = (least + np.median(lower)) / 2
        return short_thresholds(sign * np.array([least]), float(np.ptp(of_all)), sign)[0]

    def rank(
        self,
        truth: Pairs,
        algorithms: Sequence[Algorithm],
        thresholds_for: Callable[[Algorithm], list[float]],
    ) -> list[Trial]:
        """By descending F1. An algorithm that fails is left out, unless it is the last hope."""
        trials: list[Trial] = []
        with Progress("Sweeping", len(algorithms)) as progress:
            for algorithm in algorithms:
                tried = [math.nan] if algorithm.picks_threshold else thresholds_for(algorithm)
                try:
                    outcomes = [
                        Outcome(
                            variant, at, score(self.without_ties(self.run(algorithm, at, variant)), truth)
                        )
                        for at in tried
                        for variant in algorithm.variants
                    ]
                except BgmError as error:
                    if not trials and algorithm is algorithms[-1]:
                        raise
                    log.warning("Left out %s: %s", algorithm.name, error)
                else:
                    sign = self.scored.sign if algorithm.cuts_weights else 1
                    trials.append(Trial(algorithm, best_outcome(outcomes, math.inf, sign)))
                progress.advance(1, algorithm.name)
        return sorted(trials, key=lambda trial: -trial.outcome.quality.f1)

    def own_thresholds(self, truth: Pairs) -> list[float]:
        """The best threshold is the score of some true pair. Most of those tried are among the worse ones."""
        graph, sign = self.scored.graph, self.scored.sign
        scored_truth = truth[graph.find_edges(truth) != NOBODY]
        scores = sign * self.scored.thresholds_of(scored_truth if len(scored_truth) else UMC.run(graph, 0))
        if not len(scores):
            return [0.0]
        tried = np.quantile(scores, np.linspace(0, 1, 21)[:-1] ** 2, method="lower")
        return short_thresholds(sign * (np.unique(scores) if len(scores) <= 20 else tried), 0, sign)


def _look_up(graph: Graph, threshold: float, relation: Relation) -> Pairs:
    """Each record of the side that has many takes its best edge."""
    best = np.split(best_edges(graph, 1)[:, 0], [graph.n_left])[relation == "one-to-many"]
    nodes = np.flatnonzero(best >> 32 >= cut_of(threshold))
    others = index_in.py_func(best[nodes])  # type: ignore[attr-defined]
    pairs = np.column_stack([nodes, others] if relation == "many-to-one" else [others, nodes]).astype(
        np.int32
    )
    return pairs[np.argsort(pairs[:, 0], kind="stable")]
