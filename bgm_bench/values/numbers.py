"""Numbers, with their signs, marks and units. They are rewritten digit by digit, so none is rounded."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.support.compiled import kernel
from bgm_bench.values.buffers import Strings, as_array, concatenated, either, room_for
from bgm_bench.values.column import Floats
from bgm_bench.values.currencies import currency_of
from bgm_bench.values.shapes import (
    MOSTLY,
    NOWHERE,
    Integers,
    Notations,
    Parsed,
    Shapes,
    Span,
    best_fitting,
    span_of,
)
from bgm_bench.values.units import SYMBOLS, UNITS, base_of, size_of

_ZERO, _NINE, _POINT = b"09."
_LEAST_UNIT_SHARE = 0.25  # Of a column's values. With fewer, 12A is a house number.
_MOST_SHIFT = 40  # A larger exponent is not written out.


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    return re.compile(
        rf"""
        (?P<open>\()? (?P<sign>[+-])?
        (?: (?P<before>[A-Za-z]{{0,3}}[^\w\s.,()+-]|[A-Za-z]{{3}}(?!-)) [ ]? (?P<inner_sign>-)? )?
        (?=[{decimal}]?9)
        (?P<whole> 9{{1,3}} (?P<mark>[{thousands}' ]) (?:999(?P=mark))* 999 | 99?,(?:99,)+999 | 9* )
        (?: [{decimal}] (?: (?P<fraction>9+) | --? )? )?
        # 12E3 is more often a code.
        (?: (?:e|(?<=[.,]9)E|(?<=[.,]99)E|E(?=[+-])) (?P<exponent_sign>[+-])? (?P<exponent>9{{1,3}}) )?
        (?: [ ]? (?P<after>[^\s9.,()+-][^\s9,()+-]{{0,11}}) | (?P<last_sign>-) )?
        (?(open)\))
        """,
        re.VERBOSE,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class _Layout(NamedTuple):
    fits: bool = False
    whole: Span = NOWHERE
    fraction: Span = NOWHERE
    exponent: Span = NOWHERE
    exponent_sign: int = 1
    is_negative: bool = False
    is_grouped: bool = False
    unit: str = ""


@dataclass(frozen=True)
class NumberNotation:
    decimal_mark: str = "."
    unit: str = ""  # The one that the column shares. Any currency fits besides, and any that converts to it.
    omits_unit: bool = False  # From the keys, as the paired column does not write it.
    keeps_scale: bool = False  # Its measures are in that unit, and not in the base unit, for the same reason.
    padded_to: int = 0  # Whole numbers of so many digits lose their leading zeros. Other such zeros count.
    is_binary: bool = False  # Whether a gigabyte has 1024 megabytes.
    is_rounded: bool = False  # To the 15 digits of a spreadsheet, from which the paired column comes.

    @property
    def converts(self) -> bool:
        return self.unit in UNITS and not self.omits_unit

    def parse(self, shapes: Shapes) -> Parsed:
        layouts = [_layout(shape, self.decimal_mark) for shape in shapes.distinct]
        layouts = [layout if self._allows(layout.unit) else _Layout() for layout in layouts]
        amounts, fits, is_padded = _amounts(shapes, layouts)
        amounts = either(fits, _rounded(amounts) if self.is_rounded else amounts, "0")
        if any(layout.is_negative for layout in layouts):
            signs = shapes.texts_per_row(["-" if layout.is_negative else "" for layout in layouts])
            amounts = pc.if_else(pc.equal(amounts, "0"), amounts, concatenated(signs, amounts))

        canonical = searched = amounts
        if any(layout.unit for layout in layouts):
            others = [f" {layout.unit}" if layout.unit not in ("", self.unit) else "" for layout in layouts]
            canonical = searched = concatenated(amounts, shapes.texts_per_row(others))
            if not self.omits_unit:
                canonical = concatenated(amounts, shapes.texts_per_row([f" {each.unit}" for each in layouts]))
                searched = canonical if self.converts else searched
        is_padded &= shapes.per_row([shape != "9" * self.padded_to for shape in shapes.distinct], bool)
        if is_padded.any():  # 007 may be a code.
            canonical = pc.if_else(is_padded, shapes.values, canonical)
        numbers = amounts.cast(pa.float64()).to_numpy()
        if self.unit in UNITS:
            numbers = self._converted(numbers, shapes, layouts)
        return Parsed(fits, canonical, numbers, None if searched is canonical else searched)

    def _allows(self, unit: str) -> bool:
        return base_of(unit) in ("", base_of(self.unit)) or bool(currency_of(unit))

    def _converted(self, numbers: Floats, shapes: Shapes, layouts: list[_Layout]) -> Floats:
        """A number without a unit is taken to have the column's."""
        target = size_of(self.unit, self.is_binary) if self.omits_unit or self.keeps_scale else 1
        sizes = [size_of(each.unit if each.unit in UNITS else self.unit, self.is_binary) for each in layouts]
        numbers = numbers * shapes.per_row([float(size / target) for size in sizes], np.float64)
        # Without the last bits, in which 1.1 kg would differ from 1100 g.
        fractions, exponents = np.frexp(numbers)
        rounded = np.ldexp(np.round(fractions * 2.0**44), exponents - 44)
        return numbers if self.omits_unit or self.keeps_scale else rounded


def number_notations(sample: Shapes, least_share: float = MOSTLY) -> list[Notations]:
    """The ways to read a sample as numbers, the likeliest first."""
    units = units_of(sample)
    unit = max(sorted(units), key=units.__getitem__, default="")
    n_alike = sum(count for other, count in units.items() if base_of(other) == base_of(unit))
    is_shared = n_alike >= max(MOSTLY * units.total(), _LEAST_UNIT_SHARE * len(sample.values), 2)
    if not (is_shared or currency_of(unit) or unit == "%"):
        unit = ""
    point, comma = NumberNotation(".", unit), NumberNotation(",", unit)
    pure = best_fitting([(point,), (comma,)], sample, least_share)
    return pure or best_fitting([(point, comma), (comma, point)], sample, least_share)


def units_of(sample: Shapes) -> Counter[str]:
    """How many values have each currency, or each word after their number."""
    units = [_layout(shape, ".").unit or _layout(shape, ",").unit for shape in sample.distinct]
    return Counter(units[shape] for shape in sample.of_row if units[shape])


def has_bare_numbers(sample: Shapes) -> bool:
    layouts = (_layout(shape, mark) for shape in sample.distinct for mark in _GRAMMARS)
    return any(layout.fits and not layout.unit for layout in layouts)


@lru_cache(maxsize=1 << 14)
def _layout(shape: str, decimal_mark: str) -> _Layout:
    match = _GRAMMARS[decimal_mark].fullmatch(shape)
    if not match:
        return _Layout()
    signs = [match[name] for name in ("open", "sign", "inner_sign", "last_sign") if match[name]]
    before, after = match["before"], match["after"] or ""
    if len(signs) > 1 or (before and (after or not currency_of(before))):
        return _Layout()
    return _Layout(
        fits=True,
        whole=span_of(match, "whole"),
        fraction=span_of(match, "fraction"),
        exponent=span_of(match, "exponent"),
        exponent_sign=-1 if match["exponent_sign"] == "-" else 1,
        is_negative=signs not in ([], ["+"]),
        is_grouped=bool(match["whole"].strip("9")),
        unit=currency_of(before or after) or SYMBOLS.get(after.lower().rstrip("."), after.lower()),
    )


def _rounded(amounts: pa.Array) -> pa.Array:
    """Only fractions, and only with the 16 or 17 digits that a float has beyond those."""
    is_long = pc.match_substring_regex(amounts, r"^[0.]*[1-9](\.?\d){15,16}$")
    is_long = pc.and_(is_long, pc.match_substring(amounts, "."))
    long = amounts.filter(is_long).dictionary_encode()
    rounded = [f"{Decimal(f'{float(amount):.15g}'):f}" for amount in long.dictionary.to_pylist()]
    return pc.replace_with_mask(amounts, is_long, pa.array(rounded, amounts.type).take(long.indices))


def _amounts(shapes: Shapes, layouts: list[_Layout]) -> tuple[pa.Array, NDArray[np.bool_], NDArray[np.bool_]]:
    """Each row's number without its sign, whether it is one, and whether it has leading zeros."""
    shifts = shapes.integers([layout.exponent for layout in layouts])
    fits = shapes.per_row([layout.fits for layout in layouts], bool) & (shifts <= _MOST_SHIFT)
    shifts[~fits] = 0
    room = len(shapes.strings.content) + 2 * len(shifts) + int(shifts.sum())
    shifts *= shapes.per_row([layout.exponent_sign for layout in layouts], np.int64)
    spans = np.array([(*layout.whole, *layout.fraction) for layout in layouts], np.int64).reshape(-1, 4)
    amounts, is_padded = room_for(len(shifts), room), np.zeros(len(shifts), np.bool_)
    longest = int(spans.max(initial=0))  # In a kernel, a maximum would make every start import SciPy.
    _write_amounts(shapes.strings, shapes.of_row, spans, longest, shifts, amounts, is_padded)
    # 0,500 is a half, as no thousands start with a zero.
    fits &= ~(is_padded & shapes.per_row([layout.is_grouped for layout in layouts], bool))
    is_padded &= shapes.per_row([layout.fraction == NOWHERE for layout in layouts], bool)
    return as_array(amounts), fits, is_padded & fits


@kernel
def _write_amounts(
    values: Strings,
    of_row: NDArray[np.int32],
    spans: Integers,
    longest: int,
    shifts: Integers,
    result: Strings,
    is_padded: NDArray[np.bool_],
) -> None:
    """With a point where there is a fraction, and without an exponent or needless zeros."""
    content, offsets = values
    written, ends = result
    size, digits = 0, np.empty(longest + 1, np.uint8)
    for row in range(len(of_row)):
        start, shape, count = offsets[row], of_row[row], 0
        for at in range(start + spans[shape, 0], start + spans[shape, 1]):
            if _ZERO <= content[at] <= _NINE:
                digits[count] = content[at]
                count += 1
        is_padded[row] = count > 1 and digits[0] == _ZERO
        point = count + shifts[row]
        for at in range(start + spans[shape, 2], start + spans[shape, 3]):
            digits[count] = content[at]
            count += 1
        first = 0
        while first < count and digits[first] == _ZERO:
            first += 1
        while count > first and digits[count - 1] == _ZERO:
            count -= 1
        if first == count:
            first, count, point = 0, 0, 0
        for k in range(min(first, point - 1), max(count, point)):
            if k == point:
                written[size] = _POINT
                size += 1
            written[size] = digits[k] if first <= k < count else _ZERO
            size += 1
        ends[row + 1] = size
