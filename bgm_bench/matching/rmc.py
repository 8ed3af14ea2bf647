"""Rival Margin Clustering: take edges by how far they stand above their rivals at both ends.

1. Only each node's three best edges compete. Its *level* is the weight of the third: what comes by chance.
2. An edge's *gain* is its weight less 0.8 of its ends' mean level, as in CSLS.
3. Its *margin* is the gain less 0.7 of the best rival offer at each end. A rival offers its own gain less
   what its other end could get elsewhere: two rounds of max-product belief propagation.
4. Take the edges by descending margin, each if both ends are free.

The threshold applies to the margin, rescaled for each graph: 0.15 stands for a margin of 0, and 0.9 for the
98th percentile of the pairs' margins. But a thin graph has too few edges to show the levels, and a classifier
has allowed for them already. There the gain is the weight less the threshold, and a pair is kept unless its
margin is negative.
Plain reference: `rmc` in tests/matching/references.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph, Nodes
from bgm_bench.inference.margins import OF_LEVEL, OF_OFFER
from bgm_bench.inference.rivalry import Numbers, best_rival_offers
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import NOBODY, TOLERANCE, Keys, Pairs, index_in, key_of, pairs_by_left
from bgm_bench.matching.rivals import best_edges, weights_in
from bgm_bench.support.compiled import int64, kernel

RIVALS = 3
_ROUNDS = 2
_NO_MARGIN, _HIGH_MARGIN, _HIGH_QUANTILE = 0.15, 0.9, 0.98
_THIN = 4  # The highest mean degree of a thin graph, isolated nodes aside.


class Margins(NamedTuple):
    """The pairs that the greedy choice takes, whatever their margins."""

    pairs: Pairs
    margins: Numbers
    floor: float = 0.0  # The weight that counts as no similarity at all.

    @property
    def good_margin(self) -> float:
        return quantile(self.margins, 0.9)

    def as_threshold(self, margins: Numbers) -> Numbers:
        high = quantile(self.margins, _HIGH_QUANTILE)
        relative = margins / high if high > 0 else np.zeros_like(margins)
        within = np.maximum(_NO_MARGIN + (_HIGH_MARGIN - _NO_MARGIN) * relative, 0)
        return np.where(relative > 1, 1 - (1 - _HIGH_MARGIN) / np.maximum(relative, 1), within)

    def at(self, threshold: float) -> Pairs:
        return self.pairs[self.as_threshold(self.margins) > threshold - TOLERANCE]


def rival_margin_clustering(graph: Graph, threshold: float) -> Pairs:
    best = best_edges(graph, RIVALS)
    is_classified = has_probabilities(graph, best)
    if not (is_classified or is_thin(graph, best)):
        return margins_over_levels(best, graph.n_left).at(threshold)
    left, right, weights = competing_edges(best, graph.n_left)
    cut = np.array(threshold - TOLERANCE)
    gains = _log_odds(weights) - _log_odds(cut) if is_classified else weights - cut
    above = weights > cut
    pairs, margins, _ = _choose(left[above], right[above], gains[above], graph.n_left, len(best))
    return pairs[margins >= 0]


def is_thin(graph: Graph, best: Keys) -> bool:
    return bool(2 * graph.n_edges <= _THIN * np.count_nonzero(best[:, 0] != NOBODY))


def has_probabilities(graph: Graph, best: Keys) -> bool:
    """Whether the weights crowd at both 0 and 1. Similarities reach 1, but do not crowd just under it."""
    tops = weights_in(best[:, 0])
    under_1 = int(np.count_nonzero((tops > 0.99) & (tops < 1 - TOLERANCE)))
    a_little_lower = int(np.count_nonzero((tops > 0.97) & (tops <= 0.98)))
    if under_1 <= max(0.02 * len(tops), 3 * a_little_lower):
        return False
    sample = graph.weights[:: graph.n_edges // 1000 + 1]
    return is_thin(graph, best) or bool(np.mean(sample < 0.01) > 0.02)


def margins_over_levels(best: Keys, n_left: int) -> Margins:
    tops = weights_in(best[:, :RIVALS])
    level = tops[:, 0]
    for rank in range(1, RIVALS):  # A missing rival is unknown, and is taken to be a typical one.
        known = tops[:, rank][best[:, rank] != NOBODY]
        level = np.where(best[:, rank] == NOBODY, np.minimum(level, quantile(known, 0.5)), tops[:, rank])
    # Weights that all lie high, as those of embeddings do, are measured from where they start.
    floor = quantile(known, 0.01) if 2 * len(known) > np.count_nonzero(best[:, 0] != NOBODY) else 0.0
    left, right, weights = competing_edges(best, n_left)
    gains = weights - floor - OF_LEVEL * ((level.take(left) + level.take(right)) / 2 - floor)
    return _choose(left, right, gains, n_left, len(best))._replace(floor=floor)


def quantile(values: NDArray[np.floating], share: float) -> float:
    """One of the values, or 0 where there are none. numpy's own takes longer than all the rest."""
    position = int(share * len(values))
    return float(np.partition(values, position)[position]) if len(values) else 0.0


def _log_odds(weights: Numbers) -> Numbers:
    within = weights.clip(1e-9, 1 - 1e-9)
    return np.log(within / (1 - within))


def _choose(left: Nodes, right: Nodes, gains: Numbers, n_left: int, n_nodes: int) -> Margins:
    margins, order = _margins(left, right, gains, n_nodes, OF_OFFER)
    order.sort()
    partners, of_left = _take(left, right, margins, order, n_left, n_nodes)
    pairs = pairs_by_left(partners)
    return Margins(pairs, of_left.take(pairs[:, 0]))


@kernel
def competing_edges(best: Keys, n_left: int) -> tuple[Nodes, Nodes, Numbers]:
    """The left nodes' best edges, and then those of the right nodes that are not among them."""
    left, right = np.empty(RIVALS * len(best), np.int32), np.empty(RIVALS * len(best), np.int32)
    weights, count = np.empty(len(left)), 0
    for node in range(len(best)):
        for rank in range(RIVALS):
            key = best[node, rank]
            if key == NOBODY:
                break
            left_end, right_end = (node, n_left + index_in(key)) if node < n_left else (index_in(key), node)
            left[count], right[count] = left_end, right_end
            weights[count] = np.int32(key >> 32).view(np.float32)
            count += node < n_left or key_of(key >> 32, node - n_left) < best[left_end, RIVALS - 1]
    return left[:count], right[:count], weights[:count]


@kernel
def _margins(
    left: Nodes, right: Nodes, gains: Numbers, n_nodes: int, of_offer: float
) -> tuple[Numbers, Keys]:
    """Each edge's margin, and a key that orders the edges by it."""
    at_left, at_right, tops = np.empty(len(gains)), np.zeros(len(gains)), np.empty((n_nodes, 2))
    for _ in range(_ROUNDS):
        best_rival_offers(left, gains, at_right, tops, at_left)
        best_rival_offers(right, gains, at_left, tops, at_right)
    margins, order = np.empty(len(gains)), np.empty(len(gains), np.int64)
    for edge in range(len(gains)):
        margins[edge] = gains[edge] - of_offer * (at_left[edge] + at_right[edge])
        bits = int64(np.float32(margins[edge]).view(np.int32))
        order[edge] = key_of(bits if bits >= 0 else -(bits & 0x7FFFFFFF), edge)
    return margins, order


@kernel
def _take(
    left: Nodes, right: Nodes, margins: Numbers, order: Keys, n_left: int, n_nodes: int
) -> tuple[Nodes, Numbers]:
    partners, of_left = np.full(n_left, NOBODY, np.int32), np.zeros(n_left)
    taken = np.zeros(n_nodes, np.bool_)
    for key in order[::-1]:
        edge = index_in(key)
        if not (taken[left[edge]] | taken[right[edge]]):
            taken[left[edge]] = taken[right[edge]] = True
            partners[left[edge]], of_left[left[edge]] = right[edge] - n_left, margins[edge]
    return partners, of_left


RMC = Algorithm(
    "RMC",
    "Rival Margin Clustering",
    rival_margin_clustering,
    Linear(2),
    bytes_per_edge=0,
    cuts_weights=False,
)
