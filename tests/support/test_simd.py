"""Each vector operation against the same in plain Python, on whole and on partial blocks."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.support import simd

NUMBERS = st.integers(0, 99)


@numba.njit
def of_block(values, start, stop, floors, number, bit, mask):
    return (
        simd.lanes_at_least(values, start, stop, number),
        simd.lanes_above(values, start, stop, floors, start),
        np.int64(simd.block_maximum(values, start, stop)),
        simd.bitmap_of(values, start, stop, number, mask),
        simd.lanes_with_bit(values, start, stop, bit),
    )


@numba.njit
def of_mask(mask):
    return simd.first_lane(mask), simd.last_lane(mask), simd.count_lanes(mask)


def lanes_of(mask):
    return [lane for lane in range(simd.BLOCK) if mask >> lane & 1]


@given(st.integers(0, 2**32), NUMBERS, st.integers(1, 100), NUMBERS, st.integers(0, 31))
def test_the_operations_on_a_block(seed, start, length, number, bit):
    random = np.random.default_rng(seed)
    values, floors = random.integers(0, 200, (2, 200), np.int32)
    mask = int(random.integers(-(2**63), 2**63))
    at_least, above, maximum, bitmap, with_bit = of_block(
        values, start, start + length, floors, np.int32(number), np.int32(bit), mask
    )
    block = dict(enumerate(values[start : start + min(length, simd.BLOCK)].tolist()))
    assert lanes_of(at_least) == [lane for lane in block if block[lane] >= number]
    assert lanes_of(above) == [lane for lane in block if block[lane] > floors[start + lane]]
    assert maximum == max(block.values())
    held = {block[lane] for lane in lanes_of(mask) if lane in block}
    assert lanes_of(bitmap) == [k for k in range(simd.BLOCK) if number + k in held]
    assert lanes_of(with_bit) == [lane for lane in range(simd.BLOCK) if block.get(lane, -1) >> bit & 1]


@given(st.integers(-(2**63), 2**63 - 1))
def test_the_operations_on_a_mask(mask):
    lanes = lanes_of(mask)
    assert of_mask(mask) == (min(lanes, default=simd.BLOCK), max(lanes, default=-1), len(lanes))
