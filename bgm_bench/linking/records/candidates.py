"""The pairs that are worth scoring: each record's nearest few under several views."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Nodes
from bgm_bench.linking.records.grams import Grams, View, cut
from bgm_bench.linking.records.index import NOBODY, nearest
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.linking.records.values.column import Kind

_MOST_COLUMNS = 3
_LARGE = 100_000  # Rows of both tables, from which on each record has fewer candidates.


class Candidates(NamedTuple):
    """Sorted by left and then by right row."""

    left: Nodes
    right: Nodes

    def keys(self) -> np.ndarray:
        return self.left.astype(np.int64) << 32 | self.right

    def take(self, chosen: np.ndarray) -> "Candidates":
        return Candidates(self.left[chosen], self.right[chosen])

    def find(self, pairs: "Candidates") -> np.ndarray:
        """Each pair's position, or -1."""
        keys, wanted = np.append(self.keys(), np.iinfo(np.int64).max), pairs.keys()
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)


def union(lists: Iterable[Candidates]) -> Candidates:
    keys = np.concatenate([pairs.keys() for pairs in lists])
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])[: len(keys)]]
    return Candidates((keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32))


def near_pairs(grams: Grams, sides: Sides, share: float = 1) -> Candidates:
    count = max(round(share * (6 if sides.n_rows <= _LARGE else 2)), 1)
    budget = int(np.clip(2e8 / sides.n_rows, 1000, 50_000))
    found = nearest(grams, sides.n_left, count, budget)
    rows = np.nonzero(found != NOBODY)[0].astype(np.int32)
    others = found[found != NOBODY]
    return Candidates(np.minimum(rows, others), np.maximum(rows, others))


def by_columns(sides: Sides, comparisons: Sequence[Comparison]) -> list[Candidates]:
    """Those that whole records may miss: by the columns that tell records apart, and by nearby numbers."""
    lists = []
    worded = [one for one in comparisons if one.kind in (Kind.TEXT, Kind.CODE)]
    if len(sides.left) + len(sides.right) > 2:
        worded.sort(key=lambda one: -min(one.left.variety, one.right.variety))
        for one in worded[: _MOST_COLUMNS if sides.n_rows <= _LARGE else 1]:
            if 5 * one.left.variety > sides.n_left or 5 * one.right.variety > sides.n_right:
                lists.append(near_pairs(cut(one.texts, View.TRIGRAMS), sides, 0.6))
    axes = [one.numbers for one in comparisons]
    axes += [axis for one in comparisons if one.places is not None for axis in one.places.T]
    if ranges := [words for k, numbers in enumerate(axes) for words in _ranges(numbers, k)]:
        texts = pc.binary_join_element_wise(
            *(one.texts for one in worded), *ranges, pa.scalar(" ", pa.large_string())
        )
        lists.append(near_pairs(cut(texts, View.WORDS), sides))
    return lists


def _ranges(numbers: np.ndarray | None, column: int) -> list[pa.Array]:
    """Words that nearby numbers share: the ranges of rank, narrow to wide, into which each falls."""
    if numbers is None or len(np.unique(numbers)) < 50:
        return []
    ranks, words = np.searchsorted(np.sort(numbers), numbers), []
    for level, width in enumerate((8, 32, 128, 512)):
        codes = (((ranks + width // 3) // width) * 4 + level) * 1000 + column
        words.append(pa.array(codes, mask=np.isnan(numbers)).cast(pa.large_string()).fill_null(""))
    return words
