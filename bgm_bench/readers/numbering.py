"""Gives each distinct id a node number, batch by batch.

Arrow's dictionary encoding cannot go on from one batch to the next, and waits for memory at every id. This
hash table first touches the memory for a group of ids, so that those waits overlap.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.readers.ids import check_side, id_order
from bgm_bench.support.compiled import kernel

Bytes = NDArray[np.uint8]
Slots = NDArray[np.int64]  # A 31-bit hash above a node number plus one, or 0.
_GROUP = 128
_LOW_HALF = 0xFFFFFFFF


class Numbering:
    """One side's ids: all of one numeric type, or all `large_string`, and none missing."""

    def __init__(self, name: str) -> None:
        self._name, self._type, self._count = name, pa.large_string(), 0
        self._slots: Slots = np.zeros(1, np.int64)
        self._starts: Offsets = np.zeros(1, np.int64)
        self._content: Bytes = np.zeros(1, np.uint8)
        self._numbers: list[Nodes] = []

    def add(self, ids: pa.Array) -> None:
        self._type = ids.type
        starts, content = _as_bytes(ids)
        self._make_room(self._count + len(ids), int(self._starts[self._count] + starts[-1] - starts[0]))
        numbers = np.empty(len(ids), np.int32)
        self._count = _number(starts, content, self._slots, self._starts, self._content, self._count, numbers)
        self._numbers.append(numbers)
        check_side(self._count, self._name)

    def finish(self) -> tuple[pa.Array, list[Nodes]]:
        """The distinct ids in order, and batch by batch each added id's position among them."""
        arrays = [self._starts, self._content] if self._type == pa.large_string() else [self._content]
        ids = pa.Array.from_buffers(self._type, self._count, [None, *map(pa.py_buffer, arrays)])
        order = id_order(ids)
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order), dtype=np.int32)
        for numbers in self._numbers:
            numbers[:] = ranks.take(numbers)
        return ids.take(order), self._numbers

    def _make_room(self, count: int, size: int) -> None:
        if 3 * count > 2 * len(self._slots):
            self._slots = _rehashed(self._slots, 1 << (3 * count // 2).bit_length())
        self._starts, self._content = _grown(self._starts, count + 1), _grown(self._content, size + 1)


def _as_bytes(ids: pa.Array) -> tuple[Offsets, Bytes]:
    """Where each id starts and the last ends, and the bytes."""
    span = slice(ids.offset, ids.offset + len(ids) + 1)
    if ids.type == pa.large_string():
        starts = np.frombuffer(ids.buffers()[1], np.int64, span.stop)[span].copy()
    else:
        starts = np.arange(span.start, span.stop) * ids.type.byte_width
    return starts - starts[0], np.frombuffer(ids.buffers()[-1], np.uint8)[starts[0] : starts[-1]].copy()


def _grown(array: np.ndarray, size: int) -> np.ndarray:
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    larger[: len(array)] = array
    return larger


@kernel
def _rehashed(slots: Slots, size: int) -> Slots:
    larger = np.zeros(size, np.int64)
    for entry in slots:
        if entry:
            slot = (entry >> 32) & (size - 1)
            while larger[slot]:
                slot = (slot + 1) & (size - 1)
            larger[slot] = entry
    return larger


@kernel
def _hashes(starts: Offsets, content: Bytes) -> Offsets:
    """FNV-1a, stirred so that the last byte reaches the 31 bits that are kept."""
    hashes = np.empty(len(starts) - 1, np.int64)
    for k in range(len(hashes)):
        code = np.uint64(0xCBF29CE484222325)
        for at in range(starts[k], starts[k + 1]):
            code = (code ^ content[np.uint64(at)]) * np.uint64(0x100000001B3)
        hashes[k] = (code ^ code >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(33)
    return hashes


@kernel
def _number(
    starts: Offsets,
    content: Bytes,
    slots: Slots,
    known_starts: Offsets,
    known: Bytes,
    count: int,
    numbers: Nodes,
) -> int:
    """Fill in `numbers`, adding new ids to the `count` known ones. Return how many are known then."""
    hashes, mask = _hashes(starts, content), len(slots) - 1
    for first in range(0, len(numbers), _GROUP):
        _touch(hashes[first : first + _GROUP], slots, known_starts, known, numbers[first : first + _GROUP])
        for k in range(first, min(first + _GROUP, len(numbers))):
            start, length, slot = starts[k], starts[k + 1] - starts[k], hashes[k] & mask
            while slots[slot]:
                if slots[slot] >> 32 == hashes[k]:
                    node = (slots[slot] & _LOW_HALF) - 1
                    home = known_starts[node]
                    if known_starts[node + 1] - home == length:
                        differs = False
                        for at in range(length):
                            differs |= known[np.uint64(home + at)] != content[np.uint64(start + at)]
                        if not differs:
                            break
                slot = (slot + 1) & mask
            if not slots[slot]:
                home = known_starts[count]
                for at in range(length):
                    known[home + at] = content[start + at]
                count += 1
                known_starts[count], slots[slot] = home + length, hashes[k] << 32 | count
            numbers[k] = (slots[slot] & _LOW_HALF) - 1
    return count


@kernel
def _touch(hashes: Offsets, slots: Slots, known_starts: Offsets, known: Bytes, scratch: Nodes) -> None:
    """Bring into the cache what looking up these hashes will read. No load here waits for another."""
    for k in range(len(hashes)):
        scratch[k] = max((slots[hashes[k] & (len(slots) - 1)] & _LOW_HALF) - 1, 0)
    for k in range(len(hashes)):
        scratch[k] = known[known_starts[scratch[k]]]
