"""Where a gram lies in a table: in one that is addressed by its first bits, or in the set of one row."""

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets
from bgm_bench.support.compiled import inlined, kernel

Codes = NDArray[np.uint32]


@inlined
def slot_of(gram: int, n_slots: int) -> np.uint64:
    """By its first bits."""
    return np.uint64(gram) * np.uint64(n_slots) >> np.uint64(32)


@inlined
def longest_row(offsets: Offsets) -> int:
    longest = 0
    for row in range(len(offsets) - 1):
        longest = max(longest, offsets[row + 1] - offsets[row])
    return longest


@kernel
def room_for_set(n_grams: int) -> tuple[Codes, Codes]:
    """A hash table for so many, so sparse that probing hardly branches, and a list for their slots."""
    n_slots = 4096
    while n_slots < 16 * n_grams:
        n_slots *= 2
    return np.zeros(n_slots, np.uint32), np.empty(n_grams, np.uint32)


@inlined
def probe(table: Codes, gram: np.uint32) -> np.uint64:
    """The slot that has the gram, or the free one in which it would be."""
    last = np.uint64(len(table) - 1)
    slot = np.uint64(gram >> 1) & last  # A gram's last bit is always set.
    while min(table[slot], table[slot] ^ gram):  # Neither free nor this gram, in one branch.
        slot = (slot + np.uint64(1)) & last
    return slot
