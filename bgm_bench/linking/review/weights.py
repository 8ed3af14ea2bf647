"""What agreeing and differing in each column are worth: Fellegi and Sunter's weights, counted off the result.

The model's own weights would mislead here. Its features are correlated, and those of the whole record carry a
part of every column's weight.
"""

import math
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.scoring.differences import Level

_MOST_COUNTED = 20_000  # Pairs of each kind.


def match_weights(linkage: Linkage, kept: Offsets) -> list[dict[str, Any]]:
    """For each comparison, the levels that occur. `kept` are positions among the candidates."""
    if not len(kept):
        return []
    pairs, n_left, n_right, *_ = linkage.rivalry
    left, right = np.divmod(_sample(n_left * n_right), n_right)
    of_random = linkage.levels(RowPairs(left.astype(np.int32), (right + n_left).astype(np.int32)))
    of_kept = linkage.levels(pairs.take(kept[_sample(len(kept))]))
    return [
        {"label": comparison.label, "levels": level_weights(of_kept[:, column], of_random[:, column])}
        for column, comparison in enumerate(linkage.comparisons)
    ]


def level_weights(of_kept: np.ndarray, of_random: np.ndarray) -> list[dict[str, Any]]:
    """From one comparison's levels in kept and in random pairs. A level's shares of those are m and u."""
    weights = []
    for level in Level:
        m, u = (float(np.mean(levels == level)) for levels in (of_kept, of_random))
        if m or u:
            name, weight = level.name.lower().replace("_", " "), _weight(m, u, len(of_kept), len(of_random))
            weights.append({"name": name, "ofKept": m, "ofRandom": u, "weight": weight})
    return weights


def _sample(total: int) -> np.ndarray:
    return np.random.default_rng(0).choice(total, min(total, _MOST_COUNTED), replace=False)


def _weight(of_kept: float, of_random: float, n_kept: int, n_random: int) -> float:
    """log2(m / u). Where a share is 0, the weight is only as far from 0 as the other count can vouch for."""
    if not of_kept:
        return -math.log2(1 + of_random * n_kept)
    if not of_random:
        return math.log2(1 + of_kept * n_random)
    return math.log2(of_kept / of_random)
