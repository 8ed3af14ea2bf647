"""Tables that have typed columns already: Parquet and Feather files, data frames, and lists of rows."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bgm_bench.readers.formats.arrow_types import plain, plain_type, with_members
from bgm_bench.readers.model import (
    INDEX,
    Batch,
    BatchReader,
    Piece,
    Table,
    check_distinct_names,
    is_unnamed,
    numbered_names,
    shown,
)
from bgm_bench.support.errors import BgmError

_ROWS_PER_BATCH = 1 << 17
_SURROGATE = re.compile("[\ud800-\udfff]")

log = logging.getLogger(__name__)


def open_parquet(file: IO[bytes], name: str) -> Table:
    parquet = pq.ParquetFile(
        file,
        pre_buffer=False,
        buffer_size=1 << 20,
        page_checksum_verification=True,
        coerce_int96_timestamp_unit="us",  # Nanoseconds would overflow beyond 2262.
    )
    schema = parquet.schema_arrow
    columns = _index_first(schema)
    check_distinct_names(columns, name)
    sizes = [parquet.metadata.row_group(group).num_rows for group in range(parquet.num_row_groups)]

    def read_group(group: int, wanted: Sequence[int]) -> Iterator[Batch]:
        names, done = [columns[k] for k in wanted], sum(sizes[:group])
        for batch in parquet.iter_batches(_ROWS_PER_BATCH, [group], names, use_threads=False):
            yield Batch([plain(batch[column]) for column in names], np.arange(len(batch)) + done + 1)
            done += len(batch)

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        for group in range(len(sizes)):
            yield from read_group(group, wanted)

    by_name = dict(zip(schema.names, schema.types, strict=True))
    types = [plain_type(by_name[column]) for column in columns]
    pieces = [Piece(size, partial(read_group, group)) for group, size in enumerate(sizes)]
    table = Table(name, columns, read, types=types, pieces=pieces)
    return with_members(_with_stored_range(table, schema, parquet.metadata.num_rows))


def _with_stored_range(table: Table, schema: pa.Schema, n_rows: int) -> Table:
    """pandas keeps an evenly spaced index in the metadata alone."""
    match (schema.pandas_metadata or {}).get("index_columns"):
        case [{"kind": "range", "name": name, "start": int(start), "stop": int(stop), "step": int(step)}]:
            labels = range(start, stop, step or 1)
        case _:
            return table
    # The parts of a table, and one that Arrow has filtered, still carry the range of the whole.
    if len(labels) != n_rows or (name is None and labels == range(n_rows)):
        return table
    return with_range(table, INDEX if name is None or str(name) in table.columns else str(name), start, step)


def with_range(table: Table, name: str, start: int, step: int) -> Table:
    """With a first column that counts the rows."""

    def read(read_stored: BatchReader, wanted: Sequence[int]) -> Iterator[Batch]:
        for columns, places in read_stored([k - 1 for k in wanted if k] or [0]):
            stored, labels = iter(columns), pa.array(start + step * (places - 1))
            yield Batch([next(stored) if k else labels for k in wanted], places)

    return table.read_through(read)._replace(
        columns=[name, *table.columns], types=[pa.int64(), *table.types], has_range_index=True
    )


def _index_first(schema: pa.Schema) -> list[str]:
    """pandas stores its index last. It comes first here, as in the CSV that pandas writes."""
    index = [
        level for level in (schema.pandas_metadata or {}).get("index_columns", []) if level in schema.names
    ]
    return index + [column for column in schema.names if column not in index]


def open_feather(file: IO[bytes], name: str, is_stream: bool) -> Table:
    from pyarrow import feather

    return open_arrow(pa.ipc.open_stream(file).read_all() if is_stream else feather.read_table(file), name)


def open_arrow(table: pa.Table, name: str, places: NDArray[np.int64] | None = None) -> Table:
    if table.schema.pandas_metadata:
        table = table.select(_index_first(table.schema))

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        done = 0
        for batch in table.select(list(wanted)).to_batches(_ROWS_PER_BATCH):
            rows = np.arange(done, done + len(batch))
            yield Batch(list(map(plain, batch.columns)), rows + 1 if places is None else places[rows])
            done += len(batch)

    opened = Table(name, table.column_names, read, types=list(map(plain_type, table.schema.types)))
    return with_members(_with_stored_range(opened, table.schema, len(table)))


def open_object(data: Any, has_header: bool = False) -> Table:
    """Only a list of rows can have its header in a row."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return _open_frame(data)
    if type(data).__name__ == "LazyFrame":  # Of polars.
        data = data.collect()
    if type(data).__module__.startswith("polars.dataframe"):  # Arrow has no whole numbers that long.
        data = data.cast({name: str for name, kind in data.schema.items() if str(kind).endswith("Int128")})
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        with suppress(pa.ArrowInvalid, TypeError):  # A single column.
            return open_arrow(pa.table(data), f"The {type(data).__name__}")
    elif isinstance(data, Mapping) and all(isinstance(key, tuple) for key in data):
        return open_object([(*key, value) for key, value in data.items()])
    elif isinstance(data, Mapping):
        with suppress(ValueError):
            return _open_frame(_frame_of(data))._replace(name="The dictionary")
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        return _open_rows(list(data), has_header)
    raise BgmError(
        f"Cannot read this {type(data).__name__} as a table. Give a path, a pandas or polars DataFrame, "
        "anything else that offers Arrow data, or a list of rows."
    )


def _frame_of(data: Mapping[Any, Any]) -> pd.DataFrame:
    """As objects, because pandas would round long whole numbers that stand beside a gap."""
    if all(isinstance(row, Mapping) for row in data.values()):
        return pd.DataFrame.from_dict(dict(data), "index", dtype=object)
    return pd.DataFrame(
        {
            name: pd.Series(cells, dtype=object).to_numpy() if isinstance(cells, list | tuple) else cells
            for name, cells in data.items()
        }
    )


def _open_rows(rows: list[Any], has_header: bool) -> Table:
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _open_frame(pd.DataFrame(rows, dtype=object))._replace(name="The list")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise BgmError(
                f"The list, row {number}: {shown(row)} is no row like the first. Give tuples of one length."
            )
    if not rows:
        names = ["left", "right", "weight"]
    elif has_header:
        names, *rows = rows
    else:
        names = getattr(rows[0], "_fields", numbered_names(len(rows[0])))
    frame = pd.DataFrame(list(map(tuple, rows)), columns=names, dtype=object)
    return _open_frame(frame)._replace(name="The list")


def _open_frame(data: pd.DataFrame | pd.Series) -> Table:
    frame = _flattened(data.to_frame() if isinstance(data, pd.Series) else data)
    levels = ["" if level is None else str(level) for level in frame.index.names]
    names = [str(column) for column in frame.columns]
    is_range = isinstance(frame.index, pd.RangeIndex)
    if is_range and is_unnamed(levels[0]) and frame.index.equals(pd.RangeIndex(len(frame))):
        levels = []
    levels = ["" if level in names else level for level in levels]

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        series = (
            frame.index.get_level_values(k) if k < len(levels) else frame.iloc[:, k - len(levels)]
            for k in wanted
        )
        table = pa.table({str(k): _to_arrow(values) for k, values in enumerate(series)})
        return open_arrow(table, "").read(range(len(wanted)))

    typed_names = [*levels, *frame.columns]
    has_range = is_range and bool(levels)
    return Table("The DataFrame", levels + names, read, typed_names=typed_names, has_range_index=has_range)


def _flattened(frame: pd.DataFrame) -> pd.DataFrame:
    """A column of dictionaries gives a column for each key."""
    for k in reversed(range(frame.shape[1])):
        cells = frame.iloc[:, k]
        filled = cells.dropna() if cells.dtype.kind in "OV" and cells.dtype != "string" else ()
        if len(filled) and all(isinstance(cell, dict) for cell in filled):
            rows = [cell if isinstance(cell, dict) else {} for cell in cells]
            members = pd.DataFrame(rows, frame.index, dtype=object).add_prefix(f"{frame.columns[k]}.")
            frame = pd.concat([frame.iloc[:, :k], _flattened(members), frame.iloc[:, k + 1 :]], axis=1)
    return frame


def _to_arrow(values: pd.Series | pd.Index) -> pa.Array | pa.ChunkedArray:
    """As text where the values have several types, or one that Arrow lacks."""
    with suppress(pa.ArrowException, OverflowError, UnicodeError):
        typed = pa.array(values, from_pandas=True)
        # After a plain date, Arrow would cut off the times of the others.
        may_lose_times = values.dtype == object and typed.type == pa.date32()
        if not may_lose_times or {datetime, pd.Timestamp}.isdisjoint(map(type, values.to_numpy())):
            return typed
    cells = [None if is_gap else str(cell) for cell, is_gap in zip(values, values.isna(), strict=True)]
    return text_array(cells, "The DataFrame")


def text_array(cells: Sequence[str | None], name: str) -> pa.Array:
    """A text that was cut off within an emoji ends in half a character, which UTF-8 cannot hold."""
    try:
        return pa.array(cells, pa.string())
    except UnicodeError:
        broken = next(cell for cell in cells if cell and _SURROGATE.search(cell))
        log.warning("%s: %s has half a character, which is read as \ufffd.", name, shown(broken))
        return pa.array([cell and _SURROGATE.sub("\ufffd", cell) for cell in cells], pa.string())
