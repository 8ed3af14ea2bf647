"""The ways in which one table's columns can be read, by their samples alone."""

import re
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.header import words_in
from bgm_bench.values.codes import DigitGroups, are_codes, digit_groups, has_random_case, padded_width
from bgm_bench.values.column import Kind
from bgm_bench.values.dates import DateNotation, date_notations, ending_in
from bgm_bench.values.epochs import bare_date_notations
from bgm_bench.values.missing import real_words
from bgm_bench.values.numbers import NumberNotation, has_bare_numbers, number_notations
from bgm_bench.values.numerals import Numerals, numerals_of
from bgm_bench.values.phones import PhoneNotation, are_phones, have_plus
from bgm_bench.values.places import PlaceNotation, axis_of, meanings_of_o, place_notations
from bgm_bench.values.reading import Reading
from bgm_bench.values.sampled import SampledColumn
from bgm_bench.values.shapes import MOSTLY, Notations, Shapes, best_fitting
from bgm_bench.values.text import LONGEST_TEXT
from bgm_bench.values.times import TimeNotation

_FREE_TEXT_WORDS = 20
_LEAST_CLEAN_SHARE = 0.6  # Of the values that fit, where the paired column holds numbers or dates.
_PHONE_LENGTH = 10  # Few amounts are as long.
_CODES_WITH_DIGITS = 0.6
# As clocks show them. 3:20 and 45:10 may well be minutes and seconds.
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-4]):\d\d(:.*)?|.*[ap]\.?m\.?|\D*", re.IGNORECASE)


def recognize(samples: Mapping[str, pa.Array]) -> list[SampledColumn]:
    """For each column in its order. A latitude and its longitude count as one."""
    places = _places_in_two_columns(samples)
    joined = {name for place in places.values() for name in place.reading.sources}
    return [
        places[name] if name in places else _recognize(name, cells)
        for name, cells in samples.items()
        if name in places or name not in joined
    ]


def _values(*cells: pa.Array) -> pa.Array:
    values = Reading(("",) * len(cells), Kind.TEXT).values_of(*cells)
    return values.filter(pc.not_equal(pc.ascii_trim_whitespace(values), ""))


def _places_in_two_columns(samples: Mapping[str, pa.Array]) -> dict[str, SampledColumn]:
    """By the name of the latitude."""
    names = {axis_of(words_in(name)): name for name in sorted(samples)}
    places = {}
    for (axis, rest), latitude in names.items():
        longitude = names.get(("longitude", rest))
        if axis != "latitude" or longitude is None:
            continue
        # The samples are not of the same rows, so each value gets any partner.
        columns = _values(samples[latitude]), _values(samples[longitude])
        if not all(map(len, columns)):
            continue
        rows = np.arange(max(map(len, columns)))
        sample = _values(*(values.take(rows % len(values)) for values in columns))
        notations = [PlaceNotation(False, is_west) for is_west in meanings_of_o(Shapes(sample))]
        readings = [Reading((latitude, longitude), Kind.PLACE, (notation,)) for notation in notations]
        if readings[0].parse(sample).fits.mean() >= MOSTLY:
            places[latitude] = SampledColumn(sample, _distinct(readings, sample))
    return places


def _recognize(name: str, cells: pa.Array) -> SampledColumn:
    sample = _values(cells)
    if not len(sample):
        return SampledColumn(sample, [Reading((name,), Kind.TEXT)])
    shapes = Shapes(sample)
    if not any("9" in shape for shape in shapes.distinct):
        return SampledColumn(sample, [_text_reading(name, shapes)])
    return (
        _as_dates(name, shapes)
        or _as_times(name, shapes)
        or _as_phones(name, shapes)
        or _as_numbers(name, shapes, cells.type)
        or _as_places(name, shapes, cells.type)
        or _as_texts(name, shapes)
    )


def _as_dates(name: str, shapes: Shapes) -> SampledColumn | None:
    sample, dates = shapes.values, date_notations(name, shapes)
    if not dates:
        return None
    likely = as_instants = _readings(name, Kind.DATE, dates, sample)
    if as_instants[0].holds_days(shapes):
        likely = _distinct([each.amended(DateNotation, keeps_days=True) for each in as_instants], sample)
    long_ago = _readings(name, Kind.DATE, [ending_in(date.today().year - 50, each) for each in dates], sample)
    return SampledColumn(sample, likely, _distinct([*likely, *as_instants, *long_ago], sample)[len(likely) :])


def _as_times(name: str, shapes: Shapes) -> SampledColumn | None:
    if not best_fitting([(TimeNotation(),)], shapes):
        return None
    sample = shapes.values
    times = _readings(name, Kind.TIME, [(TimeNotation(),), (TimeNotation(starts_with_minutes=True),)], sample)
    are_times_of_day = all(map(_TIME_OF_DAY.fullmatch, sample.to_pylist()))
    return SampledColumn(sample, times[:1], times[1:]) if are_times_of_day else SampledColumn(sample, times)


def _as_phones(name: str, shapes: Shapes) -> SampledColumn | None:
    if not _have_country_codes(shapes):
        return None
    return SampledColumn(shapes.values, [Reading((name,), Kind.CODE, (PhoneNotation(),))])


def _as_numbers(name: str, shapes: Shapes, cell_type: pa.DataType) -> SampledColumn | None:
    """Or as codes of digits. Either may turn out to be dates, such as 20240131."""
    sample, values = shapes.values, shapes.values.to_pylist()
    is_fractional = pa.types.is_floating(cell_type) or pa.types.is_decimal(cell_type)
    is_typed = is_fractional and any("." in value for value in values)
    numbers = _readings(
        name, Kind.NUMBER, [(NumberNotation(),)] if is_typed else number_notations(shapes), sample
    )
    if not numbers:
        return None
    dates = _readings(name, Kind.DATE, bare_date_notations(shapes), sample)
    if is_typed:
        return SampledColumn(sample, numbers, dates)
    width = padded_width(values)
    unpadded = [(NumberNotation(padded_to=width),)] if width else []
    if are_codes(words_in(name), values):
        could_be_amounts = all(re.fullmatch("[1-9][0-9]{0,14}", value) for value in values)
        others = numbers if could_be_amounts else _readings(name, Kind.CODE, unpadded, sample)
        return SampledColumn(sample, [Reading((name,), Kind.CODE)], [*others, *dates])
    unitless = [each.amended(NumberNotation, omits_unit=True) for each in numbers if each.converts_units]
    if has_bare_numbers(shapes):
        unitless = []
    return SampledColumn(
        sample, numbers, [*unitless, *_readings(name, Kind.NUMBER, unpadded, sample), *dates]
    )


def _as_places(name: str, shapes: Shapes, cell_type: pa.DataType) -> SampledColumn | None:
    sample = shapes.values
    places = _readings(name, Kind.PLACE, place_notations(words_in(name), shapes), sample)
    if not places:
        return None
    # By custom the latitude comes first, but not in the lists of GeoJSON.
    if sample[0].as_py().startswith("[") or pa.types.is_nested(cell_type):
        return SampledColumn(sample, places)
    first = places[0].amended(PlaceNotation, has_o_for_west=True)
    likely = [each for each in places if each.amended(PlaceNotation, has_o_for_west=True) == first]
    return SampledColumn(sample, likely, [each for each in places if each not in likely])


def _as_texts(name: str, shapes: Shapes) -> SampledColumn:
    """The paired column may show that they are dates or numbers with some words among them."""
    sample = shapes.values
    possible = _readings(name, Kind.DATE, date_notations(name, shapes, _LEAST_CLEAN_SHARE), sample)
    possible += _readings(name, Kind.NUMBER, number_notations(shapes, _LEAST_CLEAN_SHARE), sample)
    if are_phones(shapes).mean() >= MOSTLY:
        possible.append(Reading((name,), Kind.CODE, (DigitGroups(None),)))
    return SampledColumn(sample, [_text_reading(name, shapes)], possible)


def _have_country_codes(sample: Shapes) -> bool:
    """+12125550100 is no amount. A column of changes would have some that are small or negative."""
    share, share_of_phones = have_plus(sample).mean(), are_phones(sample).mean()
    if not share or not number_notations(sample):
        return bool(share and share_of_phones > 0.5)
    is_long = np.median(pc.binary_length(sample.values)) >= _PHONE_LENGTH
    return bool(share >= MOSTLY or (is_long and share_of_phones >= MOSTLY))


def _text_reading(name: str, shapes: Shapes) -> Reading:
    values = shapes.values.to_pylist()
    n_words = np.mean(
        [sum(any(map(str.isalnum, word)) for word in value[:LONGEST_TEXT].split()) for value in values]
    )
    has_digits = np.mean([re.search("[0-9]", value) is not None for value in values])
    if n_words >= _FREE_TEXT_WORDS:
        return Reading((name,), Kind.FREE_TEXT, numerals=Numerals.PLAIN)
    is_code = n_words < 2 and has_digits > _CODES_WITH_DIGITS
    keeps_case = has_random_case(values)
    return Reading(
        (name,),
        Kind.CODE if is_code else Kind.TEXT,
        digit_groups(shapes),
        frozenset() if is_code else real_words(words_in(name), values),
        Numerals.NONE if is_code or keeps_case else numerals_of(values),
        keeps_case,
    )


def _readings(name: str, kind: Kind, choices: Sequence[Notations], sample: pa.Array) -> list[Reading]:
    return _distinct([Reading((name,), kind, notations) for notations in choices], sample)


def _distinct(readings: Sequence[Reading], sample: pa.Array) -> list[Reading]:
    """The first of those that read the sample alike."""
    by_result: dict[tuple[str, ...], Reading] = {}
    for reading in readings:
        by_result.setdefault(tuple(reading.parse(sample).canonical.to_pylist()), reading)
    return list(by_result.values())
