"""Cells of any type as text, and the sample from which a column's reading is decided."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.readers.formats.arrow_types import plain
from bgm_bench.readers.ids import texts
from bgm_bench.support.compiled import inlined, kernel
from bgm_bench.values.buffers import Strings, concatenated, hashed, strings_of
from bgm_bench.values.column import Keys
from bgm_bench.values.times import DAY, FIRST_SECOND, LAST_SECOND, clock_texts

SAMPLE_SIZE = 500
_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_BINARY_TYPES = (pa.types.is_binary, pa.types.is_large_binary, pa.types.is_fixed_size_binary)
_SAFE_SECONDS = FIRST_SECOND + 2 * DAY, LAST_SECOND - 2 * DAY  # In any zone.
_BLANK = ord(" ")
_IS_RANKED = np.array([byte >= 0x80 or (chr(byte).isalnum() and chr(byte) != "0") for byte in range(256)])
_N_SLOTS = 1 << 14


def as_texts(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Any column as the user would read it, without loss. Empty where there is no value."""
    cells = _plain(cells)
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        lengths = pc.list_value_length(cells).fill_null(0).to_numpy()
        lists = pa.LargeListArray.from_arrays(np.append(0, np.cumsum(lengths)), as_texts(cells.flatten()))
        written = pc.binary_join(lists, pa.scalar(" ", pa.large_string()))
    elif pa.types.is_struct(cells.type) and cells.type.num_fields:  # Within a list, as JSON's are read.
        written = pc.binary_join_element_wise(
            *map(as_texts, cells.flatten()), pa.scalar(" ", pa.large_string())
        )
    elif pa.types.is_timestamp(cells.type) and cells.type.tz:
        written = _zoned(cells)
    elif pa.types.is_duration(cells.type):
        written = _durations(cells)
    elif any(is_binary(cells.type) for is_binary in _BINARY_TYPES):
        written = _decoded(cells)
    else:
        written = texts(cells)
    if written.null_count:
        written = written.fill_null("")
    return pc.utf8_trim_whitespace(written) if _may_have_outer_spaces(strings_of(written)) else written


def sample_of(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Up to SAMPLE_SIZE distinct cells, in their own type, whatever the order of the rows.

    They are those with the lowest hashes. So the sample of the parts' samples is that of the whole column,
    and two tables' samples tend to hold the same values.
    """
    cells = _plain(cells)
    values = as_texts(cells)
    rows, ranks = _ranked_rows(strings_of(values))
    n_lowest = 2 * SAMPLE_SIZE
    while n_lowest < len(rows):
        is_low = ranks <= np.partition(ranks, n_lowest)[n_lowest]
        if len(values.take(rows[is_low]).unique()) >= SAMPLE_SIZE:
            rows, ranks = rows[is_low], ranks[is_low]
            break
        n_lowest *= 4
    candidates = values.take(rows)
    distinct = candidates.unique()
    firsts = pc.index_in(distinct, candidates).to_numpy()
    by_rank = pa.record_batch({"rank": ranks[firsts], "value": distinct})
    order = pc.sort_indices(by_rank, [("rank", "ascending"), ("value", "ascending")]).to_numpy()
    return cells.take(rows[firsts[order[:SAMPLE_SIZE]]])


def _plain(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    """In one piece, and a map as the list of its entries."""
    cells = plain(cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells)
    if pa.types.is_map(cells.type):
        return cells.cast(pa.list_(pa.struct([cells.type.key_field, cells.type.item_field])))
    return cells


def _zoned(cells: pa.Array) -> pa.Array:
    """In the time of their zone, so that midnight shows. Arrow knows no summer time after 2037."""
    per_second = _TICKS_PER_SECOND[cells.type.unit]
    ticks = cells.cast(pa.int64()).fill_null(0).to_numpy()
    seconds = ticks // per_second
    moments = pd.DatetimeIndex(np.clip(seconds, *_SAFE_SECONDS).astype("datetime64[s]"))
    try:
        offsets = moments.tz_localize("UTC").tz_convert(cells.type.tz).tz_localize(None).asi8 - moments.asi8
    except (KeyError, ValueError):  # A zone that this machine does not know.
        offsets = np.zeros(len(cells), np.int64)
    is_local = ((seconds + offsets) % DAY == 0) | (seconds < FIRST_SECOND) | (seconds > LAST_SECOND)
    offsets = np.where(is_local & (seconds + offsets <= LAST_SECOND), offsets, 0)
    written = texts(pa.array(ticks + offsets * per_second, pa.timestamp(cells.type.unit)))
    distinct, of_row = np.unique(offsets, return_inverse=True)
    zones = pa.array([_zone_text(offset) for offset in distinct.tolist()], pa.large_string())
    return pc.if_else(cells.is_valid(), concatenated(written, zones.take(of_row)), None)


def _zone_text(offset: int) -> str:
    hours, minutes = divmod(round(abs(offset) / 60), 60)
    return f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "Z"


def _decoded(cells: pa.Array) -> pa.Array:
    """Bytes as text if they are UTF-8, and else in hexadecimal. Each cell decides for itself."""

    def decode(cell: bytes | None) -> str:
        try:
            return (cell or b"").decode()
        except UnicodeDecodeError as error:
            return error.object.hex()

    try:
        return cells.cast(pa.large_string())
    except pa.ArrowInvalid:
        return pa.array(map(decode, cells.to_pylist()), pa.large_string())


def _durations(cells: pa.Array) -> pa.Array:
    per_second = _TICKS_PER_SECOND[cells.type.unit]
    ticks = cells.cast(pa.int64()).fill_null(0).to_numpy()
    seconds, rest = np.divmod(np.abs(ticks), per_second)
    written = clock_texts(seconds, rest * (10**9 // per_second), ticks < 0)
    return pc.if_else(cells.is_valid(), written, None)


@kernel
def _may_have_outer_spaces(values: Strings) -> bool:
    content, offsets = values
    for row in range(len(offsets) - 1):
        if offsets[row] < offsets[row + 1]:
            first, last = content[np.uint64(offsets[row])], content[np.uint64(offsets[row + 1] - 1)]
            if min(first, last) <= _BLANK or max(first, last) >= 0x80:
                return True
    return False


@kernel
def _ranked_rows(values: Strings) -> tuple[NDArray[np.int64], Keys]:
    """The filled rows, less most of those that repeat an earlier one, and their hashes.

    These pass over case, marks and zeros, so that 31.670 and 31670 are sampled together.
    """
    content, offsets = values
    rows, ranks = np.empty(len(offsets) - 1, np.int64), np.empty(len(offsets) - 1, np.uint64)
    latest_rows, latest_ranks = np.zeros(_N_SLOTS, np.int64), np.zeros(_N_SLOTS, np.uint64)
    count = 0
    for row in range(len(rows)):
        if offsets[row] == offsets[row + 1]:
            continue
        rank = np.uint64(0)
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            if _IS_RANKED[content[at]]:
                rank = hashed(rank, content[at] | 32)
        slot = rank % np.uint64(_N_SLOTS)
        if row and latest_ranks[slot] == rank and _are_equal(values, row, latest_rows[slot]):
            continue
        latest_rows[slot], latest_ranks[slot] = row, rank
        rows[count], ranks[count] = row, rank
        count += 1
    return rows[:count], ranks[:count]


@inlined
def _are_equal(values: Strings, row: int, earlier_row: int) -> bool:
    content, offsets = values
    start, earlier_start = offsets[row], offsets[earlier_row]
    length = offsets[row + 1] - start
    if length != offsets[earlier_row + 1] - earlier_start:
        return False
    differences = 0
    for k in range(length):
        differences |= content[np.uint64(start + k)] ^ content[np.uint64(earlier_start + k)]
    return differences == 0
