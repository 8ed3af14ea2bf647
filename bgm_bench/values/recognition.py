"""The ways in which one table's columns can be read, by their samples alone."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.header import words_in
from bgm_bench.values.codes import (
    DigitGroups,
    are_codes,
    digit_groups,
    has_random_case,
    padded_width,
)
from bgm_bench.values.column import Kind
from bgm_bench.values.dates import DateNotation, date_notations, ending_in
from bgm_bench.values.epochs import bare_date_notations
from bgm_bench.values.missing import real_words
from bgm_bench.values.numbers import NumberNotation, has_bare_numbers, number_notations
from bgm_bench.values.numerals import Numerals, numerals_of
from bgm_bench.values.phones import PhoneNotation, are_phones, have_plus
from bgm_bench.values.places import PlaceNotation, axis_of, meanings_of_o, place_notations
from bgm_bench.values.reading import Reading
from bgm_bench.values.shapes import MOSTLY, Notations, Shapes, best_fitting
from bgm_bench.values.text import LONGEST_TEXT
from bgm_bench.values.times import TimeNotation

_FREE_TEXT_WORDS = 20
_LEAST_CLEAN_SHARE = 0.6  # Of the values that fit, where the paired column holds numbers or dates.
_PHONE_LENGTH = 10  # Few amounts are as long.
_CODES_WITH_DIGITS = 0.6
# As clocks show them. 3:20 and 45:10 may well be minutes and seconds.
_TIME_OF_DAY = re.compile(r"([01]\d|2[0-4]):\d\d(:.*)?|.*[ap]\.?m\.?|\D*", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    """The ways to read one column."""

    sample: pa.Array  # As `Reading.values_of` gives it, without the empty values.
    likely: list[Reading]  # The likeliest first. To choose among several is to guess.
    possible: list[Reading] = field(default_factory=list)  # Only where the paired column speaks for them.

    @property
    def readings(self) -> list[Reading]:
        return [*self.likely, *self.possible]


def recognize(samples: Mapping[str, pa.Array]) -> list[Options]:
    """For each column in its order. A latitude and its longitude count as one."""
    places = _places_in_two_columns(samples)
    joined = {name for place in places.values() for name in place.likely[0].sources}
    return [
        places[name] if name in places else _options(name, cells)
        for name, cells in samples.items()
        if name in places or name not in joined
    ]


def _values(*cells: pa.Array) -> pa.Array:
    values = Reading(("",) * len(cells), Kind.TEXT).values_of(*cells)
    return values.filter(pc.not_equal(pc.ascii_trim_whitespace(values), ""))


def _places_in_two_columns(samples: Mapping[str, pa.Array]) -> dict[str, Options]:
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
            places[latitude] = Options(sample, _distinct(readings, sample))
    return places


def _options(name: str, cells: pa.Array) -> Options:
    sample = _values(cells)
    if not len(sample):
        return Options(sample, [Reading((name,), Kind.TEXT)])
    shapes, values, words = Shapes(sample), sample.to_pylist(), words_in(name)

    def readings(kind: Kind, choices: Sequence[Notations]) -> list[Reading]:
        return _distinct([Reading((name,), kind, notations) for notations in choices], sample)

    if not any("9" in shape for shape in shapes.distinct):
        return Options(sample, [_text_reading(name, values, shapes)])
    if dates := date_notations(name, shapes):
        as_instants = readings(Kind.DATE, dates)
        long_ago = readings(Kind.DATE, [ending_in(date.today().year - 50, notations) for notations in dates])
        likely = as_instants
        if holds_days(as_instants[0], shapes):
            likely = _distinct([each.amended(DateNotation, keeps_days=True) for each in as_instants], sample)
        return Options(sample, likely, _distinct([*likely, *as_instants, *long_ago], sample)[len(likely) :])
    if best_fitting([(TimeNotation(),)], shapes):
        times = readings(Kind.TIME, [(TimeNotation(),), (TimeNotation(starts_with_minutes=True),)])
        are_times_of_day = all(map(_TIME_OF_DAY.fullmatch, values))
        return Options(sample, times[:1], times[1:]) if are_times_of_day else Options(sample, times)
    if _have_country_codes(shapes):
        return Options(sample, [Reading((name,), Kind.CODE, (PhoneNotation(),))])
    is_typed = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    if is_typed and any("." in value for value in values):
        as_dates = readings(Kind.DATE, bare_date_notations(shapes))
        return Options(sample, readings(Kind.NUMBER, [(NumberNotation(),)]), as_dates)
    if numbers := readings(Kind.NUMBER, number_notations(shapes)):
        as_dates = readings(Kind.DATE, bare_date_notations(shapes))
        width = padded_width(values)
        unpadded = [(NumberNotation(padded_to=width),)] if width else []
        if not are_codes(words, values):
            bare = [each.amended(NumberNotation, omits_unit=True) for each in numbers if converts(each)]
            bare = [] if has_bare_numbers(shapes) else bare
            return Options(sample, numbers, [*bare, *readings(Kind.NUMBER, unpadded), *as_dates])
        could_be_amounts = all(re.fullmatch("[1-9][0-9]{0,14}", value) for value in values)
        others = numbers if could_be_amounts else readings(Kind.CODE, unpadded)
        return Options(sample, [Reading((name,), Kind.CODE)], [*others, *as_dates])
    if places := readings(Kind.PLACE, place_notations(words, shapes)):
        # By custom the latitude comes first, but not in the lists of GeoJSON.
        is_list = values[0].startswith("[") or pa.types.is_nested(cells.type)
        first = places[0].amended(PlaceNotation, has_o_for_west=True)
        likely = [
            each for each in places if is_list or each.amended(PlaceNotation, has_o_for_west=True) == first
        ]
        return Options(sample, likely, [each for each in places if each not in likely])
    dirty = [
        *readings(Kind.DATE, date_notations(name, shapes, _LEAST_CLEAN_SHARE)),
        *readings(Kind.NUMBER, number_notations(shapes, _LEAST_CLEAN_SHARE)),
    ]
    if are_phones(shapes).mean() >= MOSTLY:
        dirty.append(Reading((name,), Kind.CODE, (DigitGroups(None),)))
    return Options(sample, [_text_reading(name, values, shapes)], dirty)


def holds_days(reading: Reading, sample: Shapes) -> bool:
    return any(isinstance(each, DateNotation) and each.holds_days(sample) for each in reading.notations)


def converts(reading: Reading) -> bool:
    return any(isinstance(each, NumberNotation) and each.converts for each in reading.notations)


def _have_country_codes(sample: Shapes) -> bool:
    """+12125550100 is no amount. A column of changes would have some that are small or negative."""
    share, share_of_phones = have_plus(sample).mean(), are_phones(sample).mean()
    if not share or not number_notations(sample):
        return bool(share and share_of_phones > 0.5)
    is_long = np.median(pc.binary_length(sample.values)) >= _PHONE_LENGTH
    return bool(share >= MOSTLY or (is_long and share_of_phones >= MOSTLY))


def _text_reading(name: str, values: list[str], shapes: Shapes) -> Reading:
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


def _distinct(readings: Sequence[Reading], sample: pa.Array) -> list[Reading]:
    """The first of those that read the sample alike."""
    by_result: dict[tuple[str, ...], Reading] = {}
    for reading in readings:
        by_result.setdefault(tuple(reading.parse(sample).canonical.to_pylist()), reading)
    return list(by_result.values())
