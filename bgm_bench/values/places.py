"""Coordinates on the Earth, in one cell or in two columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.values.buffers import concatenated
from bgm_bench.values.column import Floats
from bgm_bench.values.shapes import NOWHERE, Notations, Parsed, Shapes, Span, best_fitting, span_of

EARTH_RADIUS = 6_371_008.8  # The mean one, in metres.
_LATITUDE = "lat|latt?itude?|latitudine|breite|breitengrad"
_LONGITUDE = "lon|lng|long|longt?itude?|longitudine|l(?:a|ä|ae)nge(?:ngrad)?"
_WKT = re.compile(r"(?:srid=9+;)?point ?\(")
_BILLION = 10**9


def _angle(number: int, has_letter_first: bool) -> str:
    letter = rf"(?P<letter{number}>[nsew])"
    return rf"""
        (?: ["']? (?P<label{number}>{_LATITUDE}|{_LONGITUDE}) ["']? [ ]?[:=]?[ ]* )?
        {letter + "[ ]?" if has_letter_first else ""}
        (?P<sign{number}>[+-])? (?P<degrees{number}>9{{1,3}})
        (?: (?:[ ]?[°od:][ ]? | [ ](?=[9 .]+[nsew])) (?P<minutes{number}>99?)
            (?: (?:[':m][ ]? | [ ](?=[9.]+[ ]?[nsew])) (?P<seconds{number}>99?) )?
        )?
        (?: (?P<mark{number}>[.,]) (?P<fraction{number}>9+) )? (?P<unit{number}>[ ]?[°o] | ''? | ")?
        {"" if has_letter_first else f"(?:[ ]?{letter})?"}
    """


_GRAMMARS = [
    re.compile(
        rf"""
        (?:{_WKT.pattern.replace(" ", "[ ]")} | geo: | [(\[{{])? [ ]* {_angle(1, has_letter_first)}
        (?P<gap>[ ]*[,;/|][ ]* | [ ]+ | (?<=[nsew]) | (?=[nsew])) {_angle(2, has_letter_first)} [ ]* [)\]}}]?
        """,
        re.VERBOSE,
    )
    for has_letter_first in (False, True)
]


class _Angle(NamedTuple):
    degrees: Span = NOWHERE
    minutes: Span = NOWHERE
    seconds: Span = NOWHERE
    fraction: Span = NOWHERE  # Of the last of those.
    sign: int = 1


class _Layout(NamedTuple):
    fits: bool = False
    latitude: _Angle = _Angle()
    longitude: _Angle = _Angle()
    is_plain: bool = False  # Whether it looks like a place, and not like any two numbers.


@dataclass(frozen=True)
class PlaceNotation:
    starts_with_longitude: bool = False  # Where a value does not show which is which.
    has_o_for_west: bool = True  # O is Oeste, Ouest and Ovest, but also Ost and Oost.

    def parse(self, shapes: Shapes) -> Parsed:
        layouts = [
            _layout(shape, self.starts_with_longitude, self.has_o_for_west) for shape in shapes.distinct
        ]
        latitudes, is_latitude = _read_angles(shapes, [layout.latitude for layout in layouts])
        longitudes, is_longitude = _read_angles(shapes, [layout.longitude for layout in layouts])
        fits = shapes.per_row([layout.fits for layout in layouts], bool) & is_latitude & is_longitude
        fits &= (np.abs(latitudes) <= 90 * _BILLION) & (longitudes >= -180 * _BILLION)
        fits &= longitudes <= 360 * _BILLION
        longitudes[longitudes > 180 * _BILLION] -= 360 * _BILLION
        degrees = latitudes / _BILLION, longitudes / _BILLION
        latitude_texts, longitude_texts = (pa.array(each).cast(pa.large_string()) for each in degrees)
        return Parsed(fits, concatenated(latitude_texts, " ", longitude_texts), np.column_stack(degrees))


def place_notations(name_words: Sequence[str], sample: Shapes) -> list[Notations]:
    """The ways to read a sample as places, the likeliest first."""
    if sample.per_row([_layout(shape, False).is_plain for shape in sample.distinct], bool).mean() < 0.5:
        return []
    is_named_so = re.search(f"(?:{_LONGITUDE})(?:{_LATITUDE})", "".join(name_words)) is not None
    orders = (is_named_so, not is_named_so)
    return best_fitting(
        [(PlaceNotation(order, is_west),) for order in orders for is_west in meanings_of_o(sample)], sample
    )


def meanings_of_o(sample: Shapes) -> tuple[bool, ...]:
    """Whether the letter O is west. It is the opposite of another letter that the column has."""
    letters = set(re.findall(r"(?<![A-Za-np-z])[ELVW](?![A-Za-z])", " ".join(sample.distinct)))
    has_east, has_west = bool(letters & set("EL")), bool(letters & set("VW"))
    return (True, False) if has_east == has_west else (has_east,)


def axis_of(name_words: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """Whether a column is named as a "latitude", a "longitude" or neither, and the rest of its name."""
    for axis, pattern in (("latitude", _LATITUDE), ("longitude", _LONGITUDE)):
        rest = tuple(word for word in name_words if not re.fullmatch(f"(?:geo|gps)?(?:{pattern})", word))
        if len(rest) < len(name_words):
            return axis, rest
    return "", ()


def in_one_cell(latitudes: pa.Array, longitudes: pa.Array) -> pa.Array:
    """The labels keep a lone latitude apart from a lone longitude."""
    is_empty = pc.and_(pc.equal(latitudes, ""), pc.equal(longitudes, ""))
    return pc.if_else(is_empty, "", concatenated("lat ", latitudes, "; lon ", longitudes))


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """Along the great circle, row by row of two `Column.places`. NaN where either has no place."""
    starts, ends = np.radians(starts), np.radians(ends)
    halves = np.sin((ends - starts) / 2) ** 2
    haversine = halves[:, 0] + np.cos(starts[:, 0]) * np.cos(ends[:, 0]) * halves[:, 1]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def _read_angles(shapes: Shapes, angles: list[_Angle]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """In billionths of a degree, which is a tenth of a millimetre, and whether each is valid."""
    minutes = shapes.integers([angle.minutes for angle in angles])
    seconds = shapes.integers([angle.seconds for angle in angles])
    # Twelve digits, so that a float's 40.599999999999994 is rounded to 40.6.
    fractions = [(angle.fraction[0], min(angle.fraction[1], angle.fraction[0] + 12)) for angle in angles]
    worths = [
        10.0 ** (start - stop) / 60 ** (2 - [angle.minutes, angle.seconds].count(NOWHERE))
        for angle, (start, stop) in zip(angles, fractions, strict=True)
    ]
    degrees = shapes.integers([angle.degrees for angle in angles]) + minutes / 60 + seconds / 3600
    degrees += shapes.integers(fractions) * shapes.per_row(worths, np.float64)
    degrees *= shapes.per_row([angle.sign * _BILLION for angle in angles], np.float64)
    return np.rint(degrees).astype(np.int64), (minutes < 60) & (seconds < 60)


def _with_english_letters(shape: str, has_o_for_west: bool) -> str:
    """In lower case. There an o is a degree sign, unless only a longitude's letter is missing."""
    english = {"L": "e", "V": "w", "Z": "s", "O": "w" if has_o_for_west else "e"}
    shape = re.sub(r"(?<![A-Za-np-z])[LOVZ](?![A-Za-z])", lambda letter: english[letter[0]], shape).lower()
    letters = set(re.findall("(?<![a-np-z])[nsew](?![a-z])", shape))
    if letters and letters <= set("ns"):
        return re.sub(r"(?<![a-np-z])o(?=$|[,;)])|(?<![^ ,;(])o(?= ?9)", english["O"], shape, count=1)
    return shape


@lru_cache(maxsize=1 << 15)
def _layout(shape: str, starts_with_longitude: bool, has_o_for_west: bool = True) -> _Layout:
    if not re.search("9[^9]+9", shape):
        return _Layout()
    shape = _with_english_letters(shape, has_o_for_west)
    match = _GRAMMARS[0].fullmatch(shape) or _GRAMMARS[1].fullmatch(shape)
    if not match or re.fullmatch(r"[+-]?[9.]+(,9+|( 999)+([.,]9+)?)", shape):  # Or it is one number.
        return _Layout()
    if match["gap"] == "," and (match["mark1"] == ",") != (match["mark2"] == ","):  # 1,2,3
        return _Layout()
    angles, axes = [], []
    for number in "12":
        letter, label = match[f"letter{number}"], match[f"label{number}"] or ""
        if letter and match[f"sign{number}"]:
            return _Layout()
        is_negative = letter in ("s", "w") or match[f"sign{number}"] == "-"
        degrees, minutes, seconds, fraction = (span_of(match, name + number) for name in _Angle._fields[:4])
        angles.append(_Angle(degrees, minutes, seconds, fraction, -1 if is_negative else 1))
        if letter:
            axes.append("latitude" if letter in "ns" else "longitude")
        else:
            axes.append(axis_of([label])[0])
    if axes[0] and axes[0] == axes[1]:
        return _Layout()
    is_wkt = _WKT.match(shape) is not None
    if any(axes):
        starts_with_longitude = axes[0] == "longitude" or axes[1] == "latitude"
    elif is_wkt or shape.startswith("geo:"):
        starts_with_longitude = is_wkt
    latitude, longitude = reversed(angles) if starts_with_longitude else angles
    has_fractions = bool(match["fraction1"] and match["fraction2"]) and match["gap"].strip() not in ("/", "|")
    return _Layout(True, latitude, longitude, has_fractions or all(axes) or is_wkt or shape.count("°") == 2)
