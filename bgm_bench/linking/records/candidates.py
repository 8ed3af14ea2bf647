"""The pairs that are worth scoring: each record's nearest few under several views, and decoys found alike."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Rivalry, leaders
from bgm_bench.linking.records.grams import Grams, View, cosines
from bgm_bench.linking.records.index import NOBODY, Required, index_of, nearest
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.linking.records.values.column import Kind

_MOST_COLUMNS = 3
_LARGE = 100_000  # Rows of both tables, from which on each record has fewer candidates.
_FIRST_LOOK = 4000  # Rows of each table.
_POOLED = 4


class FirstLook(NamedTuple):
    """What a sample of the records finds by similarity alone."""

    candidates: RowPairs
    leaders: RowPairs  # The clearest first.


class Found(NamedTuple):
    across: RowPairs
    # The nearest few of each record in both tables together. Which table a record is in does not decide
    # whether it gets in here, so the pairs across and the decoys can be counted against each other.
    pooled: RowPairs


def first_look(sides: Sides, relation: Relation) -> FirstLook:
    lists = []
    for grams in sides.main_grams:
        for rows, others in (sides.rows, sides.rows[::-1]):
            asking = np.array(rows[:: len(rows) // _FIRST_LOOK + 1], np.int32)
            lists.append(
                _as_pairs(asking, nearest(grams, index_of(grams, others), asking, 3, _budget(sides)))
            )
    pairs = union(lists)
    rivalry = Rivalry(pairs, sides.n_left, sides.n_right, relation)
    return FirstLook(pairs, pairs.take(leaders(rivalry, sides.similarity(pairs))))


def search(
    sides: Sides, comparisons: Sequence[Comparison], relation: Relation, required: Required
) -> Iterator[Found]:
    """By whole records, by the columns that tell records apart, and by nearby numbers."""
    count = 5 if sides.n_rows <= _LARGE else 2
    for grams in sides.main_grams:
        yield _near_pairs(grams, sides, relation, required, count)
    worded = [one for one in comparisons if one.kind in (Kind.TEXT, Kind.CODE)]
    if len(sides.left) + len(sides.right) > 2:
        worded.sort(key=lambda one: -min(one.left.variety, one.right.variety))
        for one in worded[: _MOST_COLUMNS if sides.n_rows <= _LARGE else 1]:
            if 5 * one.left.variety > sides.n_left or 5 * one.right.variety > sides.n_right:
                yield _near_pairs(
                    sides.cut(one.texts, View.TRIGRAMS), sides, relation, required, (count + 1) // 2
                )
    axes = [one.numbers for one in comparisons]
    axes += [axis for one in comparisons if one.places is not None for axis in one.places.T]
    if ranges := [words for k, numbers in enumerate(axes) for words in _ranges(numbers, k)]:
        space = pa.scalar(" ", pa.large_string())
        texts = pc.binary_join_element_wise(*(one.texts for one in worded), *ranges, space)
        yield _near_pairs(sides.cut(texts, View.WORDS), sides, relation, required, count + 1)


def _near_pairs(grams: Grams, sides: Sides, relation: Relation, required: Required, count: int) -> Found:
    indexes, budget = [index_of(grams, rows, required) for rows in sides.rows], _budget(sides)
    across, pooled = [], []
    for side, rows in enumerate(sides.rows):
        asking = np.arange(rows.start, rows.stop, dtype=np.int32)
        found = nearest(grams, indexes[1 - side], asking, count, budget)
        across.append(_as_pairs(asking, found))
        if relation != ("many-to-one", "one-to-many")[side]:  # Otherwise this table holds duplicates.
            both = np.hstack([found, nearest(grams, indexes[side], asking, count, budget)])
            pooled.append(_as_pairs(asking, _closest(grams, asking, both, min(count, _POOLED))))
    return Found(union(across), union(pooled))


def _budget(sides: Sides) -> int:
    """The entries of an index that a record may read."""
    return int(np.clip(4e7 / sides.n_rows, 1000, 5000))


def _closest(grams: Grams, asking: Nodes, found: Nodes, count: int) -> Nodes:
    closeness = cosines(grams, np.repeat(asking, found.shape[1]), found.clip(0).ravel()).reshape(found.shape)
    # Ties must favour neither table.
    closeness += 1e-5 * np.random.default_rng(0).random(found.shape, np.float32)
    closeness[found == NOBODY] = -1
    return np.take_along_axis(found, np.argpartition(-closeness, count - 1, axis=1)[:, :count], axis=1)


def _as_pairs(asking: Nodes, found: Nodes) -> RowPairs:
    rows, others = asking[np.nonzero(found != NOBODY)[0]], found[found != NOBODY]
    return RowPairs(np.minimum(rows, others), np.maximum(rows, others))


def _ranges(numbers: np.ndarray | None, column: int) -> list[pa.Array]:
    """Words that nearby numbers share: the ranges of rank, narrow to wide, into which each falls."""
    if numbers is None or len(np.unique(numbers)) < 50:
        return []
    ranks, words = np.searchsorted(np.sort(numbers), numbers), []
    for level, width in enumerate((8, 32, 128, 512)):
        codes = (((ranks + width // 3) // width) * 4 + level) * 1000 + column
        words.append(pa.array(codes, mask=np.isnan(numbers)).cast(pa.large_string()).fill_null(""))
    return words
