"""Arrow's texts as the plain arrays that kernels work on, and back."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets
from bgm_bench.support.compiled import inlined

Bytes = NDArray[np.uint8]


class Strings(NamedTuple):
    """Row i is `content[offsets[i]:offsets[i + 1]]`, in UTF-8."""

    content: Bytes
    offsets: Offsets


def strings_of(values: pa.Array) -> Strings:
    """`values` are large strings without nulls. Their content is not copied."""
    if not len(values):
        return Strings(np.frombuffer(b"", np.uint8), np.zeros(1, np.int64))
    _, offset_buffer, content_buffer = values.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64, len(values) + 1, 8 * values.offset)
    content = np.frombuffer(content_buffer or b"", np.uint8)[offsets[0] : offsets[-1]]
    content.flags.writeable = False  # Always so, or each kernel would be compiled twice.
    return Strings(content, offsets - offsets[0])


def room_for(n_rows: int, n_bytes: int) -> Strings:
    """For a kernel to fill. Room that it leaves untouched takes no memory."""
    return Strings(np.empty(n_bytes, np.uint8), np.zeros(n_rows + 1, np.int64))


def as_array(strings: Strings) -> pa.Array:
    content, offsets = strings
    return pa.LargeStringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(content[: offsets[-1]])
    )


def concatenated(*parts: pa.Array | str) -> pa.Array:
    """Row by row."""
    typed = [pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, "")]
    return pc.binary_join_element_wise(*typed)


def either(flags: NDArray[np.bool_], if_true: pa.Array, if_false: pa.Array | str) -> pa.Array:
    """Row by row. Mostly all rows agree, and then nothing is copied."""
    if if_true is if_false or flags.all():
        return if_true
    if not flags.any() and not isinstance(if_false, str):
        return if_false
    return pc.if_else(flags, if_true, if_false)


@inlined
def hashed(code: np.uint64, byte: int) -> np.uint64:
    """The hash `code` of some bytes, with one more."""
    code = (code + np.uint64(byte) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    return code ^ (code >> np.uint64(32))
