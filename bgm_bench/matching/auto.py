"""Chooses a threshold from the weights alone, without labels.

RMC's threshold follows from two facts about a graph. Where more nodes are each other's clear best than chance
would have it, most have a match, and the cut is low. Where the good pairs' weights are near the highest, true
matches are near-copies, and the cut is high. Any other algorithm gets the threshold at which it agrees best
with RMC's pairs. scripts/bench/constants.py fits the constants, leaving out one dataset in turn.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import Keys, Pairs, index_in
from bgm_bench.matching.rivals import best_edges, weights_in
from bgm_bench.matching.rmc import RMC, Margins, has_probabilities, is_thin, margins_over_levels, quantile
from bgm_bench.matching.umc import UMC

DEFAULT_THRESHOLD = 0.5
DEPTH = 6  # The gaps among a node's best few weights show what a gap by chance looks like.
_HANDFUL = 20
_CLEAR_GROUPS = 0.85  # Of the variance. A cut through evenly spread values explains 0.75.
_TRIED_THRESHOLDS = 24


class Cut(NamedTuple):
    """Where to cut, in units of a good pair's margin: a constant, and a factor for each fact."""

    constant: float = -0.05
    of_surplus: float = -0.18
    of_height: float = 0.2


class Facts(NamedTuple):
    good_margin: float  # The pairs' 90th percentile.
    mutual: float  # The share of the smaller side's nodes that are their clear best's clear best.
    surplus: float  # How far that is from chance (0) towards all (1).
    height: float  # The pairs' 90th percentile of weight, from the floor (0) to the highest (1).
    chance_gap: float  # Between a node's best and its second, as the gaps further down predict it.
    gap: float  # As it is.
    spread: float  # The standard deviation of the nodes' levels. NaN where most have too few edges to tell.
    oddness: float  # The standard errors by which mutual first choices are more than among random weights.
    span: float  # From the floor to the highest weight.

    @property
    def show_no_match(self) -> bool:
        """Either all nodes are alike and their best is as chance would have it, or hubs are all there is."""
        gap, margin = (value / max(self.chance_gap, 1e-12) for value in (self.gap, self.good_margin))
        is_noise = (
            self.spread < 0.8 * self.chance_gap and abs(self.oddness) < 2.5 and gap < 1.3 and margin < 3
        )
        is_faint = self.good_margin < self.span * (0.22 if margin < 3.3 else 0.1)
        return is_noise or (is_faint and self.mutual < 0.3 and gap < 1.6)


class Choice(NamedTuple):
    """RMC's."""

    threshold: float
    pairs: Pairs
    all_pairs: Pairs  # Those at the lowest threshold.
    doubt: str | None  # Why the weights give little to go by.


def label_free_choice(graph: Graph) -> Choice:
    best = best_edges(graph, DEPTH)
    found = margins_over_levels(best, graph.n_left)
    if not len(found.pairs):
        return Choice(DEFAULT_THRESHOLD, found.pairs, found.pairs, "there is no scored pair")
    threshold, doubt = threshold_of_rmc(found, facts_of(graph, best, found))
    tops, is_sparse = weights_in(best[:, 0]), is_thin(graph, best)
    if np.nanmax(tops) == graph.weights.min():
        doubt = "they are all equal"
    weights = graph.weights[graph.find_edges(found.pairs)]
    if cut := 0.5 if has_probabilities(graph, best) else _valley(weights) if is_sparse else None:
        return Choice(cut, RMC.run(graph, cut), found.pairs, doubt if len(weights) < _HANDFUL else None)
    pairs = found.at(threshold)
    if is_sparse:  # There RMC's threshold applies to the weights.
        tried = [weights, graph.weights[graph.find_edges(pairs)]]
        threshold = agreeing_threshold(pairs, tried, partial(RMC.run, graph))
        pairs = RMC.run(graph, threshold)
    return Choice(threshold, pairs, found.pairs, doubt)


def facts_of(graph: Graph, best: Keys, found: Margins) -> Facts:
    tops = weights_in(best)
    sides = [side[~np.isnan(side[:, 0])] for side in np.split(tops, [graph.n_left])]
    smaller, larger = sorted(sides, key=len)
    weights = graph.weights[graph.find_edges(found.pairs)]
    seconds = np.fmax(tops[found.pairs[:, 0], 1], tops[graph.n_left + found.pairs[:, 1], 1])
    mutual = np.count_nonzero(~(weights <= seconds)) / len(smaller)
    by_chance = len(larger) / (len(larger) + len(smaller))
    lefts = np.flatnonzero(tops[: graph.n_left, 0] > tops[: graph.n_left, 1])
    firsts = index_in.py_func(best[:, 0])  # type: ignore[attr-defined]
    choices = np.count_nonzero(firsts[graph.n_left + firsts[lefts]] == lefts) / len(smaller)
    oddness = (choices - by_chance) / math.sqrt(by_chance * (1 - by_chance) / len(smaller))
    # In an exponential tail, the k-th gap is 1 / k of the first. A missing edge weighs 0.
    gaps = (-np.diff(np.nan_to_num(smaller)) * np.arange(1, DEPTH)).mean(axis=0)
    span = float(smaller[:, 0].max()) - found.floor
    height = (quantile(weights, 0.9) - found.floor) / span if span > 0 else 0
    spread = np.nanstd(smaller[:, 2]) if np.isnan(smaller[:, -1]).mean() < 0.5 else np.nan
    surplus = (mutual - by_chance) / (1 - by_chance)
    return Facts(
        quantile(found.margins, 0.9),
        mutual,
        surplus,
        height,
        gaps[1:].mean(),
        gaps[0],
        float(spread),
        oddness,
        span,
    )


def threshold_of_rmc(found: Margins, facts: Facts, cut: Cut = Cut()) -> tuple[float, str | None]:  # noqa: B008
    doubt = None
    share = cut.constant + cut.of_surplus * max(facts.surplus, -2) + cut.of_height * facts.height
    margin = max(share, 0) * facts.good_margin
    if len(found.pairs) < _HANDFUL:
        doubt, margin = "there is only a handful of pairs", 0.25 * facts.good_margin
    elif facts.show_no_match:
        # What stands out further than the largest of so many gaps by chance may still be a match.
        doubt = "no pairs stand out more than they would by chance, so perhaps nothing matches"
        margin = facts.good_margin + facts.chance_gap * math.log(len(found.pairs)) / 2
    if facts.good_margin <= 0:
        return 1.0, doubt or "no pair stands above its rivals"
    return round(float(found.as_threshold(np.array([margin]))[0]), 3), doubt


def _valley(weights: np.ndarray) -> float | None:
    """Otsu's cut, where the weights fall into two clear groups. Without rivals, little else tells."""
    ordered = np.sort(weights).astype(np.float64)
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (len(ordered) - below))
    if not len(between) or between.max() <= _CLEAR_GROUPS * ordered.var():
        return None
    low, high = (float(group.mean()) for group in np.split(ordered, [between.argmax() + 1]))
    return min(round((low + high) / 2, 3), 1.0) if low < 0.6 * high else None


def agreeing_threshold(
    model: Pairs, scores: list[NDArray[np.floating]], run: Callable[[float], Pairs], sign: int = 1
) -> float:
    """The strictest threshold at which `run` agrees best with the model's pairs.

    `scores` are those of all of RMC's pairs, and of the model's. With a `sign` of -1 they are distances.
    """
    every, chosen = (sign * own for own in scores)
    tried = np.quantile(every, np.linspace(0, 1, _TRIED_THRESHOLDS // 2), method="lower")
    tried = np.append(
        tried,
        np.quantile(
            chosen if len(chosen) else every, np.linspace(0, 0.9, _TRIED_THRESHOLDS // 2), method="lower"
        ),
    )

    def agreement(threshold: float) -> tuple[float, float]:
        pairs = run(threshold)
        found, wanted = (np.ascontiguousarray(own, np.int32).view(np.int64) for own in (pairs, model))
        shared = np.intersect1d(found, wanted, assume_unique=True)
        return 2 * len(shared) / (len(pairs) + len(model) or 1), sign * threshold

    return max(short_thresholds(sign * tried, float(np.ptp(tried)), sign), key=agreement)


def short_thresholds(scores: NDArray[np.floating], span: float, sign: int = 1) -> list[float]:
    """Thresholds that keep these scores, and are easy to pass back: to a hundredth of the span, or finer."""
    unit = Decimal(10) ** (math.floor(math.log10(span)) - 2) if span > 0 else None
    exact = (Decimal(str(score)) for score in scores)
    rounding = math.floor if sign > 0 else math.ceil
    return sorted({float(rounding(score / unit) * unit if unit else score) + 0.0 for score in exact})


def _umc_without_labels(graph: Graph, _: float) -> Pairs:
    choice = label_free_choice(graph)
    if not len(choice.all_pairs):
        return choice.pairs
    weights = [graph.weights[graph.find_edges(pairs)] for pairs in (choice.all_pairs, choice.pairs)]
    return UMC.run(graph, agreeing_threshold(choice.pairs, weights, partial(UMC.run, graph)))


RMC_AUTO = Algorithm(
    "RMC-auto",
    "RMC at the threshold that it picks without labels",
    lambda graph, _: label_free_choice(graph).pairs,
    Linear(2),
    picks_threshold=True,
)
UMC_AUTO = Algorithm(
    "UMC-auto",
    "UMC at the threshold that is picked for it without labels",
    _umc_without_labels,
    Linear(14),
    picks_threshold=True,
)
UMC_DEFAULT = Algorithm(
    "UMC-default",
    f"UMC at {DEFAULT_THRESHOLD}, as a call without a threshold runs it",
    lambda graph, _: UMC.run(graph, DEFAULT_THRESHOLD),
    Linear(0.5),
    picks_threshold=True,
)
