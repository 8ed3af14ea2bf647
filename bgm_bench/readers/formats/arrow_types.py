"""Arrow's many types as the few that the rest can take."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import pandas as pd
import pandas.core.arrays.arrow.extension_types  # Without it, a period is read as a count since 1970.
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.model import Batch, BatchReader, Table


class _Member(NamedTuple):
    name: str
    kind: pa.DataType
    column: int
    path: list[int]  # Of fields within that column.


def plain(column: pa.Array) -> pa.Array:
    """In a layout that Arrow's functions all take."""
    kind = pa.string() if column.type == pa.null() else plain_type(column.type)
    if column.type == kind:
        return column
    if pa.types.is_dictionary(column.type):
        return plain(column.dictionary).take(column.indices)
    if pa.types.is_run_end_encoded(column.type):
        return plain(pc.run_end_decode(column))
    if _is_of_pandas(column.type):
        if kind == pa.date32():
            return column.storage.cast(pa.int32()).cast(kind)
        values = pd.Series(column.type.to_pandas_dtype().__from_arrow__(column))
        return pa.array(values.astype(str).astype(object).where(values.notna(), None), kind)
    if "list_view" not in str(column.type):  # Some versions of Arrow cast these wrongly.
        with suppress(pa.ArrowNotImplementedError):
            return column.cast(kind)
    return pa.array(column.to_pylist(), kind)


def plain_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind):
        return plain_type(kind.value_type)
    if _is_of_pandas(kind):
        return pa.date32() if getattr(kind, "freq", "") == "D" else pa.string()
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(plain_type(field.type)) for field in kind])
    if pa.types.is_map(kind):
        return pa.map_(plain_type(kind.key_type), plain_type(kind.item_type))
    if pa.types.is_nested(kind) and not pa.types.is_union(kind):  # A list of any sort.
        return pa.large_list(plain_type(kind.value_type))
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    return pa.string() if pa.types.is_string_view(kind) else kind


def _is_of_pandas(kind: pa.DataType) -> bool:
    return getattr(kind, "extension_name", "") in ("pandas.period", "pandas.interval")


def with_members(table: Table) -> Table:
    """A struct gives a column for each of its members, such as `address.city`, as an object in JSON does."""
    if not any(map(pa.types.is_struct, table.types)):
        return table
    members = [
        member
        for k, (name, kind) in enumerate(zip(table.columns, table.types, strict=True))
        for member in _members(_Member(name, kind, k, []))
    ]

    def read(read_stored: BatchReader, wanted: Sequence[int]) -> Iterator[Batch]:
        chosen = [members[k] for k in wanted]
        stored = sorted({member.column for member in chosen})
        for columns, places in read_stored(stored):
            cells = [
                reduce(pc.struct_field, each.path, columns[stored.index(each.column)]) for each in chosen
            ]
            yield Batch(list(map(plain, cells)), places)

    names, types = [member.name for member in members], [member.kind for member in members]
    return table.read_through(read)._replace(columns=names, types=types)


def _members(whole: _Member) -> Iterator[_Member]:
    if not pa.types.is_struct(whole.kind):
        yield whole
        return
    for k, field in enumerate(whole.kind):
        yield from _members(_Member(f"{whole.name}.{field.name}", field.type, whole.column, [*whole.path, k]))
