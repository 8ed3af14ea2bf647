"""Pairs of rows. The rows of both tables are numbered in one sequence, the left ones first."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets


class RowPairs(NamedTuple):
    """`left` is the lower row. A pair within one table has both ends there."""

    left: Nodes
    right: Nodes

    @classmethod
    def between(cls, ends: Nodes, other_ends: Nodes) -> "RowPairs":
        """Whichever of a pair's ends is the lower."""
        return cls(np.minimum(ends, other_ends), np.maximum(ends, other_ends))

    @property
    def size(self) -> int:
        return len(self.left)

    def keys(self) -> Offsets:
        return self.left.astype(np.int64) << 32 | self.right

    def hashes(self) -> NDArray[np.uint64]:
        spread = self.keys().view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        return (spread ^ spread >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)

    def draws(self) -> NDArray[np.float64]:
        """For each pair a random number from 0 to 1, which is the same wherever the pair turns up."""
        return self.hashes() / 2**64

    def take(self, chosen: np.ndarray | slice) -> "RowPairs":
        return RowPairs(self.left[chosen], self.right[chosen])

    def among(self, rows: Nodes) -> "RowPairs":
        """With each row's place among these, which are sorted and include them all."""
        return RowPairs(*(np.searchsorted(rows, ends).astype(np.int32) for ends in self))

    def compacted(self) -> tuple[Nodes, "RowPairs"]:
        """The rows that occur, sorted, and the pairs among them."""
        rows, places = np.unique(np.concatenate(self), return_inverse=True)
        return rows, RowPairs(*np.split(places.astype(np.int32), 2))

    def find(self, pairs: "RowPairs") -> Offsets:
        """Each pair's position among these, which are sorted, or -1."""
        keys, wanted = np.append(self.keys(), np.iinfo(np.int64).max), pairs.keys()
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)


NO_PAIRS = RowPairs(np.empty(0, np.int32), np.empty(0, np.int32))


def union(lists: Iterable[RowPairs]) -> RowPairs:
    """Each pair once, sorted by left and then by right row."""
    keys = np.concatenate([pairs.keys() for pairs in (NO_PAIRS, *lists)])
    keys.sort()
    is_new = np.ones(len(keys), np.bool_)
    is_new[1:] = keys[1:] != keys[:-1]
    keys = keys[is_new]
    return RowPairs((keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32))


def joined(lists: Iterable[RowPairs]) -> RowPairs:
    """One list after the other."""
    left, right = zip(*lists, strict=True)
    return RowPairs(np.concatenate(left), np.concatenate(right))
