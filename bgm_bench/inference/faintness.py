"""Matches grow rarer as they grow fainter.

Log odds on a line give every look-alike a small chance, and a long table offers so many that these add up to
a second heap of matches, below a gap. Real faint matches are the tail of the others, and leave no gap.
"""

import numpy as np

from bgm_bench.inference.mixture import Priors
from bgm_bench.inference.rivalry import Numbers


def faint_excess(log_odds: Numbers, chances: Numbers, priors: Priors) -> float:
    """How many times as many of the expected matches are faint as are middling, and at least 1."""
    is_faint = log_odds < priors.faint_below
    is_middling = ~is_faint & (log_odds < priors.middling_below)
    return max(chances[is_faint].sum() / (chances[is_middling].sum() + priors.extra_matches), 1.0)


def without_excess(log_odds: Numbers, chances: Numbers, priors: Priors) -> Numbers:
    excess = faint_excess(log_odds, chances, priors)
    return np.where(log_odds < priors.faint_below, chances / excess, chances)
