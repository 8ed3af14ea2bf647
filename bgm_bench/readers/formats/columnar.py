"""Tables that have typed columns already: Parquet and Feather files, data frames, and lists of rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bgm_bench.readers.model import Batch, Table, is_unnamed, shown
from bgm_bench.support.errors import BgmError

_ROWS_PER_BATCH = 1 << 19


def open_parquet(file: IO[bytes], name: str) -> Table:
    parquet = pq.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20, page_checksum_verification=True)
    columns = _index_first(parquet.schema_arrow)

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        names, done = [columns[k] for k in wanted], 0
        for group in range(parquet.num_row_groups):
            for batch in parquet.iter_batches(_ROWS_PER_BATCH, [group], names, use_threads=False):
                yield Batch([_plain(batch[column]) for column in names], np.arange(len(batch)) + done + 1)
                done += len(batch)

    return Table(name, columns, read)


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
            own = np.arange(done, done := done + len(batch))
            yield Batch(
                [_plain(column) for column in batch.columns], own + 1 if places is None else places[own]
            )

    return Table(name, table.column_names, read)


def open_object(data: Any) -> Table:
    if isinstance(data, pd.DataFrame | pd.Series):
        return _open_frame(data)
    if type(data).__name__ == "LazyFrame":  # Of polars.
        data = data.collect()
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        with suppress(pa.ArrowInvalid, TypeError):  # A single column.
            return open_arrow(pa.table(data), f"The {type(data).__name__}")
    elif isinstance(data, Mapping) and all(isinstance(key, tuple) for key in data):
        return open_object([(*key, value) for key, value in data.items()])
    elif isinstance(data, Mapping):
        with suppress(ValueError):
            is_nested = all(isinstance(value, Mapping) for value in data.values())
            frame = pd.DataFrame.from_dict(dict(data), "index" if is_nested else "columns")
            return _open_frame(frame)._replace(name="The dictionary")
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        return _open_rows(list(data))
    raise BgmError(
        f"Cannot read this {type(data).__name__} as a table. Give a path, a pandas or polars DataFrame, "
        "anything else that offers Arrow data, or a list of rows."
    )


def _open_rows(rows: list[Any]) -> Table:
    if rows and all(isinstance(row, Mapping) for row in rows):
        return _open_frame(pd.DataFrame(rows, dtype=object))._replace(name="The list")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise BgmError(
                f"The list, row {number}: {shown(row)} is no row like the first. Give tuples of one length."
            )
    names = (
        getattr(rows[0], "_fields", [f"column{k + 1}" for k in range(len(rows[0]))])
        if rows
        else ["left", "right", "weight"]
    )
    return _open_frame(pd.DataFrame(list(map(tuple, rows)), columns=names, dtype=object))._replace(
        name="The list"
    )


def _open_frame(data: pd.DataFrame | pd.Series) -> Table:
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    levels = ["" if level is None else str(level) for level in frame.index.names]
    names = [str(column) for column in frame.columns]
    if len(levels) == 1 and is_unnamed(levels[0]) and isinstance(frame.index, pd.RangeIndex):
        levels = []
    levels = ["" if level in names else level for level in levels]

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        series = (
            frame.index.get_level_values(k) if k < len(levels) else frame.iloc[:, k - len(levels)]
            for k in wanted
        )
        table = pa.table({str(k): _to_arrow(values) for k, values in enumerate(series)})
        return open_arrow(table, "").read(range(len(wanted)))

    return Table("The DataFrame", levels + names, read, typed_names=[*levels, *frame.columns])


def _to_arrow(values: pd.Series | pd.Index) -> pa.Array | pa.ChunkedArray:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Values of several types, or of one that Arrow lacks.
        return pa.array(values.astype("string"), from_pandas=True)


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return column.cast(pa.string()) if column.type in (pa.string_view(), pa.null()) else column
