"""Row Column Assignment: a greedy pass from each side, of which the heavier wins.

A pass gives each node, in index order, its best free partner. An absent edge counts as weight 0, so a node
with no free neighbour still uses up the lowest free index. The threshold applies last.
Plain reference: `rca` and `rca_jedai` in tests/matching/references.py.
"""

import numpy as np

from bgm_bench.graph.model import Graph, Nodes, Offsets
from bgm_bench.matching.algorithm import Algorithm, Linear
from bgm_bench.matching.edges import (
    NOBODY,
    Bits,
    Edges,
    Flags,
    Keys,
    Pairs,
    best_free_edge,
    cut_of,
    edges_at,
    index_in,
    key_of,
    pairs_by_left,
    thinned,
)
from bgm_bench.support.compiled import kernel

_STRIPE_EDGES_PER_ROW = 64


def row_column(graph: Graph, threshold: float) -> Pairs:
    return _assign(graph, edges_at(graph, 0), threshold)


def row_column_jedai(graph: Graph, threshold: float) -> Pairs:
    """What gave the published numbers: weights under the threshold count as 0 during the passes."""
    return _assign(graph, thinned(graph, threshold), threshold)


def _assign(graph: Graph, edges: Edges, threshold: float) -> Pairs:
    positive = edges._replace(cut=max(edges.cut, 1))
    # On equal totals `max` keeps the first it is given, and the pass from the right must win.
    passes = _pass_from_right(positive), _pass_from_left(positive)
    partners, bits = max(passes, key=lambda result: result[1].view(np.float32).sum(dtype=np.float64))
    cut = cut_of(threshold)
    partners[bits < cut] = NOBODY
    pairs = pairs_by_left(partners)
    # Where weight 0 survives, only the graph can tell such an edge from an absent one.
    return pairs if cut else pairs[graph.find_edges(pairs) != NOBODY]


@kernel
def _pass_from_left(edges: Edges) -> tuple[Nodes, Bits]:
    """Each left node's partner, and the weight between them."""
    partners, weights = np.full(edges.n_left, NOBODY, np.int32), np.zeros(edges.n_left, np.int32)
    taken = np.zeros(edges.n_right, np.bool_)
    lowest_free = 0
    for left in range(min(edges.n_left, edges.n_right)):
        while taken[lowest_free]:
            lowest_free += 1
        partners[left] = lowest_free
        edge = best_free_edge(edges, left, taken)
        if edge != NOBODY:
            partners[left], weights[left] = edges.right[edge], edges.bits[edge]
        taken[partners[left]] = True
    return partners, weights


@kernel
def _pass_from_right(edges: Edges) -> tuple[Nodes, Bits]:
    """Transposes a stripe of columns at a time, and only the rows that are still free."""
    offsets, right, _, _, n_left, n_right = edges
    partners, weights = np.full(n_left, NOBODY, np.int32), np.zeros(n_left, np.int32)
    if 2 * len(right) > n_left * n_right:  # Mostly full: counting would cost more than the room it saves.
        degrees = np.full(n_right, n_left, np.int64)
    else:
        degrees = np.zeros(n_right, np.int64)
        for edge in range(len(right)):
            degrees[right[edge]] += 1
    stripe = np.empty(min(degrees.sum(), _STRIPE_EDGES_PER_ROW * n_left) + 1, np.int64)
    starts, ends = np.empty(n_right, np.int64), np.empty(n_right, np.int64)
    next_edges = offsets[:-1].copy()
    taken = np.zeros(n_left, np.bool_)
    lowest_free = stripe_end = 0
    n_columns = min(n_left, n_right)
    for column in range(n_columns):
        if column == stripe_end:
            used = 0
            while stripe_end < n_columns and used + degrees[stripe_end] < len(stripe):
                starts[stripe_end] = ends[stripe_end] = used
                used += degrees[stripe_end]
                stripe_end += 1
            _fill_stripe(edges, taken, next_edges, stripe_end, stripe, ends)
        while taken[lowest_free]:
            lowest_free += 1
        best = key_of(0, lowest_free)
        for slot in range(np.uint64(starts[column]), np.uint64(ends[column])):
            if stripe[slot] > best and not taken[index_in(stripe[slot])]:
                best = stripe[slot]
        left = index_in(best)
        partners[left], weights[left], taken[left] = column, best >> 32, True
    return partners, weights


@kernel
def _fill_stripe(
    edges: Edges, taken: Flags, next_edges: Offsets, stripe_end: int, stripe: Keys, ends: Offsets
) -> None:
    offsets, right, bits, cut, n_left, _ = edges
    for left in range(n_left):
        if taken[left]:
            continue
        edge, stop = np.uint64(next_edges[left]), np.uint64(offsets[left + 1])
        while edge < stop and right[edge] < stripe_end:
            column = right[edge]
            stripe[np.uint64(ends[column])] = key_of(bits[edge], left)
            ends[column] += bits[edge] >= cut
            edge += np.uint64(1)
        next_edges[left] = edge


RCA = Algorithm("RCA", "Row Column Assignment", row_column, Linear(4))
RCA_JEDAI = Algorithm("RCA-jedai", "RCA as it gave the published numbers", row_column_jedai, Linear(0.7, 3.5))
