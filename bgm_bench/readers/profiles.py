"""A table of profiles: an id and some attributes in each row."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from bgm_bench.readers.columns import usual_name
from bgm_bench.readers.ids import checked_ids, texts
from bgm_bench.readers.model import HeaderRule, Row, Table, TextForm, folded, is_unnamed, looks_like, shown
from bgm_bench.readers.opening import open_table
from bgm_bench.readers.rows import BLANKS
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

NameValues = list[tuple[str, str]]
_IDS = ("id", "unique_id", "rec_id", "record_id", "entity_id", "uid", "uuid")


def read_profile_table(
    path: Path, form: TextForm, id_name: str | None, attributes: Sequence[str]
) -> dict[str, NameValues]:
    """Each id's values, in the order of the rows and columns. An empty cell is no value.

    `attributes` are names that the header is expected to have.
    """
    id_names = (folded(id_name),) if id_name else _IDS

    def has_known_names(row: Row) -> bool:
        is_named = usual_name(row, [*id_names, *map(folded, attributes)]) is not None
        return is_named and (
            folded(row[0]) in id_names or not any(re.fullmatch(NUMBER, cell) for cell in row)
        )

    profiles: dict[str, NameValues] = {}
    with open_table(path, form, HeaderRule(has_known_names, _differs_from_profiles)) as table:
        id_column = table.position(id_name) if id_name else _find_id_column(table)
        columns = [
            k for k, name in enumerate(table.columns) if k != id_column and not (k == 0 and is_unnamed(name))
        ]
        if not columns:
            raise BgmError(f"{path}: no column besides the id. Add the attributes, or check the separator.")
        names = [table.columns[k] or f"column{k + 1}" for k in columns]
        for (id_cells, *cells), places in table.read([id_column, *columns]):
            ids = texts(checked_ids(table, id_column, id_cells, places)).to_pylist()
            for key, place, *row in zip(ids, places, *map(_values, cells), strict=True):
                if key in profiles:
                    problem = f"the id {shown(key)} in '{table.columns[id_column]}' is there twice."
                    raise table.fault(place, f"{problem} Keep one row, or name the id column with id = ...")
                profiles[key] = [
                    (name, value) for name, values in zip(names, row, strict=True) for value in values
                ]
    if not profiles:
        raise BgmError(f"{path}: a header, but no profiles. Check the export that wrote it.")
    if folded(last := next(reversed(profiles))) in ("total", "totals", "sum", "grand_total"):
        log.warning(
            "%s: the last row, %s, counts as a profile. Delete it if it holds totals.", path, shown(last)
        )
    return profiles


def _differs_from_profiles(row: Row, following: list[Row]) -> bool:
    if row == [str(k) for k in range(len(row))] or not row[0]:  # pandas' names for columns that have none.
        return True
    starts_alike = any(map(str.isdigit, row[0])) and looks_like(row[0], [other[0] for other in following])
    return not (starts_alike or any(re.fullmatch(NUMBER, cell) for cell in row))


def _find_id_column(table: Table) -> int:
    if usual := usual_name(table.columns, _IDS):
        return table.position(usual)
    # Beside pandas' row numbers, a column such as 'product_id' is the likelier id.
    column = int(
        is_unnamed(table.columns[0]) and any(folded(name).endswith("_id") for name in table.columns[1:2])
    )
    name = table.columns[column]
    if name == "column1":
        log.warning(
            "%s: no header, so the first column is the id and the others are column2 and so on.", table.name
        )
    else:
        log.info(
            "%s: took column %d, '%s', as the id. Choose another with id = ...", table.name, column + 1, name
        )
    return column


def _values(cells: pa.Array) -> list[list[str]]:
    """A cell that is a list gives several values."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        return [
            [] if not cell.is_valid else [value for values in _values(cell.values) for value in values]
            for cell in cells
        ]
    trimmed = (text.strip(BLANKS) for text in texts(cells).fill_null("").to_pylist())
    return [[text] if text else [] for text in trimmed]
