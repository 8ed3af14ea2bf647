"""A graph at a threshold, as the kernels see it.

Weights that are not negative order like their int32 bits, and integer comparisons vectorise. So kernels work
on the bits, and an edge survives when its bits are at least `cut`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import (
    BLOCK,
    block_maximum,
    count_lanes,
    first_lane,
    lanes_above,
    lanes_at_least,
    read_ahead,
)

Bits = NDArray[np.int32]
Flags = NDArray[np.bool_]
Keys = NDArray[np.int64]
Pairs = NDArray[np.int32]  # (left, right) rows, by ascending left node.

NOBODY = -1
TOLERANCE = 1e-6  # An edge survives when its weight is above the threshold less this.
_LAST_INDEX = 2**31 - 1
_FEW = 16  # Survivors are copied out while at most one edge in this many survives.
_SAMPLE, _SURELY_MANY = 1024, 1.6 / _FEW  # Five standard errors above that.


class Edges(NamedTuple):
    offsets: Offsets
    right: NDArray[np.uint32]  # Unsigned, which spares the check for a negative index.
    bits: Bits
    cut: int
    n_left: int
    n_right: int


def cut_of(threshold: float) -> int:
    """The bits of the lightest weight that survives."""
    limit = threshold - TOLERANCE
    if limit < 0:
        return 0
    nearest = np.float32(limit)
    return int(nearest.view(np.int32)) + (float(nearest) <= limit)


def edges_at(graph: Graph, threshold: float) -> Edges:
    """The graph's own arrays, not copied."""
    right, bits = graph.right.view(np.uint32), graph.weights.view(np.int32)
    return Edges(graph.offsets, right, bits, cut_of(threshold), graph.n_left, graph.n_right)


def thinned(graph: Graph, threshold: float) -> Edges:
    """A copy of the surviving edges where they are few, and otherwise the graph's own arrays."""
    edges = edges_at(graph, threshold)
    if _sampled_share(edges.bits, edges.cut) > _SURELY_MANY:
        return edges
    lanes = np.empty(-(-graph.n_edges // BLOCK), np.int64)
    count = _mark_survivors(edges.bits, edges.cut, graph.n_edges // _FEW + BLOCK, lanes)
    if count < 0:
        return edges
    arrays = _copy_edges(edges, lanes, count)
    for array in arrays:
        array.setflags(write=False)  # Like the graph's own, so that one compilation serves both.
    return Edges(*arrays, *edges[3:])


@kernel
def _sampled_share(bits: Bits, cut: int) -> float:
    """Of the edges that survive. Steps of the golden ratio fall in with no row length."""
    count = 0
    for k in range(_SAMPLE if len(bits) > _SAMPLE * BLOCK else 0):
        count += bits[int64(k * 0.6180339887498949 % 1 * len(bits))] >= cut
    return count / _SAMPLE


@kernel
def _mark_survivors(bits: Bits, cut: int, most: int, lanes: Offsets) -> int:
    """Write each block's surviving lanes, and count them. -1 where they are too many."""
    count = 0
    for k in range(len(lanes)):
        if count > most:
            return -1
        read_ahead(bits, k * BLOCK)
        lanes[k] = lanes_at_least(bits, k * BLOCK, len(bits), cut)
        count += count_lanes(lanes[k])
    return count


@kernel
def _copy_edges(edges: Edges, lanes: Offsets, count: int) -> tuple[Offsets, NDArray[np.uint32], Bits]:
    positions, size = np.empty(count + 1, np.int64), np.uint64(0)
    for k in range(len(lanes)):
        rest = lanes[k]
        while True:  # A blind write costs less than a mispredicted branch.
            positions[size] = k * BLOCK + first_lane(rest)
            size += np.uint64(rest != 0)
            rest &= rest - 1
            if rest == 0:
                break
    right, bits = np.empty(count, np.uint32), np.empty(count, np.int32)
    for k in range(count):
        right[k], bits[k] = edges.right[np.uint64(positions[k])], edges.bits[np.uint64(positions[k])]
    offsets = np.empty_like(edges.offsets)
    before = 0
    for node in range(len(offsets)):
        while before < count and positions[before] < edges.offsets[node]:
            before += 1
        offsets[node] = before
    return offsets, right, bits


@inlined
def list_survivors(bits: Bits, start: int, stop: int, cut: int, positions: Offsets) -> int:
    """Write the positions of the range's surviving edges, and count them."""
    count = 0
    for block in range(start, stop, BLOCK):
        read_ahead(bits, block)
        lanes = lanes_at_least(bits, block, stop, cut)
        slot = np.uint64(count)
        count += count_lanes(lanes)
        while True:
            # Blind writes, four at a time, cost less than a mispredicted branch for each survivor.
            for _ in range(4):
                positions[slot] = block + first_lane(lanes)
                lanes &= lanes - 1
                slot += np.uint64(1)
            if lanes == 0:
                break
    return count


@inlined
def first_of_run(edges: Edges, start: int, stop: int) -> int:
    """The first right node of a part of a row, if that skips none. Its floors then lie side by side too."""
    first = int64(edges.right[np.uint64(start)])
    return first if edges.right[np.uint64(stop - 1)] - first == stop - 1 - start else NOBODY


@kernel
def list_above(edges: Edges, left: int, floors: Bits, positions: Offsets) -> int:
    """Like `list_survivors` on a row, for the edges above their right node's floor.

    `floors` has two spare blocks at its end, of which the last serves as scratch.
    """
    offsets, right, bits, _, _, _ = edges
    count, stop, scratch = 0, offsets[left + 1], len(floors) - BLOCK
    for block in range(offsets[left], stop, BLOCK):
        size = min(BLOCK, stop - block)
        first = first_of_run(edges, block, block + size)
        if first == NOBODY:
            for k in range(np.uint64(size)):
                floors[np.uint64(scratch) + k] = floors[right[np.uint64(block) + k]]
            first = scratch
        lanes = lanes_above(bits, block, stop, floors, first)
        while lanes:
            positions[np.uint64(count)] = block + first_lane(lanes)
            lanes &= lanes - 1
            count += 1
    return count


@kernel
def row_buffer(edges: Edges) -> Offsets:
    """Room for `list_survivors` on any row."""
    return np.empty(min(edges.n_right, len(edges.bits)) + BLOCK, np.int64)


@inlined
def best_edge(bits: Bits, start: int, stop: int, cut: int) -> int:
    """The position of the range's first heaviest edge, if that survives."""
    heaviest, home = cut - 1, NOBODY
    for block in range(start, stop, BLOCK):
        read_ahead(bits, block)
        weight = block_maximum(bits, block, stop)
        if weight > heaviest:
            heaviest, home = weight, block
    return home if home == NOBODY else home + first_lane(lanes_at_least(bits, home, stop, heaviest))


@inlined
def best_free_edge(edges: Edges, left: int, taken: Flags) -> int:
    """The position of the left node's best surviving edge to a right node that is not taken."""
    start, stop = edges.offsets[left], edges.offsets[left + 1]
    bits, right = edges.bits, edges.right
    best = best_edge(bits, start, stop, edges.cut)
    if best == NOBODY or not taken[right[best]]:
        return best
    floor, best = edges.cut, NOBODY
    for block in range(start, stop, BLOCK):
        lanes = lanes_at_least(bits, block, stop, floor)
        while lanes:
            edge = np.uint64(block + first_lane(lanes))
            lanes &= lanes - 1
            if (bits[edge] >= floor) & (not taken[right[edge]]):
                floor, best = bits[edge] + 1, int64(edge)
    return best


@inlined
def find_edge(edges: Edges, left: int, right: int) -> int:
    """The position of the surviving edge between two nodes."""
    start, stop = edges.offsets[left], edges.offsets[left + 1]
    # Right nodes ascend, so a nearly full row leaves few places to look.
    low, high = max(start, stop - (edges.n_right - right)), min(stop, start + right + 1)
    while low < high:
        middle = (low + high) >> 1
        if edges.right[middle] < right:
            low = middle + 1
        else:
            high = middle
    return low if low < stop and edges.right[low] == right and edges.bits[low] >= edges.cut else NOBODY


@inlined
def key_of(bits: int, index: int) -> int:
    """One integer that is larger for the heavier weight, and then for the lower index."""
    return (int64(bits) << 32) | (_LAST_INDEX - int64(index))


@inlined
def index_in(key: int) -> int:
    return _LAST_INDEX - (key & _LAST_INDEX)


@kernel
def pairs_by_left(partners: Nodes) -> Pairs:
    """From each left node's right node, or `NOBODY`."""
    pairs = np.empty((len(partners), 2), np.int32)
    count = 0
    for left in range(len(partners)):
        pairs[count, 0], pairs[count, 1] = left, partners[left]
        count += partners[left] != NOBODY
    return pairs[:count]


@kernel
def pairs_by_right(held: Keys, n_left: int) -> Pairs:
    """From the key of the left node that each right node holds, or `NOBODY`."""
    partners = np.full(n_left, NOBODY, np.int32)
    for right in range(len(held)):
        if held[right] != NOBODY:
            partners[index_in(held[right])] = right
    return pairs_by_left(partners)
