"""Cells of any type as text, and the sample from which a column's reading is decided."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.linking.records.values.buffers import Strings, concatenated, hashed, strings_of
from bgm_bench.linking.records.values.column import Keys
from bgm_bench.linking.records.values.times import clock_texts
from bgm_bench.readers.ids import texts
from bgm_bench.support.compiled import kernel

SAMPLE_SIZE = 500
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_ONE, _NINE, _LOWER_A, _LOWER_Z = map(ord, "19az")


def as_texts(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Any column as the user would read it, without loss. Empty where there is no value."""
    cells = _plain(cells)
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
        lists = pa.LargeListArray.from_arrays(np.append(0, np.cumsum(lengths)), as_texts(cells.flatten()))
        written = pc.binary_join(lists, pa.scalar(" ", pa.large_string()))
    elif pa.types.is_timestamp(cells.type) and cells.type.tz:
        written = concatenated(texts(cells.cast(pa.timestamp(cells.type.unit))), "Z")
    elif pa.types.is_duration(cells.type):
        written = _durations(cells)
    else:
        written = texts(cells)
    return pc.utf8_trim_whitespace(written.fill_null(""))


def sample_of(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Up to SAMPLE_SIZE distinct cells, in their own type, whatever the order of the rows.

    They are those with the lowest hashes. So the sample of the parts' samples is that of the whole column,
    and two tables' samples tend to hold the same values.
    """
    cells = _plain(cells)
    values = as_texts(cells)
    rows = np.flatnonzero(pc.binary_length(values).to_numpy())
    ranks = _ranks(strings_of(values))
    n_lowest = 4 * SAMPLE_SIZE
    while n_lowest < len(rows):
        filled_ranks = ranks[rows]
        lowest = rows[filled_ranks <= np.partition(filled_ranks, n_lowest)[n_lowest]]
        if pc.count_distinct(values.take(lowest)).as_py() >= SAMPLE_SIZE:
            rows = lowest
            break
        n_lowest *= 30
    table = pa.table({"value": values.take(rows), "rank": ranks[rows], "row": rows})
    distinct = table.group_by(["rank", "value"], use_threads=False).aggregate([("row", "min")])
    first = distinct.sort_by([("rank", "ascending"), ("value", "ascending")])[:SAMPLE_SIZE]
    return cells.take(first["row_min"].to_numpy())


def _plain(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    if pa.types.is_dictionary(cells.type):
        return _plain(cells.dictionary).take(cells.indices)
    if pa.types.is_string_view(cells.type):
        return cells.cast(pa.large_string())
    if pa.types.is_fixed_size_list(cells.type):
        return cells.cast(pa.large_list(cells.type.value_type))
    return cells


def _durations(cells: pa.Array) -> pa.Array:
    per_second = _TICKS_PER_SECOND[cells.type.unit]
    ticks = cells.cast(pa.int64()).fill_null(0).to_numpy()
    seconds, rest = np.divmod(np.abs(ticks), per_second)
    written = clock_texts(seconds, rest * (10**9 // per_second), ticks < 0)
    return pc.if_else(cells.is_valid(), written, None)


@kernel
def _ranks(values: Strings) -> Keys:
    """Hashes that pass over case, marks and zeros, so that 31.670 and 31670 are sampled together."""
    content, offsets = values
    ranks = np.empty(len(offsets) - 1, np.uint64)
    for row in range(len(ranks)):
        code = np.uint64(0)
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            byte = content[at]
            if _ONE <= byte <= _NINE or _LOWER_A <= byte | 32 <= _LOWER_Z or byte >= 0x80:
                code = hashed(code, byte | 32)
        ranks[row] = code
    return ranks
