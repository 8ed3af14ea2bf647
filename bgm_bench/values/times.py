"""Times of day and durations, in seconds."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.values.buffers import concatenated
from bgm_bench.values.shapes import NOWHERE, Integers, Parsed, Shapes, Span, span_of

DAY = 86_400
FIRST_SECOND, LAST_SECOND = -62_135_596_800, 253_402_300_799  # Of the years 1 and 9999, since 1970.
# What follows the hour.
CLOCK = r"""
    (?: :(?P<minute>99) (?: :(?P<second>99) (?:[.,](?P<fraction>9{1,9}))? )? | (?=[ ]?[ap]\.?m\b) ) (?!9)
    (?: [ ]? (?P<half>[ap])\.?m\b\.? )?
"""
_TIME = re.compile(
    rf"(?P<sign>-)? (?:(?P<days>9{{1,7}})[ ]days?,?[ ]\+?)? (?P<hour>9{{1,9}}) {CLOCK}", re.VERBOSE
)


class Clock(NamedTuple):
    """Where the fields of a time are."""

    hour: Span = NOWHERE
    minute: Span = NOWHERE
    second: Span = NOWHERE
    fraction: Span = NOWHERE
    half: str = ""  # "a" for AM, and "p" for PM.

    @classmethod
    def of(cls, match: re.Match[str]) -> "Clock":
        hour, minute, second, fraction = (span_of(match, name) for name in cls._fields[:4])
        return cls(hour, minute, second, fraction, match.groupdict().get("half") or "")


class _Layout(NamedTuple):
    fits: bool = False
    clock: Clock = Clock()
    days: Span = NOWHERE
    is_negative: bool = False


@dataclass(frozen=True)
class TimeNotation:
    starts_with_minutes: bool = False  # Whether 3:20 is a song's length rather than a time of day.

    def parse(self, shapes: Shapes) -> Parsed:
        layouts = [_layout(shape) for shape in shapes.distinct]
        clocks = [layout.clock for layout in layouts]
        seconds, nanoseconds, fits = read_clocks(shapes, clocks)
        if self.starts_with_minutes:
            has_two_fields = [clock.second == NOWHERE and not clock.half for clock in clocks]
            seconds[shapes.per_row(has_two_fields, bool)] //= 60
        days = shapes.integers([layout.days for layout in layouts])
        fits &= shapes.per_row([layout.fits for layout in layouts], bool)
        is_negative = shapes.per_row([layout.is_negative for layout in layouts], bool)
        # Python and pandas write -1:10 as -1 day, 22:50.
        counts_back = is_negative & (days > 0) & (seconds < DAY)
        seconds = DAY * days + np.where(counts_back, -seconds - (nanoseconds > 0), seconds)
        nanoseconds = np.where(counts_back, -nanoseconds % 10**9, nanoseconds)
        numbers = np.where(is_negative, -1, 1) * (seconds + nanoseconds / 1e9)
        return Parsed(fits, clock_texts(seconds, nanoseconds, numbers < 0), numbers)


def read_clocks(shapes: Shapes, clocks: list[Clock]) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    """Each row's seconds since midnight, its further nanoseconds, and whether it is a valid time."""
    hours = shapes.integers([clock.hour for clock in clocks])
    minutes = shapes.integers([clock.minute for clock in clocks])
    seconds = shapes.integers([clock.second for clock in clocks])
    is_valid = (minutes < 60) & (seconds < 60)
    if any(clock.half for clock in clocks):
        has_half = shapes.per_row([bool(clock.half) for clock in clocks], bool)
        is_valid &= ~has_half | (hours <= 12)
        afternoon = shapes.per_row([12 if clock.half == "p" else 0 for clock in clocks], np.int64)
        hours = np.where(has_half, hours % 12 + afternoon, hours)
    nanoseconds = shapes.nanoseconds([clock.fraction for clock in clocks])
    return 3600 * hours + 60 * minutes + seconds, nanoseconds, is_valid


def clock_texts(seconds: Integers, nanoseconds: Integers, is_negative: NDArray[np.bool_]) -> pa.Array:
    """As in 01:02:03.5, with any number of hours."""
    hours = pc.utf8_lpad(pa.array(seconds // 3600).cast(pa.large_string()), 2, "0")
    within_hour = pa.array((seconds % 3600).astype(np.int32), pa.time32("s")).cast(pa.large_string())
    signs = pc.if_else(is_negative, pa.scalar("-", pa.large_string()), "")
    return with_fractions(concatenated(signs, hours, pc.utf8_slice_codeunits(within_hour, 2)), nanoseconds)


def with_fractions(written: pa.Array, nanoseconds: Integers) -> pa.Array:
    if not nanoseconds.any():
        return written
    digits = pc.ascii_lpad(pa.array(nanoseconds).cast(pa.large_string()), 9, "0")
    return pc.if_else(nanoseconds > 0, concatenated(written, ".", pc.ascii_rtrim(digits, "0")), written)


@lru_cache(maxsize=1 << 14)
def _layout(shape: str) -> _Layout:
    match = _TIME.fullmatch(shape.lower())
    if not match:
        return _Layout()
    return _Layout(True, Clock.of(match), span_of(match, "days"), bool(match["sign"]))
