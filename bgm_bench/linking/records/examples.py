"""Examples without labels: the pairs that stand so far above their rivals that they must be matches."""

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.beliefs import Numbers, Rivalry

SHARE = 0.6  # Of the pairs that are the best of their records, at most.
MOST_BY_CHANCE = 0.25
_CLEAR_LEAD, _CLEAR_BY_CHANCE = 0.1, 0.07


def sure_pairs(rivalry: Rivalry, similarity: Numbers) -> Offsets:
    """As many as the strongest of three signs allows. None where chance explains them all."""
    leaders, leads = _leaders(rivalry, similarity)
    count, n_clear = (
        _above_decoys(rivalry, similarity, leaders, leads),
        np.count_nonzero(leads >= _CLEAR_LEAD),
    )
    if count < 0.9 * n_clear:
        # Among look-alikes the decoys lead too. But without matches, few records would have a clear lead.
        by_chance = _CLEAR_BY_CHANCE * rivalry.most_matches
        count = max(count, 4 * (n_clear - by_chance - np.sqrt(by_chance)))
    count = max(count, _surplus(rivalry, len(leaders)))
    return np.sort(leaders[: int(min(count, SHARE * len(leaders)))])


def _above_decoys(rivalry: Rivalry, similarity: Numbers, leaders: Offsets, leads: Numbers) -> float:
    """Without the leaders, the next best pairs show what a lead by chance looks like.

    Among random scores, the gap between the first and the second is twice the next one, and its score higher.
    """
    others = np.delete(np.arange(len(similarity)), leaders)
    by_chance = 2.2 * _leaders(rivalry.only(others), similarity[others])[1]
    as_high = (
        np.searchsorted(-by_chance, -leads, side="right")
        * len(leads)
        / max(len(by_chance), len(leads) / 2, 1)
    )
    is_clear = as_high + 1 <= MOST_BY_CHANCE * np.arange(1, len(leads) + 1)
    return np.flatnonzero(is_clear)[-1] + 1 if is_clear.any() else 0


def _surplus(rivalry: Rivalry, n_leaders: int) -> float:
    """Where nearly all records match, more are each other's best than chance would have it."""
    by_chance = 1 - rivalry.most_matches / rivalry.n_rows
    if rivalry.relation != "one-to-one" or by_chance > 0.8:
        return 0
    return (n_leaders - by_chance * rivalry.most_matches - np.sqrt(rivalry.most_matches)) / (1 - by_chance)


def _leaders(rivalry: Rivalry, similarity: Numbers) -> tuple[Offsets, Numbers]:
    """The pairs that beat all their rivals, and their lead times their similarity, by which they descend."""
    seconds = rivalry.tops(similarity, 2)[:, 1]
    margins = similarity - np.maximum.reduce([seconds[ends] for ends in rivalry.single_ends])
    leaders = np.flatnonzero(margins > 1e-6)
    leads = margins[leaders] * similarity[leaders]
    order = np.argsort(-leads, kind="stable")
    return leaders[order], leads[order]
