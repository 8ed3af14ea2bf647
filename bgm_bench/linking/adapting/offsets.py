"""Two logs may be a constant time apart: another zone, a slow clock, or a booking that follows later."""

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Kind

_LEAST_PAIRS = 8
_SHARE_OF_RECORDS = 0.1
_SURROUNDINGS = 10  # Times the width of the crowd.
_LEAST_CROWDING = 0.4  # Of the gaps in those surroundings. Evenly spread ones would give 0.1.
_LEAD_OVER_NO_OFFSET = 3


def find_offset(comparison: Comparison, candidates: RowPairs) -> float:
    """The seconds by which the right times are ahead, where the candidates' gaps crowd away from 0. Or 0."""
    times = comparison.numbers
    if times is None or comparison.kind not in (Kind.DATE, Kind.TIME):
        return 0
    gaps = times[candidates.right] - times[candidates.left]
    gaps = np.sort(gaps[~np.isnan(gaps)])
    n_records = min(len(np.unique(ends)) for ends in candidates)
    count = max(_LEAST_PAIRS, int(_SHARE_OF_RECORDS * n_records))
    steps = np.diff(np.unique(gaps))
    if len(gaps) <= count or not len(steps):
        return 0
    widths = gaps[count:] - gaps[:-count]
    narrowest = int(widths.argmin())
    centre, width = gaps[narrowest + count // 2], max(2 * widths[narrowest], steps.min())
    crowd = gaps[np.abs(gaps - centre) <= width]
    around, at_zero = np.sum(np.abs(gaps - centre) <= _SURROUNDINGS * width), np.sum(np.abs(gaps) <= width)
    if len(crowd) < max(_LEAST_CROWDING * around, _LEAD_OVER_NO_OFFSET * at_zero):
        return 0
    return float(crowd[len(crowd) // 2])
