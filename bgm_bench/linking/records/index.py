"""Each record's nearest few in a table, through an inverted index, and never by all pairs.

A record looks up its rarest grams first, until it has read a fixed number of the index's entries. Where
records must agree in some columns, each gram's rows are sorted by those values, and only those that fit are
read. Plain reference: `nearest` in tests/linking/records/references.py.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets, Weights
from bgm_bench.linking.records.grams import Grams
from bgm_bench.linking.records.threads import in_parts
from bgm_bench.support.compiled import inlined, kernel

NOBODY = -1
# A row for each record, with its value's number in each column in which records must agree. 0 is no value.
Required = NDArray[np.int32]


class Index(NamedTuple):
    """The rows from `first` on, by gram: those of gram g are `rows[starts[g]:starts[g + 1]]`."""

    first: int
    starts: Offsets
    rows: Nodes  # Counted from `first`.
    scales: Weights  # By row, one over its length.
    required: Required  # Of the rows of both tables,
    blocks: Nodes  # and a number for each row's values together, or 0 where it lacks one.


def index_of(grams: Grams, rows: range, required: Required | None = None) -> Index:
    if required is None:
        required = np.empty((len(grams.norms), 0), np.int32)
    blocks = _blocks(required)
    order = np.argsort(blocks[rows.start : rows.stop], kind="stable")
    scales = 1 / np.sqrt(np.maximum(grams.norms[rows.start : rows.stop], np.float32(1e-12)))
    return Index(rows.start, *_invert(grams, rows.start, order), scales.astype(np.float32), required, blocks)


def _blocks(required: Required) -> Nodes:
    """Different values may share a number, which costs time and changes no result."""
    blocks = np.zeros(len(required), np.int64)
    for values in required.T:
        blocks = (blocks * 1_000_003 + values) % (2**31 - 2) + 1
    return np.where(required.all(axis=1), blocks, 0).astype(np.int32)


def nearest(grams: Grams, index: Index, asking: Nodes, count: int, budget: int) -> Nodes:
    """For each asking row, the other rows of the index with the highest cosine on the grams that it read."""
    found = np.full((len(asking), count), NOBODY, np.int32)
    in_parts(partial(_search, grams, index, asking, budget, found), len(asking))
    return found


@kernel
def _invert(grams: Grams, start: int, order: Offsets) -> tuple[Offsets, Nodes]:
    """By id: where its rows start, and the rows in that order. Both count them from `start`."""
    offsets, ids, stop = grams.offsets, grams.ids, start + len(order)
    starts, rows = (
        np.zeros(len(grams.counts) + 2, np.int64),
        np.empty(offsets[stop] - offsets[start], np.int32),
    )
    for at in range(offsets[start], offsets[stop]):
        starts[ids[at] + 2] += 1
    starts = starts.cumsum()
    for row in order:
        for at in range(offsets[start + row], offsets[start + row + 1]):
            rows[starts[ids[at] + 1]] = row
            starts[ids[at] + 1] += 1
    return starts, rows


@kernel
def _search(
    grams: Grams, index: Index, asking: Nodes, budget: int, found: Nodes, first: int, last: int
) -> None:
    squares = grams.squares
    base, _, rows, scales, required, _ = index
    lists = np.empty((256, 3), np.int64)
    count = found.shape[1]
    sums, touched = np.zeros(len(scales), np.float32), np.empty(len(scales) + 1, np.uint32)
    best, by_size = np.empty(count, np.float32), np.empty(64, np.int64)
    for query in range(first, last):
        row = asking[query]
        most_lists = 2 * (grams.offsets[row + 1] - grams.offsets[row])
        if most_lists > len(lists):
            lists = np.empty((2 * most_lists, 3), np.int64)
        n_lists = _find_lists(grams, index, row, lists)
        # Lists whose lengths have as many binary digits are read all or not at all, but for the last class.
        by_size.fill(0)
        for at in range(n_lists):
            length = lists[at, 1] - lists[at, 0]
            by_size[_digits(length)] += length
        last_class, left_over = 0, budget
        while last_class < 63 and by_size[last_class] <= left_over:
            left_over -= by_size[last_class]
            last_class += 1
        n_touched = np.uint64(0)
        for at in range(n_lists):
            start, stop, square = lists[at, 0], lists[at, 1], squares[lists[at, 2]]
            if _digits(stop - start) >= last_class:
                # A record with none but common grams still reads a part of one list.
                if stop - start > left_over and left_over < budget:
                    continue
                stop = min(stop, start + left_over)
                left_over -= stop - start
            for entry in range(np.uint64(start), np.uint64(stop)):
                other = np.uint32(rows[entry])
                touched[n_touched] = other
                n_touched += np.uint64(sums[other] == 0)
                sums[other] += square
        best.fill(0)
        floor = np.float32(0)
        for k in range(n_touched):
            other = touched[k]
            cosine, sums[other] = sums[other] * scales[other], 0
            if cosine > floor and base + other != row and _agree(required, row, base + other):
                rank = count - 1
                while rank and best[rank - 1] < cosine:
                    best[rank], found[query, rank] = best[rank - 1], found[query, rank - 1]
                    rank -= 1
                best[rank], found[query, rank] = cosine, base + other
                floor = best[count - 1]


@inlined
def _find_lists(grams: Grams, index: Index, row: int, lists: Offsets) -> int:
    """Fills in the start, the stop and the gram of each stretch of the index that the row may read."""
    block, count = index.blocks[row], 0
    for at in range(grams.offsets[row], grams.offsets[row + 1]):
        gram = grams.ids[at]
        start, stop = index.starts[gram], index.starts[gram + 1]
        if block:
            with_values = _first_after(index, start, stop, 0)
            lists[count, 0], lists[count, 1], lists[count, 2] = start, with_values, gram
            count += 1
            start = _first_after(index, with_values, stop, block - 1)
            stop = _first_after(index, start, stop, block)
        lists[count, 0], lists[count, 1], lists[count, 2] = start, stop, gram
        count += 1
    return count


@kernel
def _first_after(index: Index, start: int, stop: int, block: int) -> int:
    """The first of these entries whose row is in a later block."""
    while start < stop:
        middle = (start + stop) // 2
        if index.blocks[index.first + index.rows[middle]] <= block:
            start = middle + 1
        else:
            stop = middle
    return start


@inlined
def _agree(required: Required, row: int, other: int) -> bool:
    agree = True
    for column in range(required.shape[1]):
        value, others = required[row, column], required[other, column]
        agree &= value == others or value == 0 or others == 0
    return agree


@kernel
def _digits(number: int) -> int:
    return math.frexp(float(number))[1]
