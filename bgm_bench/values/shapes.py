"""Parsing without a loop over the rows.

A value's shape is the value with a 9 for every digit. A column of numbers, dates or places has few shapes. So
Python works out once for each shape where its fields are, and a kernel reads the digits there in every row.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.support.compiled import kernel
from bgm_bench.values.buffers import Strings, as_array, room_for, strings_of
from bgm_bench.values.column import Floats

Span = tuple[int, int]  # In bytes from the start of a value.
Integers = NDArray[np.int64]
NOWHERE: Span = (0, 0)
MOSTLY = 0.9  # The share of a sample that must fit a notation.
_LONGEST = 100  # Characters of a shape that is worth a look.
_ZERO, _NINE = b"09"


class Shapes:
    def __init__(self, values: pa.Array) -> None:
        self.values = values
        self.strings = strings_of(values)
        by_row = room_for(len(values), len(self.strings.content))
        _write_shapes(self.strings, by_row)
        shapes = as_array(by_row).dictionary_encode()
        self.distinct: list[str] = [
            shape if len(shape) <= _LONGEST else "" for shape in shapes.dictionary.to_pylist()
        ]
        self.of_row: NDArray[np.int32] = shapes.indices.to_numpy()

    def per_row(self, by_shape: Sequence[Any], dtype: type) -> NDArray[Any]:
        """For each row, the item of `by_shape` that belongs to its shape."""
        if len(set(by_shape)) == 1:
            return np.full(len(self.of_row), by_shape[0], dtype)
        return np.array(by_shape, dtype).take(self.of_row)

    def texts_per_row(self, by_shape: Sequence[str]) -> pa.Array:
        return pa.array(by_shape, pa.large_string()).take(self.of_row)

    def integers(self, spans: Sequence[Span]) -> Integers:
        """For each row, the digits in its shape's span, of which there are at most 18. 0 without any."""
        if all(start == stop for start, stop in spans):
            return np.zeros(len(self.values), np.int64)
        return _integers(self.strings, self.of_row, np.array(spans, np.int64))

    def digits(self, counts: Sequence[int]) -> pa.Array:
        """For each row its first digits, as many as are given for its shape."""
        result = room_for(len(self.values), len(self.strings.content))
        _write_digits(self.strings, self.of_row, np.array(counts, np.int64), result)
        return as_array(result)

    def nanoseconds(self, spans: Sequence[Span]) -> Integers:
        """For each row, the fraction of a second whose digits are in its shape's span."""
        spans = [(start, min(stop, start + 9)) for start, stop in spans]
        worths = [10 ** (9 + start - stop) for start, stop in spans]
        return self.integers(spans) * self.per_row(worths, np.int64)


class Parsed(NamedTuple):
    fits: NDArray[np.bool_]  # The other fields mean nothing in a row that does not.
    canonical: pa.Array  # The one spelling of each value.
    measures: Floats | None = None  # A number for each row, or a latitude and a longitude.
    searched: pa.Array | None = None  # What to search by, if not by the canonical spelling.


class Notation(Protocol):
    """A way to write values. It is frozen, and so can be compared and hashed."""

    def parse(self, shapes: Shapes) -> Parsed: ...


Notations = tuple[Notation, ...]  # A value is read by the first that it fits.


def span_of(match: re.Match[str], group: str | int = 0) -> Span:
    if match[group] is None:
        return NOWHERE
    start = len(match.string[: match.start(group)].encode())
    return start, start + len(match[group].encode())


def _share_fitting(notations: Notations, sample: Shapes) -> float:
    return float(np.any([notation.parse(sample).fits for notation in notations], axis=0).mean())


def best_fitting(
    choices: Sequence[Notations], sample: Shapes, least_share: float = MOSTLY
) -> list[Notations]:
    """Those that fit the most values, in their order. Empty if that is too small a share."""
    shares = [_share_fitting(notations, sample) for notations in choices]
    least = max(*shares, least_share)
    return [notations for notations, share in zip(choices, shares, strict=True) if share >= least]


@kernel
def _write_shapes(values: Strings, result: Strings) -> None:
    """A value without digits fits no notation. It gets the empty shape, so that words add no shapes."""
    content, offsets = values
    written, ends = result
    for row in range(len(offsets) - 1):
        size, has_digits = np.uint64(ends[row]), False
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            is_digit = _ZERO <= content[at] <= _NINE
            written[size] = _NINE if is_digit else content[at]
            size += np.uint64(1)
            has_digits |= is_digit
        ends[row + 1] = np.int64(size) if has_digits else ends[row]


@kernel
def _integers(values: Strings, of_row: NDArray[np.int32], spans: Integers) -> Integers:
    content, offsets = values
    integers = np.empty(len(of_row), np.int64)
    for row in range(len(of_row)):
        number, shape = 0, of_row[row]
        for at in range(np.uint64(offsets[row] + spans[shape, 0]), np.uint64(offsets[row] + spans[shape, 1])):
            number = 10 * number + content[at] - _ZERO
        integers[row] = number
    return integers


@kernel
def _write_digits(values: Strings, of_row: NDArray[np.int32], counts: Integers, result: Strings) -> None:
    content, offsets = values
    written, ends = result
    for row in range(len(of_row)):
        size, stop = ends[row], ends[row] + counts[of_row[row]]
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            if size < stop and _ZERO <= content[at] <= _NINE:
                written[np.uint64(size)] = content[at]
                size += 1
        ends[row + 1] = size
