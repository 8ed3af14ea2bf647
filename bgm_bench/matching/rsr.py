"""Ricochet Sequential Rippling: nodes, by descending mean weight, become centres and take a neighbour.

A node takes the first neighbour, by descending index, that is no centre and holds less than their edge
weighs. Two former partners that are left single pair up if an edge joins them. Both sides are numbered in one
range here: right node j is `n_left + j`. Plain reference: `rsr` in tests/matching/references.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Bits,
    Edges,
    Flags,
    Keys,
    Pairs,
    find_edge,
    index_in,
    key_of,
    list_above,
    list_survivors,
    pairs_by_left,
    row_buffer,
    thinned,
)
from bgm_bench.support.compiled import int64, kernel
from bgm_bench.support.simd import BLOCK, prefetch

# Right nodes need their columns. Those are copied out in batches, to stay near 2 bytes an edge.
_BATCHES = 4
_SMALLEST_BATCH = 1 << 24
_KEYS_PER_CACHE_LINE = 8


class _Clusters(NamedTuple):
    partners: Nodes
    is_centre: Flags
    held: Bits


def ricochet(graph: Graph, threshold: float) -> Pairs:
    edges = thinned(graph, threshold)
    n_left, n_nodes = graph.n_left, graph.n_left + graph.n_right
    degrees, sums = _degrees_and_sums(edges)
    connected = np.flatnonzero(degrees)
    order = connected[np.argsort(-sums[connected] / degrees[connected], kind="stable")]

    # Starting just under the cut, a held weight also keeps out the edges that do not survive.
    held = np.full(n_nodes, max(edges.cut - 1, 0), np.int32)
    clusters = _Clusters(np.full(n_nodes, NOBODY, np.int32), np.zeros(n_nodes, np.bool_), held)
    batch_edges = max(graph.n_edges // _BATCHES, _SMALLEST_BATCH, n_left)
    columns = np.empty(min(batch_edges, int(degrees[n_left:].sum())) + 1, np.int64)
    while len(order):
        order = order[_visit_batch(edges, order, degrees, columns, clusters) :]
    partners = clusters.partners[:n_left]
    partners[partners != NOBODY] -= n_left
    return pairs_by_left(partners)


@kernel
def _degrees_and_sums(edges: Edges) -> tuple[Offsets, NDArray[np.float64]]:
    offsets, right, bits, cut, n_left, n_right = edges
    degrees, sums = np.zeros(n_left + n_right, np.int64), np.zeros(n_left + n_right)
    right_degrees, right_sums = degrees[n_left:], sums[n_left:]
    weights = bits.view(np.float32)
    survivors = row_buffer(edges)
    for left in range(n_left):
        degrees[left] = list_survivors(bits, offsets[left], offsets[left + 1], cut, survivors)
        total = 0.0
        for k in range(degrees[left]):
            edge = np.uint64(survivors[k])
            column, weight = right[edge], weights[edge]
            total += weight
            right_degrees[column] += 1
            right_sums[column] += weight
        sums[left] = total
    return degrees, sums


@kernel
def _visit_batch(edges: Edges, order: Offsets, degrees: Offsets, columns: Keys, clusters: _Clusters) -> int:
    """Visit as many nodes as have room for their columns, and return how many."""
    offsets, right, bits, _, n_left, n_right = edges
    _, is_centre, held = clusters
    ends = np.zeros(n_right, np.int64)  # 0 for the columns of other batches.
    used, count = 1, 0
    for node in order:
        if node >= n_left:
            if used + degrees[node] > len(columns):
                break
            ends[node - n_left] = used
            used += degrees[node]
        count += 1
    _fill_columns(edges, columns, ends)

    right_held, right_is_centre = held[n_left:], is_centre[n_left:]
    for node in order[:count]:
        if node < n_left:
            for position in range(offsets[node + 1] - 1, offsets[node] - 1, -1):
                weight, neighbour = bits[np.uint64(position)], right[np.uint64(position)]
                if (weight > right_held[neighbour]) & (not right_is_centre[neighbour]):
                    _take(edges, clusters, node, n_left + neighbour, int64(weight))
                    break
        else:
            end = ends[node - n_left]
            for position in range(end - 1, end - 1 - degrees[node], -1):
                key = columns[np.uint64(position)]
                if (key >> 32 > held[index_in(key)]) & (not is_centre[index_in(key)]):
                    _take(edges, clusters, node, index_in(key), key >> 32)
                    break
    return count


@kernel
def _fill_columns(edges: Edges, columns: Keys, ends: Offsets) -> None:
    _, right, bits, cut, n_left, n_right = edges
    survivors, floors = row_buffer(edges), np.full(n_right + 2 * BLOCK, 2**31 - 1, np.int32)
    for column in range(n_right):
        floors[column] = cut - 1 if ends[column] else floors[column]
    for left in range(n_left):
        for k in range(list_above(edges, left, floors, survivors)):
            edge = np.uint64(survivors[k])
            end = ends[right[edge]]
            columns[np.uint64(end)], ends[right[edge]] = key_of(bits[edge], left), end + 1
            prefetch(columns, end + _KEYS_PER_CACHE_LINE)


@kernel
def _take(edges: Edges, clusters: _Clusters, centre: int, member: int, weight: int) -> None:
    partners, is_centre, held = clusters
    old_member, old_centre = partners[centre], partners[member]
    for single in (old_member, old_centre):
        if single != NOBODY:
            partners[single], is_centre[single] = NOBODY, False
    partners[centre], partners[member] = member, centre
    is_centre[centre], held[member] = True, weight
    if old_member != NOBODY and old_centre != NOBODY:
        left, right = min(old_member, old_centre), max(old_member, old_centre) - edges.n_left
        edge = find_edge(edges, int64(left), right)
        if edge != NOBODY:
            partners[old_centre], partners[old_member] = old_member, old_centre
            is_centre[old_centre], held[old_member] = True, edges.bits[edge]


RSR = Algorithm("RSR", "Ricochet Sequential Rippling", ricochet, Linear(0.7, 32))
