"""Pairs of rows. The rows of both tables are numbered in one sequence, the left ones first."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes, Offsets


class RowPairs(NamedTuple):
    """`left` is the lower row. A pair within one table has both ends there."""

    left: Nodes
    right: Nodes

    @property
    def size(self) -> int:
        return len(self.left)

    def keys(self) -> Offsets:
        return self.left.astype(np.int64) << 32 | self.right

    def take(self, chosen: np.ndarray | slice) -> "RowPairs":
        return RowPairs(self.left[chosen], self.right[chosen])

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
