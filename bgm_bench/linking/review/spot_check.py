"""The kept pairs that a user checks to measure the precision."""

import zlib

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.clustering import PairsInClusters
from bgm_bench.linking.tables.known import KnownPairs

MOST_DRAWN = 400  # Enough for an interval of 5 points to either side, at any precision.
KeptPairs = RowPairs | PairsInClusters  # All pairs of records in the result.


def draw(kept: KeptPairs, known: KnownPairs) -> RowPairs:
    """Uniformly and in random order, so that every beginning of the draw is a random sample too.

    The seed comes from the result. With a fixed one, the next run would draw the pairs just mended.
    """
    seed = [zlib.crc32(np.sort(pairs.keys()).tobytes()) for pairs in (kept, *known)]
    return kept.take(np.random.default_rng(seed).choice(kept.size, min(kept.size, MOST_DRAWN), replace=False))
