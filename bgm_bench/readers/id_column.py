"""Which column of a table of records holds their ids."""

import logging
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.readers.columns import usual_name
from bgm_bench.readers.ids import checked_ids, texts, warn_of_rounded_ids
from bgm_bench.readers.model import TOTALS, Table, folded, is_unnamed, shown

log = logging.getLogger(__name__)

USUAL_IDS = ("id", "unique_id", "rec_id", "record_id", "entity_id", "uid", "uuid")


def find_id_column(table: Table, cells: list[pa.Array], needs_id: bool, option: str) -> int | None:
    """None where row numbers must serve. `option` is how the user would name the column."""
    if usual := usual_name(table.columns, USUAL_IDS):
        return table.position(usual)
    column = 1 if _index_gives_way(table, cells, needs_id) else 0
    if not needs_id and not (len(cells) > 1 and _looks_like_ids(table.columns[column], cells[column])):
        log.info(
            "%s: found no id column, so the ids are row numbers from 0. Name one with %s.", table.name, option
        )
        return None
    name = table.columns[column]
    if not table.has_header:
        log.warning(
            "%s: no header, so the first column is the id and the others are column2 and so on.", table.name
        )
    else:
        log.info(
            "%s: took column %d, '%s', as the id. Choose another with %s",
            table.name,
            column + 1,
            name,
            option,
        )
    return column


def distinct_ids(
    table: Table, id_column: int, cells: pa.Array, places: NDArray[np.int64], option: str
) -> pa.Array:
    ids = checked_ids(table, id_column, cells, places)
    warn_of_rounded_ids(ids, table.name)
    if _has_repeats(ids):
        row = int(ids.to_pandas().duplicated().argmax())
        problem = f"the id {shown(ids[row])} in '{table.columns[id_column]}' is there twice."
        raise table.fault(int(places[row]), f"{problem} Keep one row, or name the id column with {option}")
    if folded(str(ids[-1])) in TOTALS:
        log.warning(
            "%s: the last row, %s, counts as a record. Delete it if it holds totals.",
            table.name,
            shown(ids[-1]),
        )
    return ids


def _has_repeats(ids: pa.Array) -> bool:
    if pa.types.is_integer(ids.type):  # Sorting takes a fraction of the time and memory of hashing.
        numbers = np.sort(ids.to_numpy())
        return bool((numbers[1:] == numbers[:-1]).any())
    return len(ids.unique()) < len(ids)


def _are_distinct(cells: pa.Array) -> bool:
    return len(texts(cells).fill_null("").unique()) == len(cells)


def _looks_like_ids(name: str, cells: pa.Array) -> bool:
    if not _are_distinct(cells):
        return False
    values = texts(cells).fill_null("")
    is_named = (
        is_unnamed(name)
        or re.search(r"(^|_)(id|key|index|idx|pk)$", folded(name))
        or re.search("[a-z]I[Dd]$", name)
    )
    # Short codes of one pattern, such as 17 or A-17. Dates, phone numbers and words are evidence.
    shapes = pc.replace_substring_regex(values, r"\d{1,7}$", "0").unique()
    return bool(is_named) or (
        len(shapes) == 1 and len(values) > 1 and re.fullmatch(r"[^\d\s]*0", shapes[0].as_py()) is not None
    )


def _index_gives_way(table: Table, cells: list[pa.Array], needs_id: bool) -> bool:
    """Whether the column after pandas' unnamed index is the likelier id."""
    if len(cells) < 2 or not is_unnamed(table.columns[0]):
        return False
    if folded(table.columns[1]).endswith("_id"):
        return True
    if not _are_distinct(cells[0]):  # As where each part of a folder counts from 0.
        return len(cells) > 2
    # A study's id is the first column that the file stores.
    return needs_id and table.has_range_index and len(cells) > 2 and _are_distinct(cells[1])
