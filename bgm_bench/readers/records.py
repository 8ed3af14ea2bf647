"""A table of profiles: an id and some attributes in each row."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.columns import usual_name
from bgm_bench.readers.formats.rows import BLANKS
from bgm_bench.readers.ids import checked_ids, positions, texts
from bgm_bench.readers.model import (
    TOTALS,
    Batch,
    FileForm,
    HeaderRule,
    Row,
    Table,
    folded,
    is_unnamed,
    looks_like,
    shown,
)
from bgm_bench.readers.opening import open_table
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

NameValues = list[tuple[str, str]]
_IDS = ("id", "unique_id", "rec_id", "record_id", "entity_id", "uid", "uuid")


class Records(NamedTuple):
    """A table of profiles, by column."""

    name: str
    ids: pa.Array
    id_column: str | None  # None where the ids are row numbers.
    columns: list[tuple[str, pa.Array]]  # Names may repeat.

    def profiles(self) -> list[NameValues]:
        """Each row's values, in the order of the columns. An empty cell is no value."""
        names = [name for name, _ in self.columns]
        return [
            [(name, value) for name, values in zip(names, row, strict=True) for value in values]
            for row in zip(*(cell_values(cells) for _, cells in self.columns), strict=True)
        ]


def read_records(
    source: Any,
    form: FileForm,
    id_name: str | None,
    attributes: Sequence[str] = (),
    needs_id: bool = True,
    limits: tuple[int, int] | None = None,
    name: str | None = None,
) -> Records:
    """`attributes` are names that the header is expected to have. An `id_name` of "" means none.

    With `needs_id`, the first column is the id where none has a usual name. Otherwise it must look like one.
    `limits` are the most rows and columns, and `name` is what messages call a table that is no file.
    """
    id_names = (folded(id_name),) if id_name else _IDS

    def has_known_names(row: Row) -> bool:
        is_named = usual_name(row, [*id_names, *map(folded, attributes)]) is not None
        return is_named and (
            folded(row[0]) in id_names or not any(re.fullmatch(NUMBER, cell) for cell in row)
        )

    with open_table(source, form, HeaderRule(has_known_names, _differs_from_profiles, 1 + needs_id)) as table:
        table = table._replace(name=name or table.name)
        batches = list(_filled_batches(table, limits))
    if not batches:
        raise BgmError(
            f"{table.name}: a header, but no profiles in it: the table is empty. "
            "Check the export that wrote it."
        )
    cells = [
        pa.concat_arrays(list(pieces)) for pieces in zip(*(batch.columns for batch in batches), strict=True)
    ]
    places, option = (
        np.concatenate([batch.places for batch in batches]),
        "id = ..." if needs_id else "--id (in Python: id=...)",
    )
    id_column = (
        table.position(id_name)
        if id_name
        else None
        if id_name == ""
        else _find_id_column(table, cells, needs_id, option)
    )
    columns = [
        (name or f"column{k + 1}", cells[k])
        for k, name in enumerate(table.columns)
        if k != id_column and not (k == 0 and is_unnamed(name))
    ]
    if not columns:
        raise BgmError(f"{table.name}: no column besides the id. Add the attributes, or check the separator.")
    if id_column is None:
        return Records(table.name, positions(len(places)), None, columns)
    ids = checked_ids(table, id_column, cells[id_column], places)
    if len(ids.unique()) < len(ids):
        row = int(ids.to_pandas().duplicated().argmax())
        problem = f"the id {shown(ids[row])} in '{table.columns[id_column]}' is there twice."
        raise table.fault(int(places[row]), f"{problem} Keep one row, or name the id column with {option}")
    if folded(str(ids[-1])) in TOTALS:
        log.warning(
            "%s: the last row, %s, counts as a profile. Delete it if it holds totals.",
            table.name,
            shown(ids[-1]),
        )
    return Records(table.name, ids, table.columns[id_column], columns)


def _filled_batches(table: Table, limits: tuple[int, int] | None) -> Iterator[Batch]:
    n_rows, (most_rows, most_columns) = 0, limits or (math.inf, math.inf)
    if len(table.columns) > most_columns:
        raise BgmError(
            f"{table.name}: {len(table.columns):,} columns, and the limit is {most_columns}. "
            "Keep those that tell records apart."
        )
    for batch in table.read(range(len(table.columns))) if table.columns else ():
        if (n_rows := n_rows + len(batch.places)) > most_rows:
            raise BgmError(
                f"{table.name}: more than {most_rows:,} rows, which is the limit. "
                "Split both tables by a column that matches share."
            )
        if len(batch.places):
            yield batch


def _differs_from_profiles(row: Row, following: list[Row]) -> bool:
    if row == [str(k) for k in range(len(row))] or not row[0]:  # pandas' names for columns that have none.
        return True
    starts_alike = any(map(str.isdigit, row[0])) and looks_like(row[0], [other[0] for other in following])
    return not (starts_alike or any(re.fullmatch(NUMBER, cell) for cell in row))


def _looks_like_ids(name: str, cells: pa.Array) -> bool:
    values = texts(cells).fill_null("")
    if len(values.unique()) < len(values):
        return False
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


def _find_id_column(table: Table, cells: list[pa.Array], needs_id: bool, option: str) -> int | None:
    if usual := usual_name(table.columns, _IDS):
        return table.position(usual)
    # Beside pandas' row numbers, a column such as 'product_id' is the likelier id.
    column = int(
        is_unnamed(table.columns[0]) and any(folded(name).endswith("_id") for name in table.columns[1:2])
    )
    if not needs_id and not (len(cells) > 1 and _looks_like_ids(table.columns[column], cells[column])):
        log.info(
            "%s: found no id column, so the ids are row numbers from 0. Name one with %s.", table.name, option
        )
        return None
    name = table.columns[column]
    if name == "column1":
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


def cell_values(cells: pa.Array) -> list[list[str]]:
    """A cell that is a list gives several values."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        return [
            [] if not cell.is_valid else [value for values in cell_values(cell.values) for value in values]
            for cell in cells
        ]
    trimmed = (text.strip(BLANKS) for text in texts(cells).fill_null("").to_pylist())
    return [[text] if text else [] for text in trimmed]
