"""Each node's few best edges, for both sides in one pass. Right node j is `n_left + j` here.

Plain reference: `best_edges` in tests/matching/references.py.
"""

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import (
    NOBODY,
    Edges,
    Keys,
    edges_at,
    key_of,
    list_above,
    row_buffer,
)
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import BLOCK, block_maximum, first_lane, lanes_at_least


def best_edges(graph: Graph, count: int) -> Keys:
    """For each node, the keys of its best edges by their other end, the best first, and then `NOBODY`."""
    return _best_edges(edges_at(graph, 0), tuple(range(count)))


def weights_in(best: Keys) -> NDArray[np.float64]:
    """NaN where a node has fewer edges."""
    return (best >> 32).astype(np.int32).view(np.float32).astype(np.float64)  # The bits of -1 are a NaN.


@inlined
def _insert(best: Keys, start: int, count: int, key: int) -> int:
    """Return the bits that a later edge must exceed to get in."""
    last = key
    for rank in range(count):
        slot = np.uint64(start + rank)
        last, key = max(best[slot], key), min(best[slot], key)
        best[slot] = last
    return last >> 32


@kernel
def _best_edges(edges: Edges, ranks: tuple[int, ...]) -> Keys:
    """A tuple's length is known when it is compiled, so the loops over the ranks are unrolled."""
    offsets, right, bits, _, n_left, n_right = edges
    count = len(ranks)
    best = np.full((n_left + n_right) * count, NOBODY, np.int64)
    floors, survivors = np.full(n_right + 2 * BLOCK, -1, np.int32), row_buffer(edges)
    maxima, highest = np.empty(n_right // BLOCK + 1, np.int32), np.empty(count, np.int64)
    for left in range(n_left):
        start, stop = offsets[left], offsets[left + 1]
        for k in range(list_above(edges, left, floors, survivors)):
            edge = np.uint64(survivors[k])
            floors[right[edge]] = _insert(
                best, (n_left + right[edge]) * count, count, key_of(bits[edge], left)
            )

        # The row's best edges are no lighter than the last of its best blocks' maxima.
        highest.fill(0)
        floor, n_blocks = 0, (stop - start + BLOCK - 1) // BLOCK
        for k in range(np.uint64(n_blocks)):
            maxima[k] = block_maximum(bits, start + int64(k) * BLOCK, stop)
            floor = _insert(highest, 0, count, int64(maxima[k]) << 32)
        for k in range(n_blocks):
            if maxima[np.uint64(k)] >= floor:
                block = start + k * BLOCK
                lanes = lanes_at_least(bits, block, stop, floor)
                while lanes:
                    edge = np.uint64(block + first_lane(lanes))
                    lanes &= lanes - 1
                    floor = max(
                        floor, _insert(best, left * count, count, key_of(bits[edge], right[edge])) + 1
                    )
    return best.reshape((n_left + n_right, count))
