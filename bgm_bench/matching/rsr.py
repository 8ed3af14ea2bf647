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
from bgm_bench.matching.columns import Tiles, edge_in, first_tile, is_dense, surviving_rows, tiled, transposed
from bgm_bench.matching.edges import (
    NOBODY,
    Bits,
    Edges,
    Pairs,
    find_edge,
    first_of_run,
    pairs_by_left,
    thinned,
)
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import (
    BLOCK,
    count_lanes,
    first_lane,
    lanes_above,
    lanes_at_least,
    last_lane,
    read_ahead,
)

_CENTRE = 2**31 - 1


class _Clusters(NamedTuple):
    partners: Nodes
    held: Bits
    floors: Bits  # What an edge must exceed to take the node: its held weight, or `_CENTRE`.


def ricochet(graph: Graph, threshold: float) -> Pairs:
    edges = thinned(graph, threshold)
    n_left, n_nodes = graph.n_left, graph.n_left + graph.n_right
    nodes, means = _mean_weights(edges)
    order = nodes[np.argsort(-means, kind="stable")]
    # Starting just under the cut, a held weight also keeps out the edges that do not survive.
    held = np.full(n_nodes + BLOCK, max(edges.cut - 1, 0), np.int32)
    clusters = _Clusters(np.full(n_nodes, NOBODY, np.int32), held, held.copy())
    if is_dense(edges):
        _visit_by_tiles(edges, tiled(edges), order, clusters)
    else:
        _visit_by_columns(edges, transposed(edges), order, clusters)
    partners = clusters.partners[:n_left]
    partners[partners != NOBODY] -= n_left
    return pairs_by_left(partners)


@kernel
def _mean_weights(edges: Edges) -> tuple[Offsets, NDArray[np.float64]]:
    """The nodes that have a surviving edge, and the mean weight of those."""
    offsets, right, bits, cut, n_left, n_right = edges
    degrees, sums = np.zeros(n_left + n_right, np.int32), np.zeros(n_left + n_right)
    right_degrees, right_sums = degrees[n_left:], sums[n_left:]
    weights = bits.view(np.float32)
    for left in range(n_left):
        stop, total = offsets[left + 1], 0.0
        for block in range(offsets[left], stop, BLOCK):
            read_ahead(bits, block)
            read_ahead(right, block)
            lanes = lanes_at_least(bits, block, stop, cut)
            degrees[left] += count_lanes(lanes)
            while lanes:
                edge = np.uint64(block + first_lane(lanes))
                lanes &= lanes - 1
                column, weight = right[edge], weights[edge]
                total += weight
                right_degrees[column] += 1
                right_sums[column] += weight
        sums[left] = total
    nodes = np.flatnonzero(degrees)
    return nodes, sums[nodes] / degrees[nodes]


@kernel
def _visit_by_columns(edges: Edges, columns: Edges, order: Offsets, clusters: _Clusters) -> None:
    for node in order:
        if node < edges.n_left:
            _visit_left(edges, clusters, node)
        else:
            edge = _last_above(columns, node - edges.n_left, clusters.floors, 0)
            if edge != NOBODY:
                _take(edges, clusters, node, int64(columns.right[edge]), int64(columns.bits[edge]))


@kernel
def _visit_by_tiles(edges: Edges, tiles: Tiles, order: Offsets, clusters: _Clusters) -> None:
    for node in order:
        if node < edges.n_left:
            _visit_left(edges, clusters, node)
        else:
            left, edge = _last_row_above(edges, tiles, node - edges.n_left, clusters.floors)
            if edge != NOBODY:
                _take(edges, clusters, node, left, int64(edges.bits[edge]))


@inlined
def _visit_left(edges: Edges, clusters: _Clusters, node: int) -> None:
    edge = _last_above(edges, node, clusters.floors, edges.n_left)
    if edge != NOBODY:
        _take(edges, clusters, node, edges.n_left + edges.right[edge], int64(edges.bits[edge]))


@inlined
def _last_above(edges: Edges, row: int, floors: Bits, first_floor: int) -> int:
    """The position of the row's last edge that exceeds its other end's floor."""
    offsets, right, bits, cut, _, _ = edges
    start, base = offsets[row], np.uint64(first_floor)
    for stop in range(offsets[row + 1], start, -BLOCK):
        block = max(stop - BLOCK, start)
        first = first_of_run(edges, block, stop)
        if first != NOBODY:
            lanes = lanes_above(bits, block, stop, floors, first_floor + first)
        else:
            lanes = lanes_at_least(bits, block, stop, cut)
        found = NOBODY
        while lanes:
            edge = np.uint64(block + first_lane(lanes))
            lanes &= lanes - 1
            found = int64(edge) if bits[edge] > floors[base + right[edge]] else found
        if found != NOBODY:
            return found
    return NOBODY


@inlined
def _last_row_above(edges: Edges, tiles: Tiles, column: int, floors: Bits) -> tuple[int, int]:
    """The same for a column: the row, and the edge's position."""
    offsets, _, bits, _, n_left, _ = edges
    first = first_tile(edges, column)
    for stop in range(n_left, 0, -BLOCK):
        block = max(stop - BLOCK, 0)
        lanes = lanes_above(tiles.maxima, first + block, first + stop, floors, block)
        lanes &= surviving_rows(edges, tiles, column, block, stop)
        while lanes:
            lane = last_lane(lanes)
            lanes ^= 1 << lane
            left = np.uint64(block + lane)
            edge = edge_in(tiles, first + block + lane, offsets[left], column)
            if bits[np.uint64(edge)] > floors[left]:
                return block + lane, edge
    return NOBODY, NOBODY


@inlined
def _take(edges: Edges, clusters: _Clusters, centre: int, member: int, weight: int) -> None:
    partners, held, floors = clusters
    old_member, old_centre = partners[centre], partners[member]
    for single in (old_member, old_centre):
        if single != NOBODY:
            partners[single], floors[single] = NOBODY, held[single]
    partners[centre], partners[member] = member, centre
    floors[centre], floors[member], held[member] = _CENTRE, weight, weight
    if old_member != NOBODY and old_centre != NOBODY:
        left, right = min(old_member, old_centre), max(old_member, old_centre) - edges.n_left
        edge = find_edge(edges, int64(left), right)
        if edge != NOBODY:
            partners[old_centre], partners[old_member] = old_member, old_centre
            floors[old_centre] = _CENTRE
            floors[old_member] = held[old_member] = edges.bits[edge]


RSR = Algorithm("RSR", "Ricochet Sequential Rippling", ricochet, Linear(0.35, 3.5))
