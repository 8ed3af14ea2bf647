"""Each record's nearest few in a table, through an inverted index, and never by all pairs.

A record looks up its rarest grams first, until it has read a fixed number of the index's entries. Plain
reference: `nearest` in tests/linking/records/references.py.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes, Offsets, Weights
from bgm_bench.linking.records.grams import Grams
from bgm_bench.linking.records.threads import in_parts
from bgm_bench.support.compiled import kernel

NOBODY = -1


class Index(NamedTuple):
    """The rows from `first` on, by gram: those of gram g are `rows[starts[g]:starts[g + 1]]`."""

    first: int
    starts: Offsets
    rows: Nodes  # Counted from `first`.
    scales: Weights  # By row, one over its length.


def index_of(grams: Grams, rows: range) -> Index:
    scales = 1 / np.sqrt(np.maximum(grams.norms[rows.start : rows.stop], np.float32(1e-12)))
    return Index(rows.start, *_invert(grams, rows.start, rows.stop), scales)


def nearest(grams: Grams, index: Index, asking: Nodes, count: int, budget: int) -> Nodes:
    """For each asking row, the other rows of the index with the highest cosine on the grams that it read."""
    found = np.full((len(asking), count), NOBODY, np.int32)
    in_parts(partial(_search, grams, index, asking, budget, found), len(asking))
    return found


@kernel
def _invert(grams: Grams, start: int, stop: int) -> tuple[Offsets, Nodes]:
    """By id: where its rows start, and the rows, counted from `start`."""
    offsets, ids = grams.offsets, grams.ids
    starts, rows = (
        np.zeros(len(grams.counts) + 2, np.int64),
        np.empty(offsets[stop] - offsets[start], np.int32),
    )
    for at in range(offsets[start], offsets[stop]):
        starts[ids[at] + 2] += 1
    starts = starts.cumsum()
    for row in range(start, stop):
        for at in range(offsets[row], offsets[row + 1]):
            rows[starts[ids[at] + 1]] = row - start
            starts[ids[at] + 1] += 1
    return starts, rows


@kernel
def _search(
    grams: Grams, index: Index, asking: Nodes, budget: int, found: Nodes, first: int, last: int
) -> None:
    offsets, ids, _, squares, _ = grams
    base, starts, rows, scales = index
    count = found.shape[1]
    sums, touched = np.zeros(len(scales), np.float32), np.empty(len(scales) + 1, np.uint32)
    best, by_size = np.empty(count, np.float32), np.empty(64, np.int64)
    for query in range(first, last):
        row = asking[query]
        # Lists whose lengths have as many binary digits are read all or not at all, but for the last class.
        by_size.fill(0)
        for at in range(offsets[row], offsets[row + 1]):
            length = starts[ids[at] + 1] - starts[ids[at]]
            by_size[_digits(length)] += length
        last_class, left_over = 0, budget
        while last_class < 63 and by_size[last_class] <= left_over:
            left_over -= by_size[last_class]
            last_class += 1
        n_touched = np.uint64(0)
        for at in range(offsets[row], offsets[row + 1]):
            start, stop, square = starts[ids[at]], starts[ids[at] + 1], squares[ids[at]]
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
            if cosine > floor and base + other != row:
                rank = count - 1
                while rank and best[rank - 1] < cosine:
                    best[rank], found[query, rank] = best[rank - 1], found[query, rank - 1]
                    rank -= 1
                best[rank], found[query, rank] = cosine, base + other
                floor = best[count - 1]


@kernel
def _digits(number: int) -> int:
    return math.frexp(float(number))[1]
