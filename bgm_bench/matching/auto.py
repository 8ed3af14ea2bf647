"""Chooses a threshold from the weights alone, without labels.

RMC's threshold is the one with the best expected F1, by the model of `inference/`. That needs rivals, so a
classifier's scores are cut at 0.5, and a thin graph's in their valley if they have one. Any other algorithm
gets the threshold at which it agrees best with RMC's pairs.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph
from bgm_bench.inference.kinds import fit_kinds
from bgm_bench.inference.margins import DEPTH, ByMargins, judge_by_margins
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.priors import PRIORS, Priors
from bgm_bench.inference.rivalry import Numbers, count_to_keep
from bgm_bench.inference.standing import Choices
from bgm_bench.inference.strangers import TOO_FEW, crowdedness_of
from bgm_bench.matching.algorithm import Algorithm, Linear, Size, Superseded
from bgm_bench.matching.edges import NOBODY, Keys, Pairs, index_in
from bgm_bench.matching.rivals import best_edges, weights_in
from bgm_bench.matching.rmc import RMC, Margins, has_probabilities, is_thin, margins_over_levels
from bgm_bench.matching.umc import UMC

DEFAULT_THRESHOLD = 0.5
_WITHOUT_MODEL = 0.25  # The share of a good margin that a pair needs where the model cannot tell.
_IN_DOUBT = 0.6  # The same where it cannot tell matches from twins.
_CLEAR_GROUPS = 0.85  # Of the variance. A cut through evenly spread values explains 0.75.
_TRIED_THRESHOLDS = 24
_NO_SIGN = "the pairs stand out little more than they would by chance, so perhaps nothing matches"


class Choice(NamedTuple):
    """RMC's."""

    threshold: float
    pairs: Pairs
    all_pairs: Pairs  # Those at the lowest threshold.
    doubt: str | None  # Why the weights give little to go by.


def label_free_choice(graph: Graph, priors: Priors = PRIORS) -> Choice:
    best = best_edges(graph, DEPTH)
    found = margins_over_levels(best, graph.n_left)
    if not len(found.pairs):
        return Choice(DEFAULT_THRESHOLD, found.pairs, found.pairs, "there is no scored pair")
    weights = graph.weights[graph.find_edges(found.pairs)]
    doubt = _plain_doubt(graph, best, found)
    if has_probabilities(graph, best):
        return Choice(0.5, RMC.run(graph, 0.5), found.pairs, doubt)
    is_sparse = is_thin(graph, best)
    valley = _valley(weights) if is_sparse else None
    if valley:
        return Choice(valley, RMC.run(graph, valley), found.pairs, doubt)

    threshold, doubt_of_margins = _cut_of_margins(best, graph.n_left, found, is_sparse, priors)
    pairs = found.at(threshold)
    if is_sparse:  # There RMC's threshold applies to the weights.
        tried = [weights, graph.weights[graph.find_edges(pairs)]]
        threshold = agreeing_threshold(pairs, tried, partial(RMC.run, graph))
        pairs = RMC.run(graph, threshold)
    return Choice(threshold, pairs, found.pairs, doubt or doubt_of_margins)


def _plain_doubt(graph: Graph, best: Keys, found: Margins) -> str | None:
    if np.nanmax(weights_in(best[:, 0])) == graph.weights.min():
        return "they are all equal"
    return "there is only a handful of pairs" if len(found.pairs) < TOO_FEW else None


def _cut_of_margins(
    best: Keys, n_left: int, found: Margins, is_sparse: bool, priors: Priors
) -> tuple[float, str | None]:
    """The threshold, and any doubt."""
    if found.good_margin <= 0:
        return 1.0, "no pair stands above its rivals"
    if len(found.pairs) < TOO_FEW:
        return _threshold_at(found, _WITHOUT_MODEL * found.good_margin), None
    probabilities, judged = _judged(best, n_left, found, priors)
    doubt = _NO_SIGN if judged.kinds.is_doubtful else None
    if doubt and is_sparse:  # Its next choices lack rivals, and may outdo even matches.
        return _threshold_at(found, _WITHOUT_MODEL * found.good_margin), "the pairs have too few rivals"
    order = np.argsort(-found.margins, kind="stable")
    count = count_to_keep(probabilities[order], probabilities.sum(), None)
    threshold = _threshold_at(found, found.margins[order[count - 1]]) if count else 1.0
    if doubt and judged.has_families:  # There, matches stand out no more than their twins do.
        threshold = min(threshold, _threshold_at(found, _IN_DOUBT * found.good_margin))
    return threshold, doubt if count else _NO_SIGN


def _judged(best: Keys, n_left: int, found: Margins, priors: Priors) -> tuple[Numbers, ByMargins]:
    """The probability of each of RMC's pairs, and the fit behind them."""
    nodes, ranks = np.nonzero(best != NOBODY)
    keys = best[nodes, ranks]
    others = index_in.py_func(keys) + n_left * (nodes < n_left)  # type: ignore[attr-defined]
    edges = RowPairs.between(nodes.astype(np.int32), others.astype(np.int32))
    distinct = np.unique(edges.keys(), return_index=True)[1]
    edges, scores = edges.take(distinct), (weights_in(keys[distinct]) - found.floor).clip(0)
    judged = judge_by_margins(Choices(*edges, scores / scores.max(), len(best)), True, priors)

    sizes = [np.count_nonzero(side != NOBODY) for side in np.split(best[:, 0], [n_left])]
    kinds = fit_kinds(judged.surprises, priors, crowdedness_of(judged.kinds, min(sizes) / max(sizes)))
    margins = judged.margins[edges.find(RowPairs(found.pairs[:, 0], n_left + found.pairs[:, 1]))]
    odds = np.exp(kinds.log_odds_at(judged.chance.surprise(margins)).clip(max=30))
    return odds / (odds + 1 - kinds.overlap), judged


def _threshold_at(found: Margins, margin: float) -> float:
    """Rounded down, so that it keeps this margin."""
    return math.floor(1000 * found.as_threshold(np.array(margin))) / 1000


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
    every, chosen = (sign * values for values in scores)
    if not len(chosen):
        chosen = every
    shares = np.linspace(0, 1, _TRIED_THRESHOLDS // 2)
    among_all = np.quantile(every, shares, method="lower")
    among_chosen = np.quantile(chosen, np.linspace(0, 0.9, len(shares)), method="lower")
    tried = np.append(among_all, among_chosen)

    def agreement(threshold: float) -> tuple[float, float]:
        pairs = run(threshold)
        found, wanted = (
            np.ascontiguousarray(matching, np.int32).view(np.int64) for matching in (pairs, model)
        )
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


def _nanoseconds(per_edge: float) -> Callable[[Size], float]:
    """The fit, which sees a histogram, and then the work for each node and the scan."""
    return lambda size: 2e6 + 5000 * size.nodes + per_edge * size.edges


_IDENTITY = "kinds of match"
_EARLIER = (
    Superseded(None, "the threshold without labels now comes from a fitted model"),
    Superseded("margins against decoys", "the threshold without labels now comes from the linker's model"),
)
RMC_AUTO = Algorithm(
    "RMC-auto",
    "RMC at the threshold that it picks without labels",
    lambda graph, _: label_free_choice(graph).pairs,
    _nanoseconds(per_edge=2),
    picks_threshold=True,
    identity=_IDENTITY,
    superseded=_EARLIER,
)
UMC_AUTO = Algorithm(
    "UMC-auto",
    "UMC at the threshold that is picked for it without labels",
    _umc_without_labels,
    _nanoseconds(per_edge=14),
    picks_threshold=True,
    identity=_IDENTITY,
    superseded=_EARLIER,
)
UMC_DEFAULT = Algorithm(
    "UMC-default",
    f"UMC at {DEFAULT_THRESHOLD}, as a call without a threshold runs it",
    lambda graph, _: UMC.run(graph, DEFAULT_THRESHOLD),
    Linear(0.5),
    picks_threshold=True,
)
