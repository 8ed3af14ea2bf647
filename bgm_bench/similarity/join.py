"""The inverted-index join behind every measure over bags or n-gram graphs.

A left row adds each of its features to the right rows that have it too, in one dense accumulator.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bgm_bench.graph.model import EdgeBlock, Nodes, Offsets, Weights
from bgm_bench.support.compiled import kernel
from bgm_bench.support.simd import first_lane

Values = NDArray[np.float64]

_EDGES_PER_BLOCK = 1 << 20


class Combine(IntEnum):
    """What a common feature with the values a and b adds to its pair's sum."""

    PRODUCT = 0
    SMALLER = 1
    RATIO = 2  # smaller / larger. The common features are counted as well.


class Divisor(IntEnum):
    """What a pair's sum S is divided by, given a size for each of its two rows."""

    PRODUCT = 0
    MEAN = 1
    UNION = 2  # left + right - S
    SMALLER = 3
    LARGER = 4


class Join(NamedTuple):
    """Left row i has the entries `offsets[i]:offsets[i + 1]`; entry e the postings `starts[e]:stops[e]`."""

    offsets: Offsets
    left_values: Values
    starts: Offsets
    stops: Offsets
    posted_rows: NDArray[np.uint32]
    posted_values: Values
    n_right: int

    @classmethod
    def of(cls, left: csr_array, right: csr_array) -> Self:
        index = right.tocsc()
        bounds = index.indptr.astype(np.int64)
        starts, stops = bounds[left.indices], bounds[left.indices + 1]
        rows = index.indices.astype(np.uint32)
        return cls(left.indptr.astype(np.int64), left.data, starts, stops, rows, index.data, right.shape[0])


class Sums(NamedTuple):
    """The pairs of consecutive left rows that share a feature. The next block reuses the arrays."""

    first_row: int
    degrees: Offsets
    right: Nodes
    sums: Values
    counts: Values

    def divided(
        self, numerators: Values, divisor: Divisor, left_sizes: Values, right_sizes: Values
    ) -> Weights:
        sizes = left_sizes[self.first_row :]
        return _divide(self.degrees, self.right, numerators, int(divisor), sizes, right_sizes)

    def as_edges(self, weights: Weights) -> EdgeBlock:
        if len(weights) == 0 or (weights.min() > 0 and weights.max() < np.inf):
            return EdgeBlock(self.degrees, self.right.copy(), weights)
        kept = (weights > 0) & (weights < np.inf)  # Negative IDFs allow both.
        rows = np.repeat(np.arange(len(self.degrees)), self.degrees)
        return EdgeBlock(
            np.bincount(rows[kept], minlength=len(self.degrees)), self.right[kept], weights[kept]
        )


def join_blocks(join: Join, combine: Combine) -> Iterator[Sums]:
    room = _EDGES_PER_BLOCK + join.n_right + 1
    right, sums, counts = np.empty(room, np.int32), np.empty(room), np.empty(room)
    row = 0
    while row < len(join.offsets) - 1:
        degrees = _join_rows(join, int(combine), row, right, sums, counts)
        size = degrees.sum()
        yield Sums(row, degrees, right[:size], sums[:size], counts[:size])
        row += len(degrees)


@kernel
def _join_rows(
    join: Join, combine: int, first_row: int, right: Nodes, sums: Values, counts: Values
) -> Offsets:
    """Join rows until the output is full, and return their degrees."""
    offsets, left_values, starts, stops, posted_rows, posted_values, n_right = join
    degrees = np.empty(len(offsets) - 1 - first_row, np.int64)
    row_sums, row_counts = np.zeros(n_right), np.zeros(n_right, np.int32)
    touched = np.zeros(n_right // 64 + 1, np.int64)
    size, done = np.uint64(0), 0
    while done < len(degrees) and np.int64(size) + n_right < len(right):
        entries = range(offsets[first_row + done], offsets[first_row + done + 1])
        work = 0
        for entry in entries:
            value, start, stop = left_values[entry], np.uint64(starts[entry]), np.uint64(stops[entry])
            work += stops[entry] - starts[entry]
            if combine == Combine.PRODUCT.value:
                for posting in range(start, stop):
                    row_sums[posted_rows[posting]] += value * posted_values[posting]
            elif combine == Combine.SMALLER.value:
                for posting in range(start, stop):
                    row_sums[posted_rows[posting]] += min(value, posted_values[posting])
            else:
                for posting in range(start, stop):
                    posted, column = posted_values[posting], posted_rows[posting]
                    row_sums[column] += min(value, posted) / max(value, posted)
                    row_counts[column] += 1

        row_start = size
        if 4 * work < n_right:  # Walking the few postings again is quicker than reading the whole row.
            for entry in entries:
                for posting in range(np.uint64(starts[entry]), np.uint64(stops[entry])):
                    touched[posted_rows[posting] >> 6] |= 1 << (posted_rows[posting] & 63)
            for word in range(len(touched) if work else 0):
                lanes, touched[word] = touched[word], 0
                while lanes:
                    right[size] = 64 * word + first_lane(lanes)
                    size += np.uint64(1)
                    lanes &= lanes - 1
        else:
            for candidate in range(n_right):
                right[size] = candidate
                size += np.uint64(row_sums[candidate] != 0)
        for edge in range(row_start, size):
            column = np.uint32(right[edge])
            sums[edge], row_sums[column] = row_sums[column], 0
            if combine == Combine.RATIO.value:
                counts[edge], row_counts[column] = row_counts[column], 0
        degrees[done] = size - row_start
        done += 1
    return degrees[:done]


@kernel
def _divide(
    degrees: Offsets, right: Nodes, sums: Values, divisor: int, left_sizes: Values, right_sizes: Values
) -> Weights:
    weights = np.empty(len(sums), np.float32)
    start = np.uint64(0)
    for row in range(len(degrees)):
        left_size, stop = left_sizes[row], start + np.uint64(degrees[row])
        for edge in range(start, stop):
            right_size = right_sizes[np.uint32(right[edge])]
            if divisor == Divisor.PRODUCT.value:
                size = left_size * right_size
            elif divisor == Divisor.MEAN.value:
                size = (left_size + right_size) / 2
            elif divisor == Divisor.UNION.value:
                size = left_size + right_size - sums[edge]
            elif divisor == Divisor.SMALLER.value:
                size = min(left_size, right_size)
            else:
                size = max(left_size, right_size)
            weights[edge] = sums[edge] / size
        start = stop
    return weights
