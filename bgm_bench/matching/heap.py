"""A binary max-heap of int64 keys in `keys[base : base + size]`, so that many heaps can share one array."""

import numpy as np

from bgm_bench.matching.edges import Keys
from bgm_bench.support.compiled import inlined, kernel


@inlined
def sift_down(keys: Keys, base: int, size: int, slot: int, key: int) -> None:
    """Put `key` in place of the one at `slot`, and restore the order below it."""
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        sibling = min(child + 1, size - 1)
        child += keys[np.uint64(base + sibling)] > keys[np.uint64(base + child)]
        larger = keys[np.uint64(base + child)]
        if larger <= key:
            break
        keys[np.uint64(base + slot)] = larger
        slot = child
    keys[np.uint64(base + slot)] = key


@kernel
def heapify(keys: Keys, base: int, size: int) -> None:
    for slot in range(size // 2 - 1, -1, -1):
        sift_down(keys, base, size, slot, keys[base + slot])
