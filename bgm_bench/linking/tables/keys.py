"""Ids and running numbers are evidence only where the two tables turn out to share them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.graph.model import Offsets
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.grams.vectors import cosines, cut_alone
from bgm_bench.linking.tables.blocks import Blocks
from bgm_bench.linking.tables.sides import ColumnPair, joined
from bgm_bench.readers.model import folded, is_unnamed
from bgm_bench.values.cells import as_texts
from bgm_bench.values.column import Column, Keys, Kind

_LOOKED_UP, _COMPARED = 20_000, 200  # Rows.
_NEAR_THE_BEST = 0.85
_LEAST_SUPPORTED = 0.5
_LEAST_STANDARD_ERRORS = 4
_MOST_DIGITS = 15


class KeyedTable(NamedTuple):
    blocks: Blocks[Column]
    evidence: Mapping[str, Kind]
    possible_keys: Mapping[str, int | None]  # The id and the running numbers, each with its `first_count`.


def running_numbers(cells: pa.Array) -> Offsets | None:
    """The numbers, if all values are distinct whole numbers behind one prefix."""
    if pa.types.is_integer(cells.type) and not cells.null_count:
        numbers = cells.to_numpy()
        if numbers.min() < 0 or numbers.max() >= 10**_MOST_DIGITS:
            return None
    else:
        pattern = rf"^(?P<prefix>\D{{0,12}})(?P<number>\d{{1,{_MOST_DIGITS}}})$"
        if pc.extract_regex(as_texts(cells[:20]), pattern).null_count:
            return None
        parts = pc.extract_regex(as_texts(cells), pattern)
        if parts.null_count or pc.count_distinct(parts.field("prefix")).as_py() > 1:
            return None
        numbers = parts.field("number").cast(pa.int64()).to_numpy()
    return numbers.astype(np.int64) if np.diff(np.sort(numbers)).all() else None


def numbers_the_rows(name: str, numbers: Offsets) -> bool:
    """Whether they count the rows off in any order, or are an index by their name."""
    if is_unnamed(name) or re.fullmatch(r"index|idx|level_\d|row(_?(id|no|num|number))?", folded(name)):
        return True
    return bool(np.ptp(numbers) == len(numbers) - 1 and len(numbers) >= (3 if numbers.min() <= 1 else 20))


def first_count(numbers: Offsets | None) -> int | None:
    """The first number, if they count the rows off in their order."""
    return int(numbers[0]) if numbers is not None and (np.diff(numbers) == 1).all() else None


def shared_keys(executor: TaskExecutor, tables: Sequence[KeyedTable]) -> list[ColumnPair]:
    """The possible keys whose values pair records that the other columns support, each with its partner."""
    found: list[ColumnPair] = []
    for side, (table, other_table) in enumerate((tables, tables[::-1])):
        for key, start in table.possible_keys.items():
            if any(pair[side] == key for pair in found):
                continue
            partners = list(_possible_partners(start, other_table))
            joins = _joined_rows(executor, table.blocks, key, other_table.blocks, partners)
            for partner, (rows, partner_rows) in zip(partners, joins, strict=True):
                others = [name for name in other_table.evidence if name != partner]
                columns = table.blocks.take(rows, list(table.evidence))
                if _are_supported(columns, other_table.blocks.take(partner_rows, others)):
                    found.append((partner, key) if side else (key, partner))
                    break
    return found


def _possible_partners(start: int | None, table: KeyedTable) -> Iterator[str]:
    """Two counters of rows agree only in that the files are sorted alike."""
    for name, other_start in table.possible_keys.items():
        if start is None or other_start is None or (start != other_start and max(start, other_start) > 1):
            yield name
    yield from (
        name for name, kind in table.evidence.items() if kind not in (Kind.DATE, Kind.TIME, Kind.PLACE)
    )


def _joined_rows(
    executor: TaskExecutor, table: Blocks[Column], key: str, other_table: Blocks[Column], partners: list[str]
) -> Iterator[tuple[Offsets, Offsets]]:
    """For each partner, some pairs of rows in which it has the key as its value, or as one of its words."""
    if not partners:
        return
    sampled = executor.map(partial(_sample_values, other_table, partners), range(len(other_table.handles)))
    tried = pa.concat_tables(sampled).combine_chunks()
    wanted = pc.unique(tried["value"])
    of_blocks = executor.map(partial(_rows_with_values, table, key, wanted), range(len(table.handles)))
    hits = pa.concat_tables(of_blocks).combine_chunks()
    places = pc.index_in(tried["value"], hits["value"]).fill_null(-1).to_numpy()
    tried, hits = tried.filter(places >= 0), hits.take(places[places >= 0])
    keys, rows, partner_rows = hits["key"].to_numpy(), hits["row"].to_numpy(), tried["partner_row"].to_numpy()
    # By value, so that the order of the rows decides nothing.
    order = np.lexsort([partner_rows, tried["is_word"].to_numpy(), keys])
    for number in range(len(partners)):
        of_partner = order[tried["partner"].to_numpy()[order] == number]
        first = of_partner[np.unique(keys[of_partner], return_index=True)[1][:_COMPARED]]
        yield rows[first], partner_rows[first]


def _sample_values(table: Blocks[Column], partners: list[str], number: int) -> pa.Table:
    """Of one block: some of each partner's distinct values, and their words."""
    block, found = table.handles[number].get(), []
    for partner, name in enumerate(partners):
        rows = _sampled_rows(block[name].keys, table.n_rows)
        values = pc.replace_substring(block[name].texts.take(rows), "-", "")
        words = pc.split_pattern(values, " ")
        of_words = rows[pc.list_parent_indices(words).to_numpy()]
        columns = {
            "value": pa.concat_arrays([values, words.flatten().cast(values.type)]),
            "partner": np.full(len(rows) + len(of_words), partner),
            "is_word": np.arange(len(rows) + len(of_words)) >= len(rows),
            "partner_row": table.starts[number] + np.append(rows, of_words),
        }
        found.append(pa.table(columns))
    return pa.concat_tables(found)


def _sampled_rows(keys: Keys, n_rows: int) -> Offsets:
    rows = np.flatnonzero((keys % np.uint64(n_rows // _LOOKED_UP + 1) == 0) & (keys != 0))
    return rows[np.unique(keys[rows], return_index=True)[1]]


def _rows_with_values(table: Blocks[Column], key: str, wanted: pa.Array, number: int) -> pa.Table:
    column = table.handles[number].get()[key]
    values = pc.replace_substring(column.texts, "-", "")
    rows = np.flatnonzero(pc.is_in(values, wanted).to_numpy(zero_copy_only=False))
    return pa.table(
        {"value": values.take(rows), "key": column.keys[rows], "row": table.starts[number] + rows}
    )


def _are_supported(columns: list[Column], others: list[Column]) -> bool:
    """Whether in most such pairs, and far more often than by chance, no other partner would fit better."""
    if not columns or not others or len(columns[0].keys) < 2:
        return False
    count = len(columns[0].keys)
    grams = cut_alone(pa.concat_arrays([joined(columns), joined(others)]), View.TRIGRAMS, count)
    first, second = np.indices((count, count), np.int32).reshape(2, -1)
    similarity = cosines(grams, first, second + count).reshape(count, count)
    fits = (similarity > 0) & (similarity >= _NEAR_THE_BEST * similarity.max(axis=1, keepdims=True))
    supported, by_chance = fits.diagonal().mean(), fits.mean()
    error = np.sqrt(by_chance * (1 - by_chance) / count)
    return bool(supported >= _LEAST_SUPPORTED and supported - by_chance > _LEAST_STANDARD_ERRORS * error)
