"""Units of mass, volume, length and data. Gallons and fluid ounces are left out: they vary by country."""

from fractions import Fraction
from typing import NamedTuple

GRAM, MILLILITRE, MILLIMETRE, KILOBYTE = BASES = "g", "ml", "mm", "kb"


class Unit(NamedTuple):
    base: str
    size: Fraction  # In those.
    is_imperial: bool = False


def _units(base: str, is_imperial: bool = False, **sizes: int | str) -> dict[str, Unit]:
    return {symbol.rstrip("_"): Unit(base, Fraction(size), is_imperial) for symbol, size in sizes.items()}


UNITS = {
    **_units(GRAM, mcg="1e-6", mg="1e-3", g=1, kg=1000, tonne=10**6),
    **_units(GRAM, True, oz="28.349523125", lb="453.59237"),
    **_units(MILLILITRE, ml=1, cl=10, dl=100, l=1000, hl=10**5),
    **_units(MILLIMETRE, mm=1, cm=10, dm=100, m=1000, km=10**6),
    **_units(MILLIMETRE, True, in_="25.4", ft="304.8", yd="914.4", mi=1_609_344),
    **_units(KILOBYTE, kb=1, mb=10**3, gb=10**6, tb=10**9),
    **_units(KILOBYTE, kib="1.024", mib="1048.576", gib="1073741.824", tib="1099511627.776"),
}
_BINARY = {"kb": "kib", "mb": "mib", "gb": "gib", "tb": "tib"}
# Each may end in an s.
_NAMES = {
    "mg": "milligram",
    "g": "gr gm gram gramm gramme gramo",
    "kg": "kg kilo kilogram kilogramm",
    "tonne": "tonne",
    "oz": "ounce",
    "lb": "lb pound",
    "ml": "millilitre milliliter",
    "cl": "centilitre centiliter",
    "l": "lt ltr litre liter litro",
    "mm": "millimetre millimeter",
    "cm": "centimetre centimeter",
    "m": "metre meter metro",
    "km": "kilometre kilometer",
    "in": "inch inches",
    "ft": "foot feet",
    "yd": "yd yard",
    "mi": "mile",
    "kb": "kilobyte",
    "mb": "megabyte",
    "gb": "gigabyte",
    "tb": "terabyte",
}
SYMBOLS = {symbol: symbol for symbol in UNITS} | {
    name + ending: symbol
    for symbol, names in _NAMES.items()
    for name in names.split()
    for ending in ("", "s")
}


def size_of(symbol: str, is_binary: bool = False) -> Fraction:
    """With `is_binary`, a gigabyte has 1024 megabytes."""
    return UNITS[_BINARY.get(symbol, symbol) if is_binary else symbol].size


def base_of(unit: str) -> str:
    """Equal for the units that can be converted into each other."""
    return UNITS[unit].base if unit in UNITS else unit


def as_decimal(ratio: Fraction) -> tuple[int, int] | None:
    """Its digits and their power of ten. None if it has no end, or over 17 digits."""
    for power in range(15, -40, -1):
        if (digits := ratio / Fraction(10) ** power).denominator == 1:
            return (int(digits), power) if digits < 10**17 else None
    return None
