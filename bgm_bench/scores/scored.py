"""A graph that remembers the user's own ids and scores, and takes thresholds in their units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from bgm_bench.graph.model import Graph, Weights
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.edges import TOLERANCE, Pairs
from bgm_bench.readers.edges import rescaled
from bgm_bench.readers.scores import Scores

# Ranks become consecutive float32 values from here on, where a step exceeds the threshold's tolerance.
_FIRST_RANK = np.float32(1024).view(np.int32)
_COLUMNS = pd.Index(["left", "right", "weight"])
_MARGIN = 1e-3  # Of the scores' range. It keeps the worst score above no pair at all.


@dataclass(frozen=True)
class ScoredPairs:
    graph: Graph  # With weights from 0 to 1.
    scores: Scores  # Of each edge, before rescaling and rounding. Distances are negated.
    left_ids: pa.Array | None  # None where the ids are the nodes' numbers.
    right_ids: pa.Array | None
    is_rescaled: bool = False
    is_distance: bool = False
    # Where thresholds are in the scores' own units and not from 0 to 1: the start of a message about that.
    own_scale: str | None = None

    @property
    def sign(self) -> int:
        return -1 if self.is_distance else 1

    def has_percentages(self) -> bool:
        """Whether the scores seem to run from 0 to 100, as those of fuzzy joins do."""
        if not self.own_scale or self.is_distance:
            return False
        return bool(self.scores.min() >= 0 and 50 < self.scores.max() <= 100)

    def for_run(self, algorithm: Algorithm, threshold: float) -> tuple[Graph, float]:
        """The graph and threshold on which the algorithm keeps the pairs that the user's threshold means."""
        if not algorithm.cuts_weights or algorithm.picks_threshold:
            return self.graph, threshold
        if not self.own_scale:
            graph = self._spread_graph if algorithm.only_compares else self.graph
            return graph, 1 - threshold if self.is_distance else threshold
        with np.errstate(over="ignore"):
            least = self.scores.dtype.type(self.sign * threshold)
        if algorithm.only_compares:
            distinct, graph = self._ranked
            return graph, float((_FIRST_RANK + np.int32(np.searchsorted(distinct, least))).view(np.float32))
        if not (survives := self.scores >= least).any():
            return self.graph, 2.0  # Above every weight.
        weights, cut = self._added_weights(float(least))
        # Rounding to float32 must not move a pair to the other side of the threshold.
        too_light = np.float32(cut - 3 * TOLERANCE)
        weights = np.where(survives, np.maximum(weights, cut), np.minimum(weights, too_light))
        return replace(self.graph, weights=weights), cut

    def thresholds_of(self, pairs: Pairs) -> Scores:
        """For each pair, the strictest threshold that keeps it."""
        edges = self.graph.find_edges(pairs)
        if self.own_scale:
            return self.sign * self.scores[edges]
        return 1 - self.graph.weights[edges] if self.is_distance else self.graph.weights[edges]

    def frame(self, pairs: Pairs) -> pd.DataFrame:
        left, right = (
            nodes.astype(np.int64) if ids is None else ids.take(nodes).to_pandas()
            for ids, nodes in zip((self.left_ids, self.right_ids), pairs.T, strict=True)
        )
        weights = self.sign * self.scores[self.graph.find_edges(pairs)] + 0  # Adding 0 turns -0.0 into 0.0.
        frame = pd.DataFrame(dict(enumerate((left, right, weights))), copy=False)
        frame.columns = _COLUMNS.view()  # Making an index of texts takes as long as a small matching.
        return frame

    def _added_weights(self, least: float) -> tuple[Weights, float]:
        """Weights and a threshold for an algorithm that adds weights up, so that it matters where 0 is."""
        lowest, highest = float(self.scores.min()), float(self.scores.max())
        least = max(least, lowest)
        zero = min(lowest, -1.0) if self.is_distance else min(least, 0.0)
        slack = _MARGIN * (highest - zero or 1)
        zero = min(zero, least - slack)
        return rescaled(self.scores, zero, highest), float(rescaled(np.array([least]), zero, highest)[0])

    @cached_property
    def _ranked(self) -> tuple[Scores, Graph]:
        """The distinct scores, and weights that keep their order exactly."""
        distinct, ranks = np.unique(self.scores, return_inverse=True)
        return distinct, replace(self.graph, weights=(ranks.astype(np.int32) + _FIRST_RANK).view(np.float32))

    @cached_property
    def _spread_graph(self) -> Graph:
        """The graph with its weights near 1 spread out above 1, in their order.

        Probabilities crowd just under 1, where float32 makes them equal. They pass any threshold either way.
        """
        if self.is_rescaled or self.scores.dtype == np.float32:
            return self.graph
        crowded = np.flatnonzero(self.scores > 1 - TOLERANCE)
        doubts = 1 - self.scores[crowded]
        if not doubts.any():
            return self.graph
        weights = self.graph.weights.copy()
        weights[crowded] = -np.log2(np.maximum(doubts, 2.0**-64))
        return replace(self.graph, weights=weights)
