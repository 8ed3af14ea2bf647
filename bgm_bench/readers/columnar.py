"""Tables that have typed columns already: Parquet files and DataFrames."""

from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bgm_bench.readers.model import Batch, Table, is_unnamed

_ROWS_PER_BATCH = 1 << 19


def open_parquet(file: IO[bytes], name: str) -> Table:
    parquet = pq.ParquetFile(file, pre_buffer=False, buffer_size=1 << 20, page_checksum_verification=True)
    schema = parquet.schema_arrow
    # pandas stores its index last. It comes first here, as in the CSV that pandas writes.
    index = [
        level for level in (schema.pandas_metadata or {}).get("index_columns", []) if level in schema.names
    ]
    columns = index + [column for column in schema.names if column not in index]

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        names, done = [columns[k] for k in wanted], 0
        for group in range(parquet.num_row_groups):
            for batch in parquet.iter_batches(_ROWS_PER_BATCH, [group], names, use_threads=False):
                yield Batch([_plain(batch[column]) for column in names], np.arange(len(batch)) + done + 1)
                done += len(batch)

    return Table(name, columns, read)


def open_frame(data: pd.DataFrame | pd.Series) -> Table:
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
        done = 0
        for batch in table.to_batches(_ROWS_PER_BATCH):
            yield Batch([_plain(column) for column in batch.columns], np.arange(len(batch)) + done + 1)
            done += len(batch)

    return Table("The DataFrame", levels + names, read)


def _to_arrow(values: pd.Series | pd.Index) -> pa.Array | pa.ChunkedArray:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Values of several types, or of one that Arrow lacks.
        return pa.array(values.astype("string"), from_pandas=True)


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    return column.cast(pa.string()) if column.type in (pa.string_view(), pa.null()) else column
