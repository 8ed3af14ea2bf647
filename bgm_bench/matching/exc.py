"""Exact Clustering: keep the edges that are the best of both their ends.

Plain reference: `exc` and `exc_jedai` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph, Offsets
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Edges,
    Keys,
    Pairs,
    best_edge,
    key_of,
    list_survivors,
    pairs_by_right,
    row_buffer,
    thinned,
)
from bgm_bench.matching.heap import sift_down
from bgm_bench.support.compiled import int64, kernel

_UNBEATABLE = 2**63 - 1


def exact_clustering(graph: Graph, threshold: float) -> Pairs:
    edges = thinned(graph, threshold)
    return _mutual_best(edges, _choices(edges))


def exact_clustering_jedai(graph: Graph, threshold: float) -> Pairs:
    """What gave the published numbers.

    Left nodes name their best neighbour in index order. The k-th to name a right node is paired with it if it
    is that node's k-th best neighbour. A right node that ends up in several pairs loses them all.
    """
    edges = thinned(graph, threshold)
    return _named_in_turn(edges, _choices(edges))


@kernel
def _choices(edges: Edges) -> Offsets:
    """Each left node's best surviving edge."""
    offsets, _, bits, cut, n_left, _ = edges
    choices = np.empty(n_left, np.int64)
    for left in range(n_left):
        choices[left] = best_edge(bits, offsets[left], offsets[left + 1], cut)
    return choices


@kernel
def _mutual_best(edges: Edges, choices: Offsets) -> Pairs:
    offsets, right, bits, _, n_left, n_right = edges
    held = np.full(n_right, NOBODY, np.int64)
    lightest = np.int32(2**31 - 1)
    for left, edge in enumerate(choices):
        if edge != NOBODY:
            held[right[edge]] = max(held[right[edge]], key_of(bits[edge], left))
            lightest = min(lightest, bits[edge])
    best = np.full(n_right, NOBODY, np.int64)
    rivals = row_buffer(edges)
    for left in range(n_left):
        for k in range(list_survivors(bits, offsets[left], offsets[left + 1], int64(lightest), rivals)):
            rival = np.uint64(rivals[k])
            best[right[rival]] = max(best[right[rival]], key_of(bits[rival], left))
    for column in range(n_right):
        if held[column] != best[column]:
            held[column] = NOBODY
    return pairs_by_right(held, n_left)


@kernel
def _named_in_turn(edges: Edges, choices: Offsets) -> Pairs:
    _, right, bits, _, n_left, n_right = edges
    starts, ranking = _leading_neighbours(edges, choices)
    turns = np.zeros(n_right, np.int32)
    hits = np.zeros(n_right, np.int32)
    held = np.full(n_right, NOBODY, np.int64)
    for left, edge in enumerate(choices):
        if edge != NOBODY:
            column, key = right[edge], key_of(bits[edge], left)
            if ranking[starts[column] + turns[column]] == -key:
                hits[column] += 1
                held[column] = key if hits[column] == 1 else NOBODY
            turns[column] += 1
    return pairs_by_right(held, n_left)


@kernel
def _leading_neighbours(edges: Edges, choices: Offsets) -> tuple[Offsets, Keys]:
    """For a right node named k times: the negated keys of its k best neighbours, from the best down."""
    offsets, right, bits, _, n_left, n_right = edges
    starts = np.zeros(n_right + 1, np.int64)
    floors = np.full(n_right, _UNBEATABLE, np.int64)  # A neighbour below every namer cannot matter.
    lightest = np.int32(2**31 - 1)
    for left, edge in enumerate(choices):
        if edge != NOBODY:
            starts[right[edge] + 1] += 1
            floors[right[edge]] = min(floors[right[edge]], key_of(bits[edge], left))
            lightest = min(lightest, bits[edge])
    for column in range(n_right):
        starts[column + 1] += starts[column]

    heaps = np.full(starts[-1], _UNBEATABLE, np.int64)  # Negated, so that the worst one kept is on top.
    rivals = row_buffer(edges)
    for left in range(n_left):
        for k in range(list_survivors(bits, offsets[left], offsets[left + 1], int64(lightest), rivals)):
            rival = np.uint64(rivals[k])
            node, key = right[rival], key_of(bits[rival], left)
            if key >= floors[node]:
                base = starts[node]
                sift_down(heaps, base, starts[node + 1] - base, int64(0), -key)
                floors[node] = max(floors[node], -heaps[base])

    for column in range(n_right):  # Heapsort.
        base = starts[column]
        for size in range(starts[column + 1] - base - 1, 0, -1):
            last, heaps[base + size] = heaps[base + size], heaps[base]
            sift_down(heaps, base, size, int64(0), last)
    return starts, heaps


EXC = Algorithm("EXC", "Exact Clustering", exact_clustering, Linear(0.35, 2), only_compares=True)
EXC_JEDAI = Algorithm(
    "EXC-jedai",
    "EXC as it gave the published numbers",
    exact_clustering_jedai,
    Linear(0.35, 1.5),
    only_compares=True,
)
