"""Runs an algorithm on a user's scores, at a threshold that is given, or found with or without a truth."""

import logging
import math
from collections.abc import Callable, Sequence
from itertools import product
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from bgm_bench.evaluation.quality import Outcome, best_outcome, score
from bgm_bench.graph.model import Graph
from bgm_bench.inference.relation import Relation
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.auto import agreeing_threshold, label_free_choice, short_thresholds
from bgm_bench.matching.edges import NOBODY, TOLERANCE, Pairs, cut_of, index_in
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


def name_of(algorithm: Algorithm, variant: str) -> str:
    """As --algorithm takes it."""
    return f"{algorithm.name}-{variant}" if variant else algorithm.name


class Matching(NamedTuple):
    scored: ScoredPairs
    relation: Relation
    drops_ties: bool

    def matches(self, algorithm: Algorithm, threshold: float, variant: str = "") -> pd.DataFrame:
        """What the user gets, with a summary in the log."""
        scored, graph = self.scored, self.scored.graph
        pairs = self._run(algorithm, threshold, variant)
        kept = self._without_ties(pairs)
        if log.isEnabledFor(logging.INFO):  # Counting the ties takes longer than most algorithms.
            log.info(
                "%s%s kept %s of %s pairs, between %s left and %s right ids.",
                name_of(algorithm, variant)
                if self.relation == "one-to-one"
                else f"A {self.relation} look-up",
                "" if algorithm.picks_threshold else f" at threshold {threshold:.10g}",
                *(f"{count:,}" for count in (len(kept), graph.n_edges, graph.n_left, graph.n_right)),
            )
            if n_tied := tied(scored, pairs, self.relation).sum():
                fate = "They are left out." if self.drops_ties else "--ties drop leaves them out."
                log.info("Ties: %s of the matches had a rival with an equal score. %s", f"{n_tied:,}", fate)
        return scored.frame(kept)

    def _run(self, algorithm: Algorithm, threshold: float, variant: str = "") -> Pairs:
        graph, cut = self.scored.for_run(algorithm, threshold)
        if self.relation != "one-to-one":
            return _look_up(graph, cut, self.relation)
        return algorithm.alternatives.get(variant, algorithm.run)(graph, cut)

    def _without_ties(self, pairs: Pairs) -> Pairs:
        return pairs[~tied(self.scored, pairs, self.relation)] if self.drops_ties else pairs

    def check_threshold(self, algorithm: Algorithm, threshold: object) -> float:
        number = float(threshold) if isinstance(threshold, Real) else math.nan
        if not algorithm.cuts_weights:
            is_valid = 0 <= number <= 1
            wanted = f"auto, or a number from 0 to 1, since {algorithm.name}'s threshold has no unit"
        elif self.scored.own_scale:
            is_valid, wanted = math.isfinite(number), "a number in the scores' units, or auto"
        else:
            is_valid, wanted = 0 <= number <= 1, "auto, or a number from 0 to 1, like the scores"
            if not is_valid and self.scored.scores.max(initial=0) > 1 + TOLERANCE:  # Only a Graph's can be.
                wanted = "auto, or a number from 0 to 1, and rescale the graph's weights with --normalize"
        if not is_valid:
            raise UsageError(f"The threshold cannot be {threshold!r}. Give {wanted}.")
        return number

    def threshold_without_labels(self, algorithm: Algorithm) -> tuple[float, str | None]:
        """The threshold, and why the scores give little to go by, if so."""
        scored = self.scored
        choice = label_free_choice(scored.graph)
        if algorithm is RMC or not len(choice.all_pairs):
            return choice.threshold, choice.doubt
        if self.relation != "one-to-one":
            return self._threshold_of_look_ups(choice.pairs, choice.all_pairs), choice.doubt
        tried = [scored.thresholds_of(pairs) for pairs in (choice.all_pairs, choice.pairs)]
        threshold = agreeing_threshold(choice.pairs, tried, lambda at: self._run(algorithm, at), scored.sign)
        return threshold, choice.doubt

    def _threshold_of_look_ups(self, chosen: Pairs, all_pairs: Pairs) -> float:
        """Laxer than for one-to-one pairs, which have only the best of the records that share a match."""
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
        tries_variants: bool,
    ) -> list[Trial]:
        """By descending F1. An algorithm that fails is left out, unless all do."""
        trials: list[Trial] = []
        with Progress("Sweeping", len(algorithms)) as progress:
            for algorithm in algorithms:
                thresholds = [math.nan] if algorithm.picks_threshold else thresholds_for(algorithm)
                variants = list(algorithm.variants) if tries_variants else [""]
                try:
                    trials.append(self._trial(truth, algorithm, thresholds, variants))
                except BgmError as error:
                    if not trials and algorithm is algorithms[-1]:
                        raise
                    log.warning("Left out %s: %s", algorithm.name, error)
                progress.advance(1, algorithm.name)
        return sorted(trials, key=lambda trial: -trial.outcome.quality.f1)

    def _trial(
        self, truth: Pairs, algorithm: Algorithm, thresholds: list[float], variants: list[str]
    ) -> Trial:
        outcomes = []
        for threshold, variant in product(thresholds, variants):
            pairs = self._without_ties(self._run(algorithm, threshold, variant))
            outcomes.append(Outcome(variant, threshold, score(pairs, truth)))
        sign = self.scored.sign if algorithm.cuts_weights else 1
        return Trial(algorithm, best_outcome(outcomes, math.inf, sign))

    def own_thresholds(self, truth: Pairs) -> list[float]:
        """Up to twenty scores of true pairs, mostly their worse ones: the best threshold is such a score."""
        graph, sign = self.scored.graph, self.scored.sign
        scored_truth = truth[graph.find_edges(truth) != NOBODY]
        scores = sign * self.scored.thresholds_of(scored_truth if len(scored_truth) else UMC.run(graph, 0))
        if not len(scores):
            return [0.0]
        tried = np.quantile(scores, np.linspace(0, 1, 21)[:-1] ** 2, method="lower")
        return short_thresholds(sign * (np.unique(scores) if len(scores) <= 20 else tried), 0, sign)


def _look_up(graph: Graph, threshold: float, relation: Relation) -> Pairs:
    """Each record of the side that has many takes its best edge."""
    of_left, of_right = np.split(best_edges(graph, 1)[:, 0], [graph.n_left])
    best = of_left if relation == "many-to-one" else of_right
    nodes = np.flatnonzero(best >> 32 >= cut_of(threshold))
    others = index_in.py_func(best[nodes])  # type: ignore[attr-defined]
    left, right = (nodes, others) if relation == "many-to-one" else (others, nodes)
    return np.column_stack([left, right]).astype(np.int32)[np.argsort(left, kind="stable")]
