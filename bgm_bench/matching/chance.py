"""Whether RMC's pairs could be chance: because all weights are noise, or because hubs are all there is.

The model's own evidence cannot tell. A node's best edge always beats its decoys, and one of its features
rests on the rivals, so it finds matches in pure noise.
"""

import math

import numpy as np

from bgm_bench.inference.rivalry import Numbers
from bgm_bench.matching.edges import Keys, index_in
from bgm_bench.matching.rivals import weights_in
from bgm_bench.matching.rmc import RIVALS, Margins

DEPTH = 6  # The gaps among a node's best few weights show what a gap by chance looks like.

# In noise, these stay below so many gaps by chance: the levels' spread, the mean lead, and a good margin.
_NOISE_SPREAD, _NOISE_LEAD, _NOISE_MARGIN = 0.8, 1.3, 3
_NOISE_ERRORS = 2.5  # Standard errors by which the mutual first choices may differ from those of noise.
# Among hubs, the same for the mean lead, and for a good margin that counts as slight.
_HUB_LEAD, _SLIGHT_MARGIN = 1.6, 3.3
_FAINT_IF_SLIGHT, _FAINT = 0.22, 0.1  # A good margin there, as a share of the weights' span.
_HUB_LEADERS = 0.3  # The share of the nodes whose pair beats all its rivals.


def margin_by_chance(best: Keys, n_left: int, found: Margins, weights: Numbers) -> float | None:
    """The largest margin that chance would give, or None if the pairs, of these weights, are not chance."""
    tops = weights_in(best)
    sides = [side[~np.isnan(side[:, 0])] for side in np.split(tops, [n_left])]
    smaller, larger = sorted(sides, key=len)
    # In an exponential tail, the k-th gap is 1 / k of the first. A missing edge weighs 0.
    gaps = (-np.diff(np.nan_to_num(smaller)) * np.arange(1, DEPTH)).mean(axis=0)
    chance_gap = max(float(gaps[1:].mean()), 1e-12)
    lead, margin = gaps[0] / chance_gap, found.good_margin / chance_gap

    has_levels = np.isnan(smaller[:, -1]).mean() < 0.5
    is_noise = (
        has_levels
        and np.nanstd(smaller[:, RIVALS - 1]) < _NOISE_SPREAD * chance_gap
        and lead < _NOISE_LEAD
        and margin < _NOISE_MARGIN
        and abs(_surprise_of_first_choices(best, n_left, len(smaller), len(larger))) < _NOISE_ERRORS
    )

    seconds = np.fmax(tops[found.pairs[:, 0], 1], tops[n_left + found.pairs[:, 1], 1])
    leaders = np.count_nonzero(~(weights <= seconds)) / len(smaller)
    span = smaller[:, 0].max() - found.floor
    faint = span * (_FAINT_IF_SLIGHT if margin < _SLIGHT_MARGIN else _FAINT)
    is_only_hubs = found.good_margin < faint and leaders < _HUB_LEADERS and lead < _HUB_LEAD

    if not (is_noise or is_only_hubs):
        return None
    return found.good_margin + chance_gap * math.log(len(found.pairs)) / 2


def _surprise_of_first_choices(best: Keys, n_left: int, n_smaller: int, n_larger: int) -> float:
    """The standard errors by which mutual first choices are more than among random weights."""
    tops = weights_in(best[:n_left, :2])
    lefts = np.flatnonzero(tops[:, 0] > tops[:, 1])
    firsts = index_in.py_func(best[:, 0])  # type: ignore[attr-defined]
    mutual = np.count_nonzero(firsts[n_left + firsts[lefts]] == lefts) / n_smaller
    by_chance = n_larger / (n_larger + n_smaller)
    return (mutual - by_chance) / math.sqrt(by_chance * (1 - by_chance) / n_smaller)
