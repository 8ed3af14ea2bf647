"""The user's two tables: read, checked, narrowed to the chosen columns, and put in an order of their own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.sides import joined
from bgm_bench.linking.records.values.cells import as_texts, sample_of
from bgm_bench.linking.records.values.column import Column, Kind, record_keys
from bgm_bench.linking.records.values.reading import Reading
from bgm_bench.linking.records.values.settling import settle
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import folded, is_unnamed
from bgm_bench.readers.records import Records
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

Names = Sequence[str | None]  # What each table calls a column.


@dataclass(frozen=True)
class RecordTable:
    """Its rows are sorted by their content, so that the order in which they came decides nothing."""

    records: Records  # As they came.
    order: Offsets  # For each sorted row, its position among the records.
    columns: list[Column]  # Those that are evidence.
    readings: list[Reading]  # One for each of them.
    unused: list[str]  # The others, each with the reason.

    @property
    def ids(self) -> pa.Array:
        return self.records.ids.take(self.order)

    def column(self, name: str | None) -> Column:
        for column, reading in zip(self.columns, self.readings, strict=True):
            if name in reading.sources:
                return column
        raise UsageError(
            f"{self.records.name}: '{name}' is excluded, is empty or numbers the rows. Pair another column."
        )

    def twins(self) -> Offsets:
        """For each row, how many have the same values, itself included."""
        keys = record_keys(self.columns)
        _, groups, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        return np.where(keys == 0, 1, sizes[groups])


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


def numbers_the_rows(name: str, values: pa.Array) -> bool:
    """Whether it counts the rows off in any order, perhaps behind a prefix, or is an index by its name."""
    parts = pc.extract_regex(values, r"^(?P<prefix>\D{0,12})(?P<number>\d{1,15})$")
    if parts.null_count or pc.count_distinct(parts.field("prefix")).as_py() > 1:
        return False
    numbers = np.unique(parts.field("number").cast(pa.int64()).to_numpy())
    is_index = is_unnamed(name) or re.fullmatch(
        r"index|idx|level_\d|row(_?(id|no|num|number))?", folded(name)
    )
    is_run = numbers[-1] - numbers[0] == len(values) - 1 and len(values) >= (3 if numbers[0] <= 1 else 20)
    return len(numbers) == len(values) and bool(is_index or is_run)


def prepare(
    both: Sequence[Records], chosen: Sequence[Names], excluded: Sequence[Names], paired: Sequence[Names]
) -> list[RecordTable]:
    """Without any `chosen`, all columns are. Both tables are read together, as each explains the other."""
    narrowed = []
    for side, records in enumerate(both):
        names = {name for name, _ in records.columns}
        if chosen:
            names &= {pair[side] for pair in (*chosen, *paired)}
        narrowed.append(_evidence(records, names - {pair[side] for pair in excluded}))
    left, right = ({name: sample_of(cells) for name, cells in used.items()} for used, _ in narrowed)
    readings = settle(left, right, [(str(pair[0]), str(pair[1])) for pair in paired])
    return [_read(both[side], readings[side], *narrowed[side]) for side in (0, 1)]


def _evidence(records: Records, names: set[str]) -> tuple[dict[str, pa.Array], list[str]]:
    """The cells of those columns that can be evidence, and the others with the reason."""
    used, unused = {}, []
    for name, cells in sorted(records.columns, key=lambda column: column[0]):
        if name not in names:
            continue
        values = as_texts(cells)
        if numbers_the_rows(name, values):
            unused.append(f"{name} (it numbers the rows)")
        elif values.equals(texts(records.ids)) and records.id_column:
            unused.append(f"{name} (it repeats the id)")
        else:
            used[name] = cells
    return used, unused


def _read(
    records: Records, readings: list[Reading], cells: dict[str, pa.Array], unused: list[str]
) -> RecordTable:
    columns, used = [], []
    for reading in readings:
        column = reading.apply(*(cells[name] for name in reading.sources))
        if column.filled.any():
            columns.append(column)
            used.append(reading)
        else:
            unused.append(f"{column.name} (it is empty)")
    if not columns:
        because = f" Left out: {', '.join(unused)}." if unused else ""
        raise BgmError(
            f"{records.name}: no column is left that can be compared.{because} It needs one with names, "
            "codes, numbers or dates."
        )
    keys = pa.table({"content": joined(columns), "key": record_keys(columns), "id": texts(records.ids)})
    order = (
        pc.sort_indices(keys, [(name, "ascending") for name in keys.column_names]).to_numpy().astype(np.int64)
    )
    return RecordTable(records, order, [column.take(order) for column in columns], used, unused)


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
