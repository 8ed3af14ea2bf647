"""A graph that remembers the user's own ids and scores."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.edges import TOLERANCE, Pairs
from bgm_bench.readers.scores import Scores

# These compare weights and never add them, so any rescaling that keeps the order keeps their result.
_ONLY_COMPARE = {"UMC", "BMC", "BMC-left", "BMC-right", "EXC", "EXC-jedai", "KRC", "KRC-jedai"}


@dataclass(frozen=True)
class ScoredPairs:
    graph: Graph
    scores: Scores  # Of each edge, before normalisation and rounding.
    left_ids: pa.Array
    right_ids: pa.Array
    is_rescaled: bool = False

    def graph_for(self, algorithm: Algorithm) -> Graph:
        return self._spread_graph if algorithm.name in _ONLY_COMPARE else self.graph

    def frame(self, pairs: Pairs) -> pd.DataFrame:
        columns = {
            "left": self.left_ids.take(pairs[:, 0]),
            "right": self.right_ids.take(pairs[:, 1]),
            "weight": self.scores[self.graph.find_edges(pairs)],
        }
        return pa.table(columns).to_pandas()

    @cached_property
    def _spread_graph(self) -> Graph:
        """Probabilities crowd just under 1, where float32 makes them equal, so these are spread out above 1.

        They survive every threshold, before and after.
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
