"""Ids and running numbers are evidence only where the two tables turn out to share them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.grams import View, cosines, cut
from bgm_bench.linking.records.sides import joined
from bgm_bench.linking.records.values.column import Column, Kind
from bgm_bench.readers.model import folded, is_unnamed

_LOOKED_UP, _COMPARED = 20_000, 200  # Rows.
_NEAR_THE_BEST = 0.85
_LEAST_SUPPORTED = 0.5
_LEAST_STANDARD_ERRORS = 4


class Suspect(NamedTuple):
    """A column that may do no more than number its table's rows."""

    column: Column
    first_count: int | None  # Where it counts the rows off in their order: its first number.


class SharedKey(NamedTuple):
    left: Column
    right: Column


def running_numbers(values: pa.Array) -> Offsets | None:
    """The numbers, if all values are distinct whole numbers behind one prefix."""
    pattern = r"^(?P<prefix>\D{0,12})(?P<number>\d{1,15})$"
    if pc.extract_regex(values[:20], pattern).null_count:
        return None
    parts = pc.extract_regex(values, pattern)
    if parts.null_count or pc.count_distinct(parts.field("prefix")).as_py() > 1:
        return None
    numbers = parts.field("number").cast(pa.int64())
    return numbers.to_numpy() if pc.count_distinct(numbers).as_py() == len(numbers) else None


def numbers_the_rows(name: str, numbers: Offsets) -> bool:
    """Whether they count the rows off in any order, or are an index by their name."""
    if is_unnamed(name) or re.fullmatch(r"index|idx|level_\d|row(_?(id|no|num|number))?", folded(name)):
        return True
    return bool(np.ptp(numbers) == len(numbers) - 1 and len(numbers) >= (3 if numbers.min() <= 1 else 20))


def first_count(numbers: Offsets | None) -> int | None:
    return int(numbers[0]) if numbers is not None and (np.diff(numbers) == 1).all() else None


def shared_keys(
    suspects: Sequence[Mapping[str, Suspect]], evidence: Sequence[list[Column]]
) -> list[SharedKey]:
    """The suspects whose values pair records that the other columns support. Both come for each table."""
    found: list[SharedKey] = []
    for side in (0, 1):
        for suspect in suspects[side].values():
            if any(key[side] is suspect.column for key in found):
                continue
            for partner in _possible_partners(suspect, suspects[1 - side], evidence[1 - side]):
                rows, partner_rows = _joined_rows(suspect.column, partner)
                partners_others = [column for column in evidence[1 - side] if column is not partner]
                if _are_supported(evidence[side], rows, partners_others, partner_rows):
                    found.append(
                        SharedKey(*((partner, suspect.column) if side else (suspect.column, partner)))
                    )
                    break
    return found


def _possible_partners(
    suspect: Suspect, others: Mapping[str, Suspect], evidence: list[Column]
) -> Iterator[Column]:
    """Two counters of rows agree only in that the files are sorted alike."""
    for other in others.values():
        starts = [start for start in (suspect.first_count, other.first_count) if start is not None]
        if len(starts) < 2 or (starts[0] != starts[1] and max(starts) > 1):
            yield other.column
    yield from (column for column in evidence if column.kind not in (Kind.DATE, Kind.TIME, Kind.PLACE))


def _joined_rows(key: Column, partner: Column) -> tuple[Offsets, Offsets]:
    """Some pairs of rows in which the partner has the key as its value, or as one of its words."""
    sampled = np.flatnonzero(partner.keys % np.uint64(len(partner.keys) // _LOOKED_UP + 1) == 0)
    values = pc.replace_substring(partner.texts.take(sampled), "-", "")
    words = pc.split_pattern(values, " ")
    tried = pa.concat_arrays([values, words.flatten().cast(values.type)])
    partner_rows = np.concatenate([sampled, sampled[pc.list_parent_indices(words).to_numpy()]])
    hits = pc.index_in(tried, pc.replace_substring(key.texts, "-", "")).fill_null(-1).to_numpy()
    rows, first = np.unique(hits[hits >= 0], return_index=True)
    chosen = np.argsort(key.keys[rows])[
        :_COMPARED
    ]  # By value, so that the order of the rows decides nothing.
    return rows[chosen], partner_rows[hits >= 0][first][chosen]


def _are_supported(columns: list[Column], rows: Offsets, others: list[Column], other_rows: Offsets) -> bool:
    """Whether in most of the pairs, and far more often than by chance, no other partner would fit better."""
    count = len(rows)
    if count < 2 or not columns or not others:
        return False
    texts = [
        joined([column.take(taken) for column in table])
        for table, taken in ((columns, rows), (others, other_rows))
    ]
    grams = cut(pa.concat_arrays(texts), View.TRIGRAMS, count)
    first, second = np.indices((count, count), np.int32).reshape(2, -1)
    similarity = cosines(grams, first, second + count).reshape(count, count)
    fits = (similarity > 0) & (similarity >= _NEAR_THE_BEST * similarity.max(axis=1, keepdims=True))
    supported, by_chance = fits.diagonal().mean(), fits.mean()
    error = np.sqrt(by_chance * (1 - by_chance) / count)
    return bool(supported >= _LEAST_SUPPORTED and supported - by_chance > _LEAST_STANDARD_ERRORS * error)
