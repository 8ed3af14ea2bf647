"""Each record's nearest few in a part of a table, through an inverted index.

A record looks up its rarest grams first, until it has read a fixed number of the index's entries. Where
records must agree in some columns, each gram's rows are sorted by those values, and only those that fit are
read. Plain references: `within_budget` and `nearest` in tests/linking/references.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets, Weights
from bgm_bench.linking.grams.slots import Codes, longest_row, slot_of
from bgm_bench.linking.grams.vectors import Grams
from bgm_bench.linking.searching.sketches import BITS, WORDS, Sketches, n_bits, n_common
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import last_lane, prefetch

NOBODY = -1
# A row for each record, with a number for its value in each column in which records must agree. 0 is none.
Required = NDArray[np.int32]
_LEAST_BITS = 18  # Of a slot's number.
_AHEAD = 16  # Entries for which what they point to is on its way from memory.
_START, _STOP, _GRAM = range(3)  # Of a list to read: where it lies in the index, and which gram asks for it.
_N_CLASSES = 33  # Of lists, by the binary digits of their lengths.


class Index(NamedTuple):
    """Some consecutive rows by gram. Those of the grams in slot s are `rows[starts[s]:starts[s + 1]]`."""

    first: int
    starts: Codes
    rows: Codes  # Counted from `first`, like all below.
    scales: Weights  # By row, one over its length.
    required: Required
    blocks: Nodes  # By row, a number for its required values together, or 0 where it lacks one.


class Queries(NamedTuple):
    rows: Nodes
    grams: Grams
    required: Required
    blocks: Nodes


class Nearest(NamedTuple):
    """For each query the best rows so far, the best first. A search in one more part improves on them."""

    rows: Nodes  # NOBODY where there are too few.
    scores: Weights  # From 0 to 1.

    @classmethod
    def none(cls, n_queries: int, count: int) -> "Nearest":
        return cls(np.full((n_queries, count), NOBODY, np.int32), np.zeros((n_queries, count), np.float32))


def index_of(grams: Grams, first: int, required: Required, most_budget: int) -> Index:
    """Of a list that no search could read whole, only the beginning is kept."""
    blocks = _blocks(required)
    n_slots = 1 << max(len(grams.ids).bit_length() - 1, _LEAST_BITS)
    longest = len(blocks) if blocks.any() else most_budget + 1
    starts, rows = _invert(grams, np.argsort(blocks, kind="stable"), n_slots, longest)
    scales = 1 / np.sqrt(np.maximum(grams.norms, 1e-12))
    return Index(first, starts, rows, scales.astype(np.float32), required, blocks)


def queries_of(grams: Grams, rows: Nodes, required: Required) -> Queries:
    return Queries(rows, grams, required, _blocks(required))


def _blocks(required: Required) -> Nodes:
    """Different values may share a number, which costs time and changes no result."""
    blocks = np.zeros(len(required), np.int64)
    for values in required.T:
        blocks = (blocks * 1_000_003 + values) % (2**31 - 2) + 1
    return np.where(required.all(axis=1), blocks, 0).astype(np.int32)


@kernel
def _invert(grams: Grams, order: Offsets, n_slots: int, longest: int) -> tuple[Codes, Codes]:
    """By slot: where its rows start, and the first rows in that order."""
    offsets, ids, _, _ = grams
    last, one = np.uint64(max(len(ids) - 1, 0)), np.uint64(1)
    # Two numbers for each slot, side by side: where its next row goes, and its end.
    spans = np.zeros(2 * n_slots, np.uint32)
    for at in range(np.uint64(len(ids))):
        soon = slot_of(ids[min(at + np.uint64(_AHEAD), last)], n_slots)
        prefetch(spans, 2 * int64(soon))
        spans[slot_of(ids[at], n_slots) << one] += 1  # For now, how many rows it has.
    starts = np.zeros(n_slots + 1, np.uint32)
    for slot in range(np.uint64(n_slots)):
        starts[slot + one] = starts[slot] + min(spans[slot << one], longest)
        spans[slot << one], spans[slot << one | one] = starts[slot], starts[slot + one]
    rows = np.empty(starts[-1] + 1, np.uint32)  # The last entry takes all that do not fit.
    for row in order:
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            later = slot_of(ids[min(at + np.uint64(2 * _AHEAD), last)], n_slots)
            prefetch(spans, 2 * int64(later))
            soon = slot_of(ids[min(at + np.uint64(_AHEAD), last)], n_slots)
            prefetch(rows, int64(spans[soon << one]))
            place = slot_of(ids[at], n_slots) << one
            fits = spans[place] < spans[place | one]
            rows[spans[place] if fits else starts[n_slots]] = row
            spans[place] += fits
    return starts, rows[:-1]


@kernel
def search_by_cosine(queries: Queries, index: Index, budget: int, nearest: Nearest) -> None:
    """Ranks the rows by their cosine on the grams that were read."""
    rows, scales, squares = index.rows, index.scales, queries.grams.squares
    lists, by_class = _room_for_lists(queries)
    sums, touched = np.zeros(len(scales), np.float32), np.empty(budget + 1, np.uint32)
    for query in range(len(queries.rows)):
        n_touched = np.uint64(0)
        for k in range(_lists_to_read(queries, query, index, budget, lists, by_class)):
            square = squares[lists[k, _GRAM]]
            for entry in range(np.uint64(lists[k, _START]), np.uint64(lists[k, _STOP])):
                row = rows[entry]
                touched[n_touched] = row
                n_touched += np.uint64(sums[row] == 0)
                sums[row] += square
        scale = np.float32(1 / np.sqrt(max(queries.grams.norms[query], 1e-12)))
        floor = nearest.scores[query, -1]
        for at in range(n_touched):
            row = touched[at]
            cosine, sums[row] = sums[row] * scales[row] * scale, 0
            if cosine > floor:
                floor = _offer(queries, query, index, int64(row), cosine, nearest)


@kernel
def search_by_sketch(
    queries: Queries, of_queries: Sketches, index: Index, of_index: Sketches, budget: int, nearest: Nearest
) -> None:
    """Ranks the rows by the correlation of their sketches' bits, so that one gram in common is enough."""
    rows = index.rows
    lists, by_class = _room_for_lists(queries)
    met = np.zeros(budget + _AHEAD, np.uint32)
    for query in range(len(queries.rows)):
        n_met = np.uint64(0)
        for k in range(_lists_to_read(queries, query, index, budget, lists, by_class)):
            for entry in range(np.uint64(lists[k, _START]), np.uint64(lists[k, _STOP])):
                met[n_met] = rows[entry]
                n_met += np.uint64(1)
        for at in range(min(n_met, np.uint64(_AHEAD))):
            prefetch(of_index, WORDS * int64(met[at]))
        query_bits = n_bits(of_queries, query)
        query_spread, floor = np.float32(query_bits * (BITS - query_bits)), nearest.scores[query, -1]
        for at in range(n_met):
            prefetch(of_index, WORDS * int64(met[at + np.uint64(_AHEAD)]))
            row = int64(met[at])
            row_bits = n_bits(of_index, row)
            excess = np.float32(BITS * n_common(of_queries, query, of_index, row) - query_bits * row_bits)
            spread = query_spread * np.float32(row_bits * (BITS - row_bits))
            if excess * abs(excess) > floor * floor * spread:  # It spares most rows the root.
                floor = _offer(queries, query, index, row, excess / np.sqrt(spread), nearest)


@kernel
def _room_for_lists(queries: Queries) -> tuple[Offsets, Offsets]:
    """A gram may have two: of the rows that agree in the required values, and of those that lack one."""
    n_lists = 2 * longest_row(queries.grams.offsets) + 1
    return np.empty((n_lists, 3), np.int64), np.empty(_N_CLASSES, np.int64)


@inlined
def _lists_to_read(
    queries: Queries, query: int, index: Index, budget: int, lists: Offsets, by_class: Offsets
) -> int:
    """Fills in the shortest lists, as far as the budget goes, and returns their number.

    Lists whose lengths have as many binary digits are a class, which spares sorting them. Those that fit
    are read whole. What is left of the budget goes to the other lists, in the order of their grams.
    """
    n_lists = _find_lists(queries, query, index, lists)
    for k in range(len(by_class)):
        by_class[k] = 0
    for k in range(n_lists):
        length = lists[k, _STOP] - lists[k, _START]
        by_class[np.uint64(last_lane(length))] += length
    last_class, left_over = 0, budget
    while last_class < len(by_class) - 1 and by_class[last_class] <= left_over:
        left_over -= by_class[last_class]
        last_class += 1
    count = 0
    for k in range(n_lists):
        start, stop = lists[k, _START], lists[k, _STOP]
        if last_lane(stop - start) >= last_class:
            # A record with none but common grams still reads a part of one list.
            if stop - start > left_over and left_over < budget:
                continue
            stop = min(stop, start + left_over)
            left_over -= stop - start
        prefetch(index.rows, start)
        lists[count, _START], lists[count, _STOP], lists[count, _GRAM] = start, stop, lists[k, _GRAM]
        count += 1
    return count


@inlined
def _find_lists(queries: Queries, query: int, index: Index, lists: Offsets) -> int:
    """Fills in all that the query may read and that are not empty, and returns their number."""
    offsets, ids, starts = queries.grams.offsets, queries.grams.ids, index.starts
    for at in range(offsets[query + 1], offsets[min(query + 2, len(offsets) - 1)]):  # For the next query.
        prefetch(starts, int64(slot_of(ids[at], len(starts) - 1)))
    block, count = queries.blocks[query], 0
    for at in range(offsets[query], offsets[query + 1]):
        slot = slot_of(ids[at], len(starts) - 1)
        start, stop = int64(starts[slot]), int64(starts[slot + np.uint64(1)])
        if block:
            with_values = _first_after(index, start, stop, 0)
            lists[count, _START], lists[count, _STOP], lists[count, _GRAM] = start, with_values, at
            count += start < with_values
            start = _first_after(index, with_values, stop, block - 1)
            stop = _first_after(index, start, stop, int64(block))
        lists[count, _START], lists[count, _STOP], lists[count, _GRAM] = start, stop, at
        count += start < stop
    return count


@inlined
def _first_after(index: Index, start: int, stop: int, block: int) -> int:
    """The first of these entries whose row is in a later block."""
    while start < stop:
        middle = (start + stop) // 2
        if index.blocks[index.rows[middle]] <= block:
            start = middle + 1
        else:
            stop = middle
    return start


@inlined
def _offer(queries: Queries, query: int, index: Index, row: int, score: float, nearest: Nearest) -> float:
    """Puts a row of the index in its place among the query's nearest. Returns the new score to beat."""
    rows, scores = nearest
    found, rank = index.first + row, rows.shape[1] - 1
    is_wanted = found != queries.rows[query] and score > scores[query, rank]
    for column in range(index.required.shape[1]):
        asked, offered = queries.required[query, column], index.required[row, column]
        is_wanted &= asked == offered or asked == 0 or offered == 0
    for k in range(rows.shape[1]):
        is_wanted &= rows[query, k] != found
    if is_wanted:
        while rank and scores[query, rank - 1] < score:
            rows[query, rank], scores[query, rank] = rows[query, rank - 1], scores[query, rank - 1]
            rank -= 1
        rows[query, rank], scores[query, rank] = found, score
    return scores[query, -1]
