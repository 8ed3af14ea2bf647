"""BAH's search without the steps that cannot succeed.

A swap gains only if one of its two new pairs is an edge. Let each edge stand for the two steps that would
make it a pair. The number of such hopeful steps is then binomial, and each is a uniform draw from the edges.
A drawn edge must also beat the present pair of its node on the smaller side, as one of the two new ones does
in any swap that gains. Where both do, only one stands for the swap, so that none is offered twice as often.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes
from bgm_bench.matching.edges import NOBODY, Bits, Edges, find_edge
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import BLOCK, block_maximum, prefetch

_BATCH = 256


class _Assignment(NamedTuple):
    partners: Nodes  # By left node, padding included.
    owners: Nodes  # By right node.
    weights: NDArray[np.float32]  # By left node. 0 where its pair does not survive.


class _Blocks(NamedTuple):
    """For each run of 64 edges. It stays in the cache, and rejects most draws from a large graph."""

    first_left: Nodes
    maxima: Bits


def hopeful_share(edges: float, nodes: int) -> float:
    """Of all steps, those that would make some edge a pair."""
    return 2 * edges / nodes**2


class SkippingSearch:
    def __init__(self, edges: Edges, seed: int) -> None:
        nodes = max(edges.n_left, edges.n_right)
        self._edges, self._random = edges, np.random.default_rng(seed)
        self.share = hopeful_share(len(edges.bits), nodes)
        self._assignment = _Assignment(*_pair_equal_indices(edges, nodes))
        self._blocks = _Blocks(*_summarize_blocks(edges))

    def advance(self, steps: int) -> None:
        draws, seed = self._random.binomial(steps, self.share), int(self._random.integers(2**63))
        _offer(self._edges, self._assignment, self._blocks, draws, seed)

    def partners(self) -> Nodes:
        return surviving_partners(self._edges, self._assignment.partners)


@kernel
def weight_of(edges: Edges, left: int, right: int) -> float:
    """0 for padding, and for a pair that is no surviving edge."""
    edge = find_edge(edges, left, right) if left < edges.n_left and right < edges.n_right else NOBODY
    return 0.0 if edge == NOBODY else np.float64(np.int32(edges.bits[edge]).view(np.float32))


@kernel
def _pair_equal_indices(edges: Edges, nodes: int) -> tuple[Nodes, Nodes, NDArray[np.float32]]:
    partners, weights = np.empty(nodes, np.int32), np.empty(nodes, np.float32)
    for node in range(nodes):
        partners[node], weights[node] = node, weight_of(edges, node, node)
    return partners, partners.copy(), weights


@kernel
def _summarize_blocks(edges: Edges) -> tuple[Nodes, Bits]:
    count, left = (len(edges.bits) + BLOCK - 1) // BLOCK, 0
    first_left, maxima = np.empty(count, np.int32), np.empty(count, np.int32)
    for block in range(count):
        while edges.offsets[left + 1] <= block * BLOCK:
            left += 1
        first_left[block], maxima[block] = left, block_maximum(edges.bits, block * BLOCK, len(edges.bits))
    return first_left, maxima


@inlined
def split_mix(seed: int, step: int) -> np.uint64:
    """SplitMix64: a step's number alone decides its draw, so a batch of draws vectorises."""
    bits = np.uint64(seed) + np.uint64(step + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@kernel
def _offer(edges: Edges, assignment: _Assignment, blocks: _Blocks, draws: int, seed: int) -> None:
    offsets, right, bits, cut, n_left, n_right = edges
    partners, owners, held = assignment
    first_left, maxima = blocks
    weights, held_bits, by_left = bits.view(np.float32), held.view(np.int32), n_left <= n_right
    drawn, lefts, tops = np.empty(_BATCH, np.uint64), np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.int32)
    scale = len(bits) / 2.0**53
    for batch in range(0, draws, _BATCH):
        count = min(_BATCH, draws - batch)
        # Loads that wait for no other come first.
        for k in range(count):
            drawn[k] = min(int64(int64(split_mix(seed, batch + k) >> np.uint64(11)) * scale), len(bits) - 1)
            lefts[k], tops[k] = first_left[drawn[k] // np.uint64(BLOCK)], maxima[drawn[k] // np.uint64(BLOCK)]
        for k in range(count):
            while offsets[lefts[k] + np.uint32(1)] <= int64(drawn[k]):
                lefts[k] += np.uint32(1)
            if tops[k] >= cut and (tops[k] > held_bits[lefts[k]] or not by_left):
                prefetch(bits, int64(drawn[k]))
        for k in range(count):
            edge, first = drawn[k], lefts[k]
            floor = max(cut - 1, held_bits[first] if by_left else 0)
            if tops[k] <= floor or bits[edge] <= floor:
                continue
            second, weight, freed = np.uint32(owners[right[edge]]), np.float64(weights[edge]), partners[first]
            to_beat, also_held = (held[first], held[second]) if by_left else (held[second], held[first])
            if weight <= to_beat:
                continue
            is_real_pair = second < n_left and freed < n_right
            second_weight = weight_of(edges, int64(second), int64(freed)) if is_real_pair else 0.0
            if weight + second_weight > np.float64(to_beat) + also_held and (
                second_weight <= also_held or first < second
            ):
                partners[first], partners[second] = partners[second], freed
                owners[partners[first]], owners[freed] = first, second
                held[first], held[second] = weight, second_weight


@kernel
def surviving_partners(edges: Edges, assigned: Nodes) -> Nodes:
    partners = np.full(edges.n_left, NOBODY, np.int32)
    for left in range(edges.n_left):
        right = int64(assigned[left])
        if right < edges.n_right and find_edge(edges, left, right) != NOBODY:
            partners[left] = right
    return partners
