"""MWM's solver for large components: shortest augmenting paths, which read few of a row's edges.

Right nodes have prices that only rise. So a row's most profitable edges are remembered, with a bound on the
profit of the rest, and the row is read again only when a search gets as far as that bound.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.matching.edges import NOBODY, Edges
from bgm_bench.support.compiled import int64, kernel

Numbers = NDArray[np.float64]
REMEMBERED = 24


@kernel
def augment(edges: Edges, rows: Offsets, partners: Nodes, remembered: int) -> None:
    """Give the rows, which must be whole components, the partners of a heaviest matching.

    From each row in turn, Dijkstra's search finds the cheapest way to make room for it. An edge's profit is
    its weight less its right node's price. `kept` has a row's most profitable edges, and `rest` the bound.
    """
    _, right, bits, _, n_left, n_right = edges
    weights = bits.view(np.float32)
    prices, owners = np.zeros(n_right), np.full(n_right, NOBODY, np.int64)
    held = np.zeros(n_left)  # The weight of each row's pair.
    kept, rest = np.full((n_left, remembered), NOBODY, np.int64), np.zeros(n_left)
    distances, is_settled = np.full(n_right, np.inf), np.zeros(n_right, np.bool_)
    via_row, via_edge = np.empty(n_right, np.int64), np.empty(n_right, np.int64)
    bases, reached = np.empty(n_left), np.empty(n_right, np.int64)
    partners[rows] = NOBODY
    for root in rows:
        # The search ends at a free right node, or at a row that gives up its partner: at first, the root.
        limit, last_row, last_column, n_reached = 0.0, root, int64(NOBODY), 0
        _remember(edges, root, prices, kept[root], rest)
        heap, row, is_whole = [(np.inf, int64(0))], root, False
        bases[root] = 0.0
        while True:
            start, stop = (edges.offsets[row], edges.offsets[row + 1]) if is_whole else (0, remembered)
            base = bases[row]
            for k in range(start, stop):
                edge = k if is_whole else kept[row, k]
                if edge == NOBODY:
                    break
                column = right[edge]
                distance = base + prices[column] - weights[edge]
                if (
                    distance < min(limit, distances[column])
                    and bits[edge] >= edges.cut
                    and not is_settled[column]
                ):
                    if distances[column] == np.inf:
                        reached[n_reached] = column
                        n_reached += 1
                    distances[column], via_row[column], via_edge[column] = distance, row, edge
                    if owners[column] == NOBODY:
                        limit, last_column = distance, int64(column)
                    else:
                        heapq.heappush(heap, (distance, int64(column)))
            if is_whole:
                _remember(edges, row, prices, kept[row], rest)
            elif base - rest[row] < limit:
                heapq.heappush(heap, (base - rest[row], -1 - row))  # A row stands for the rest of its edges.

            distance, item = heapq.heappop(heap)
            while distance < limit and item >= 0 and is_settled[item]:
                distance, item = heapq.heappop(heap)
            if distance >= limit:
                break
            is_whole = item < 0
            row = -1 - item if is_whole else owners[item]
            if not is_whole:
                is_settled[item], bases[row] = True, distance + held[row] - prices[item]
                if bases[row] < limit:
                    limit, last_row, last_column = bases[row], row, int64(NOBODY)

        for column in reached[:n_reached]:
            prices[column] += max(limit - distances[column], 0.0) if is_settled[column] else 0.0
            distances[column], is_settled[column] = np.inf, False
        if last_column == NOBODY:
            last_column, partners[last_row] = int64(partners[last_row]), NOBODY
        while last_column != NOBODY:
            row = via_row[last_column]
            owners[last_column], held[row] = row, weights[via_edge[last_column]]
            last_column, partners[row] = int64(partners[row]), last_column


@kernel
def _remember(edges: Edges, row: int, prices: Numbers, kept: Offsets, rest: Numbers) -> None:
    """Fill in the row's edges by descending profit, and the highest profit among the others."""
    weights, count = edges.bits.view(np.float32), len(kept)
    profits, floor = np.zeros(count), 0.0
    kept.fill(NOBODY)
    for edge in range(np.uint64(edges.offsets[row]), np.uint64(edges.offsets[row + 1])):
        profit = weights[edge] - prices[edges.right[edge]]
        if (profit > floor) & (edges.bits[edge] >= edges.cut):
            k = count - 1
            while k > 0 and profits[k - 1] < profit:
                profits[k], kept[k] = profits[k - 1], kept[k - 1]
                k -= 1
            profits[k], kept[k] = profit, edge
            floor = profits[count - 1]
    rest[row] = floor
