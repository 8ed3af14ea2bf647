"""The user's two tables: read, checked, narrowed to the chosen columns, and put in an order of their own."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.columns import Column, Kind, as_texts, numbers_the_rows, recognize
from bgm_bench.linking.records.sides import joined
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import folded
from bgm_bench.readers.records import Records
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RecordTable:
    """Its rows are sorted by their content, so that the order in which they came decides nothing."""

    records: Records  # As they came.
    order: Offsets  # For each sorted row, its position among the records.
    columns: list[Column]  # Those that are evidence.
    unused: list[str]  # The others, each with the reason.

    @property
    def ids(self) -> pa.Array:
        return self.records.ids.take(self.order)

    def column(self, name: str | None) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise UsageError(
            f"{self.records.name}: '{name}' is excluded, is empty or numbers the rows. Pair another column."
        )

    def twins(self) -> Offsets:
        """For each row, how many have the same values, itself included."""
        whole = joined(self.columns)
        groups = np.append(0, np.cumsum(pc.not_equal(whole[1:], whole[:-1]).to_numpy(False)))
        return np.where(
            np.any([column.filled for column in self.columns], axis=0), np.bincount(groups)[groups], 1
        )


def find_column(name: str, tables: Sequence[Records]) -> list[str | None]:
    """What each table calls the column, in any spelling. At least one has it."""
    names = [[column for column, _ in table.columns] for table in tables]
    found = [
        name if name in own else next((one for one in own if folded(one) == folded(name)), None)
        for own in names
    ]
    if not any(found):
        is_id = any(folded(table.id_column or " ") == folded(name) for table in tables)
        hint = (
            "It is the id, which is never compared."
            if is_id
            else did_you_mean(name, (one for own in names for one in own))
        )
        raise UsageError(
            f"{' and '.join(table.name for table in tables)}: there is no column '{name}' to compare. {hint}"
        )
    return found


def prepare(records: Records, chosen: set[str | None] | None, excluded: set[str | None]) -> RecordTable:
    columns, unused = [], []
    for name, cells in sorted(records.columns, key=lambda column: column[0]):
        if name in excluded or (chosen is not None and name not in chosen):
            continue
        values = as_texts(cells)
        if numbers_the_rows(name, values):
            unused.append(f"{name} (it numbers the rows)")
        elif values.equals(texts(records.ids)) and records.id_column:
            unused.append(f"{name} (it repeats the id)")
        elif not (column := recognize(name, values)).filled.any():
            unused.append(f"{name} (it is empty)")
        else:
            columns.append(column)
    if not columns:
        because = f" Left out: {', '.join(unused)}." if unused else ""
        raise BgmError(
            f"{records.name}: no column is left that can be compared.{because} It needs one with names, "
            "codes, numbers or dates."
        )
    keys = pa.table({"content": joined(columns), "id": texts(records.ids)})
    order = pc.sort_indices(keys, [("content", "ascending"), ("id", "ascending")]).to_numpy().astype(np.int64)
    return RecordTable(records, order, [column.take(order) for column in columns], unused)


def check_comparable(left: RecordTable, right: RecordTable) -> None:
    def sorts(table: RecordTable) -> set[Kind]:
        return {Kind.TEXT if column.kind == Kind.FREE_TEXT else column.kind for column in table.columns}

    names = [{folded(column.name) for column in table.columns} for table in (left, right)]
    has_digits = [
        any(pc.any(pc.match_substring_regex(column.texts, r"\d")).as_py() for column in table.columns)
        for table in (left, right)
    ]
    if not (sorts(left) & sorts(right) or names[0] & names[1] or all(has_digits)):
        held = (
            f"{table.records.name} has " + ", ".join(f"{one.name} ({one.kind})" for one in table.columns)
            for table in (left, right)
        )
        raise BgmError(
            f"No columns can be compared: {'; '.join(held)}. "
            "Add a column that both have, or pair two with --pair."
        )
