"""BAH's search with every step, for graphs in which most steps could succeed.

Steps are drawn in batches and screened against a table of coarse upper bounds. Only the steps that pass look
up their real weights.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes
from bgm_bench.matching.bah_skip import split_mix, surviving_partners, weight_of
from bgm_bench.matching.columns import Tiles, edge_in, first_tile, tiled
from bgm_bench.matching.edges import NOBODY, Edges, list_survivors, row_buffer
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import first_lane, lanes_at_least

_BATCH = 512
_CROWDED = 0.05  # Weights are crowded if four fifths of them lie within this share of the ceiling.
_LEVEL = 0xFFFF  # The bits of a state that bound its weight.
_SMALL_TABLE = 1 << 28  # Up to this many pairs, each has a cell of its own.


class _Bounds(NamedTuple):
    """Pair (i, j) weighs at most `cells[(i * stride + j) & mask] / scale`. Pairs may share a cell."""

    cells: NDArray[np.unsignedinteger]
    stride: int
    mask: int
    scale: float


class _Pairing(NamedTuple):
    """By left node, padding included."""

    states: NDArray[np.int64]
    weights: NDArray[np.float64]


class ScreeningSearch:
    share = 1.0  # Of the steps, those that it makes.

    def __init__(self, edges: Edges, seed: int) -> None:
        self._edges, self._seed, self._step = edges, seed, 0
        self._bounds = _bound_weights(edges)
        self._tiles = tiled(edges)
        self._pairing = _Pairing(*_pair_equal_indices(edges, self._bounds.scale))

    def advance(self, steps: int) -> None:
        span = self._step, self._step + steps
        _search(self._edges, self._tiles, self._bounds, self._pairing, self._seed, *span)
        self._step += steps

    def partners(self) -> Nodes:
        return surviving_partners(self._edges, (self._pairing.states >> 16).astype(np.int32))


def _bound_weights(edges: Edges) -> _Bounds:
    stride = (edges.n_right + 1) | 1  # Padding nodes share one empty column, and one empty row.
    all_cells = (edges.n_left + 1) * stride
    wanted = min(max(_SMALL_TABLE, 2 * len(edges.bits)), 2**31)
    hashed_cells = 1 << (wanted - 1).bit_length()
    weights = edges.bits.view(np.float32)
    ceiling = 2.0 ** math.ceil(math.log2(weights.max() or 1))  # A power of two keeps the scaling exact.
    # Where most weights lie close together, one byte would let nearly every step through.
    low, high = np.quantile(weights[:: len(weights) // 1000 + 1], [0.1, 0.9])
    is_crowded = high - low < _CROWDED * ceiling and 4 * len(weights) > all_cells
    width: type[np.unsignedinteger] = np.uint16 if is_crowded else np.uint8
    cells = np.zeros(min(all_cells, hashed_cells), width)
    bounds = _Bounds(cells, stride, hashed_cells - 1, np.iinfo(width).max / ceiling)
    _fill_bounds(edges, bounds)
    return bounds


@kernel
def _fill_bounds(edges: Edges, bounds: _Bounds) -> None:
    offsets, right, bits, cut, n_left, _ = edges
    cells, stride, mask, scale = bounds
    weights = bits.view(np.float32)
    survivors = row_buffer(edges)
    for left in range(n_left):
        for k in range(list_survivors(bits, offsets[left], offsets[left + 1], cut, survivors)):
            edge = np.uint64(survivors[k])
            cell = np.uint64((left * stride + right[edge]) & mask)
            cells[cell] = max(cells[cell], math.ceil(weights[edge] * scale))


@inlined
def _state(partner: int, weight: float, scale: float) -> int:
    """A left node's partner, above 16 bits that bound their weight from below."""
    return partner << 16 | int(weight * scale)


@kernel
def _pair_equal_indices(edges: Edges, scale: float) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    nodes = max(edges.n_left, edges.n_right)
    states, weights = np.empty(nodes, np.int64), np.empty(nodes)
    for node in range(nodes):
        weights[node] = weight_of(edges, node, node)
        states[node] = _state(min(node, edges.n_right), weights[node], scale)
    return states, weights


@inlined
def draw_two(seed: int, step: int, size: int) -> tuple[np.uint32, np.uint32]:
    bits = split_mix(seed, step)
    half, nodes = np.uint64(32), np.uint64(np.uint32(size))
    return np.uint32((bits >> half) * nodes >> half), np.uint32(np.uint64(np.uint32(bits)) * nodes >> half)


@kernel
def _search(
    edges: Edges, tiles: Tiles, bounds: _Bounds, pairing: _Pairing, seed: int, start: int, stop: int
) -> None:
    states, held = pairing
    cells, stride, mask, scale = bounds
    n_left, size = edges.n_left, len(states)
    firsts, seconds = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    first_cells, second_cells = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint32)
    gains = np.empty(_BATCH, np.int32)
    for batch in range(start, stop, _BATCH):
        count = min(_BATCH, stop - batch)
        for k in range(count):
            firsts[k], seconds[k] = draw_two(seed, batch + k, size)
        for k in range(count):
            first_state, second_state = states[firsts[k]], states[seconds[k]]
            first_cells[k] = (min(firsts[k], n_left) * stride + (second_state >> 16)) & mask
            second_cells[k] = (min(seconds[k], n_left) * stride + (first_state >> 16)) & mask
            loss = -(first_state & _LEVEL) - (second_state & _LEVEL)
            gains[k] = loss if first_state != second_state else -2 * _LEVEL  # Both have the same partner.
        for k in range(count):
            gains[k] += np.int32(cells[first_cells[k]]) + np.int32(cells[second_cells[k]])

        step = 0
        while step < count:
            lanes = lanes_at_least(gains, step, count, 1)
            step += first_lane(lanes)
            if lanes:
                first, second = firsts[step], seconds[step]
                step += 1
                new_of_second, new_of_first = states[first] >> 16, states[second] >> 16
                first_weight = _weight_in(edges, tiles, int64(first), new_of_first)
                second_weight = _weight_in(edges, tiles, int64(second), new_of_second)
                if first_weight + second_weight > held[first] + held[second]:
                    states[first], held[first] = _state(new_of_first, first_weight, scale), first_weight
                    states[second], held[second] = _state(new_of_second, second_weight, scale), second_weight
                    # The screening of the batch's other steps with these two nodes no longer holds.
                    for k in range(count):
                        first_moved = (firsts[k] == first) | (firsts[k] == second)
                        second_moved = (seconds[k] == first) | (seconds[k] == second)
                        gains[k] = 1 if first_moved | second_moved else gains[k]


@inlined
def _weight_in(edges: Edges, tiles: Tiles, left: int, right: int) -> float:
    """Like `weight_of`, in a few reads however large the graph."""
    edge = NOBODY
    if left < edges.n_left and right < edges.n_right:
        edge = edge_in(tiles, first_tile(edges, right) + left, edges.offsets[left], right)
    survives = edge != NOBODY and edges.bits[edge] >= edges.cut
    return np.float64(np.int32(edges.bits[edge]).view(np.float32)) if survives else 0.0
