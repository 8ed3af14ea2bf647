"""Which columns hold quantities, and the conversion under which the two tables share the most of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import pyarrow as pa

from bgm_bench.values.column import Kind
from bgm_bench.values.numbers import NumberNotation
from bgm_bench.values.quantities import Conversion
from bgm_bench.values.sampled import SampledColumn
from bgm_bench.values.shapes import MOSTLY
from bgm_bench.values.text import LONGEST_TEXT
from bgm_bench.values.units import BASES, SYMBOLS, UNITS

_NUMBER_AND_WORD = re.compile(r"(?<![0-9a-wyz.,])([0-9]+(?:[.,][0-9]+)?)[ -]?([a-z]+)\b")
_PLAIN_DECIMAL = re.compile(r"0([.,])[0-9]+|[0-9]+([.,])(?![0-9]{3}$)[0-9]+")
_LEAST_SHARED = 0.5  # Of one table's pounds or inches, for them to be searched in another unit.

Quantity = tuple[str, str]  # A number as it is written, and the symbol of its unit.


def settle_units(lefts: Sequence[SampledColumn], rights: Sequence[SampledColumn]) -> None:
    """For whole tables, since a title in one may hold what a column of its own does in the other."""
    tables = [list(filter(_may_hold_quantities, columns)) for columns in (lefts, rights)]
    found = [[each for column in columns for each in _quantities(column)] for columns in tables]
    if not any(found) and not any(column.reading.kind == Kind.NUMBER for column in (*tables[0], *tables[1])):
        return
    shown = list(map(_decimal_mark, found))
    marks = [(shown[0] or shown[1], shown[1] or shown[0]), *product(".,", repeat=2)]
    conversions = max(
        ([Conversion((), mark, is_binary) for mark in pair] for is_binary in (False, True) for pair in marks),
        key=lambda both: len(set.intersection(*map(_keys, both, found))),
    )
    targets = tuple(pair for base in BASES for pair in _targets(base, conversions, found).items())
    for columns, conversion in zip(tables, conversions, strict=True):
        for column in columns:
            mark = "." if column.reading.kind == Kind.NUMBER else conversion.decimal_mark
            column.reading = replace(column.reading, units=Conversion(targets, mark, conversion.is_binary))
            if column.reading.kind == Kind.NUMBER:
                column.amend(NumberNotation, is_binary=conversion.is_binary)


def _may_hold_quantities(column: SampledColumn) -> bool:
    """A code is left as it is, unless its partner is not."""
    partner = column.partner
    is_code = column.reading.kind == Kind.CODE
    return _holds_quantities(column) or (is_code and partner is not None and _holds_quantities(partner))


def _holds_quantities(column: SampledColumn) -> bool:
    reading = column.reading
    if reading.kind == Kind.NUMBER:
        return reading.converts_units
    if reading.kind == Kind.CODE:
        return 2 * len(_quantities(column)) > len(column.sample)
    return reading.kind in (Kind.TEXT, Kind.FREE_TEXT) and not reading.keeps_case


def _quantities(column: SampledColumn) -> list[Quantity]:
    text = "\n".join(value[:LONGEST_TEXT] for value in column.sample.to_pylist()).lower()
    return [(number, SYMBOLS[word]) for number, word in _NUMBER_AND_WORD.findall(text) if word in SYMBOLS]


def _decimal_mark(quantities: list[Quantity]) -> str:
    """Empty unless they show one."""
    matches = (_PLAIN_DECIMAL.fullmatch(number) for number, _ in quantities)
    marks = Counter(match[1] or match[2] for match in matches if match)
    return next((mark for mark, count in marks.items() if count >= MOSTLY * marks.total()), "")


def _keys(conversion: Conversion, quantities: list[Quantity]) -> set[str]:
    written = pa.array(map(" ".join, set(quantities)), pa.large_string())
    return set(conversion.for_keys(written).to_pylist())


def _targets(base: str, conversions: list[Conversion], found: list[list[Quantity]]) -> dict[str, str]:
    """The commonest metric unit, so that most texts stay as they are.

    32 inches are mostly 32" elsewhere, and not 812.8 mm. So they follow only where the tables show otherwise.
    """
    units = {symbol: unit for symbol, unit in UNITS.items() if unit.base == base}
    counts = Counter(symbol for quantities in found for _, symbol in quantities)
    commonest = max((symbol for symbol in units if not units[symbol].is_imperial), key=counts.__getitem__)
    targets = {symbol: commonest for symbol in units if not units[symbol].is_imperial}
    for side, symbol in product((0, 1), units.keys() - targets.keys()):
        own = _keys(conversions[side], [each for each in found[side] if each[1] == symbol])
        others = _keys(conversions[1 - side], [each for each in found[1 - side] if each[1] != symbol])
        if len(own & others) >= max(_LEAST_SHARED * len(own), 2):
            return dict.fromkeys(units, commonest)
    return targets
