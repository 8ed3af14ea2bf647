"""A record's rarer trigrams as 256 bits, by which two records are compared in a few nanoseconds.

Plain references: `sketch` and `likeness` in tests/linking/references.py.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bgm_bench.linking.grams.slots import slot_of
from bgm_bench.linking.grams.vectors import Grams
from bgm_bench.support.compiled import inlined, kernel
from bgm_bench.support.simd import count_lanes

Sketches = NDArray[np.int64]  # WORDS for each row, one row after the other.
WORDS = 4
BITS = 64 * WORDS
_MOST_GRAMS = 96  # More would set so many bits that all records look alike.
_LEAST_SQUARE = math.log1p(9) ** 2  # That of a gram which a ninth of the rows have.
_CLASSES = 512  # Of squared weights, each one wide.


@kernel
def sketch(grams: Grams) -> Sketches:
    offsets, ids, squares, _ = grams
    sketches, sizes = np.zeros(WORDS * (len(offsets) - 1), np.int64), np.empty(_CLASSES, np.int64)
    for row in range(len(offsets) - 1):
        start, stop, least = np.uint64(offsets[row]), np.uint64(offsets[row + 1]), _LEAST_SQUARE
        if stop - start > _MOST_GRAMS:  # As many of the heaviest classes as fit, and one at least.
            sizes.fill(0)
            for at in range(start, stop):
                sizes[np.uint64(min(squares[at], _CLASSES - 1))] += 1
            lightest, count = _CLASSES, 0
            while lightest > 0 and (count == 0 or count + sizes[lightest - 1] <= _MOST_GRAMS):
                lightest -= 1
                count += sizes[lightest]
            least = max(least, lightest)
        for at in range(start, stop):
            bit = np.int64(slot_of(ids[at], BITS))
            sketches[np.uint64(WORDS * row + (bit >> 6))] |= np.int64(squares[at] >= least) << (bit & 63)
    return sketches


@inlined
def n_bits(sketches: Sketches, row: int) -> int:
    return n_common(sketches, row, sketches, row)


@inlined
def n_common(first: Sketches, first_row: int, second: Sketches, second_row: int) -> int:
    count = 0
    for word in range(WORDS):
        common = first[np.uint64(WORDS * first_row + word)] & second[np.uint64(WORDS * second_row + word)]
        count += count_lanes(common)
    return count
