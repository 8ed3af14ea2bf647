"""Dates, with their times and zones, in seconds since 1970 UTC. A time without a zone counts as UTC."""

import re
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.readers.header import words_in
from bgm_bench.values.buffers import either
from bgm_bench.values.calendar_words import (
    ENGLISH,
    FIELD,
    ZONES,
    Words,
    all_languages,
    are_fillers,
    month_in,
    month_in_any_language,
)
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
from bgm_bench.values.times import CLOCK, DAY, Clock, read_clocks, with_fractions

_ZONE = rf"""
    (?P<zoned>
        (?: [ ]? (?P<zone>{"|".join(ZONES)}) (?![a-z]) )?
        (?: [ ]? (?P<sign>[+-]) (?P<zone_hours>99?) (?: :?(?P<zone_minutes>99) )? (?!9)
            (?: [ ]? (?: [\[(][a-z/_ ]+[\])] | (?:{"|".join(ZONES)})\b ) )?  # The offset says it all.
        )?
    )
"""
_TIME = re.compile(rf"(?<!9) (?P<hour>99?) {CLOCK} {_ZONE}", re.VERBOSE)
_COMPACT_TIME = re.compile(
    rf"(?<=^9{{8}}) t? (?P<hour>99)(?P<minute>99)(?P<second>99) (?:\.(?P<fraction>9{{1,9}}))? {_ZONE} $",
    re.VERBOSE,
)
_CANONICAL_DATE = "9999-99-99"
_DOTTED_TIME = re.compile(r"(9[^9].*9999[^9]* 99?|9999-99-99 99?)(\.99(?:\.99)?)(?= |$)")  # As in Finnish.
_AMOUNT = re.compile(r"(?!jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[^9]*9+[.,]9{1,3}[^9]*")
_MOST_WORDS = 120  # In a sample of dates. One of addresses has more, and is spared the languages.
# In a column's name, whose words may be joined. Not in Angebot, období, airborne or connaissement.
_BIRTH = re.compile(
    r"birth|born(?!e)|dob(?![aeiíou])|bday|geb(urt|o[or]|d|tag|jahr|\b)|(?<!con)naiss|nacim|nasc"
)
# The days from 1970 to the first of each month of the years 0 to 9999, and of the month after.
_MONTH_STARTS = np.arange("0000-01", "10000-02", dtype="datetime64[M]").astype("datetime64[D]").view(np.int64)


class _Outline(NamedTuple):
    """What a shape shows in any language."""

    numbers: tuple[re.Match[str], ...] = ()  # Those of the date.
    words: Words = ()
    time: re.Match[str] | None = None


class _Layout(NamedTuple):
    year: Span = NOWHERE
    month: Span = NOWHERE
    day: Span = NOWHERE
    named_month: int = 0
    clock: Clock = Clock()
    has_zone: bool = False
    named_zone: int = 0  # In seconds ahead of UTC.
    zone_sign: int = 1
    zone_hours: Span = NOWHERE
    zone_minutes: Span = NOWHERE


@dataclass(frozen=True)
class DateNotation:
    order: str  # Of day, month and year, where a value does not show it: "dmy", "mdy" or "ymd".
    dotted_order: str  # The same where dots part them.
    last_year: int  # Of the hundred years that two digits can mean.
    is_compact: bool = False  # Whether bare digits such as 20240131 are a date.
    language: str = ENGLISH  # A month of another is read too, unless languages disagree on it.
    keeps_days: bool = False  # Whether midnight in a zone is that day, rather than an instant.

    def parse(self, shapes: Shapes) -> Parsed:
        layouts = self._layouts(shapes)
        days, fits = self._days(shapes, layouts)
        if set(shapes.distinct) <= {_CANONICAL_DATE, ""}:
            return Parsed(fits, shapes.values, (DAY * days).astype(np.float64))
        seconds, nanoseconds, is_time = read_clocks(shapes, [layout.clock for layout in layouts])
        fits &= is_time & (seconds < DAY)
        if any(layout.has_zone for layout in layouts):
            is_day = (seconds == 0) & (nanoseconds == 0) & self.keeps_days
            hours = shapes.integers([layout.zone_hours for layout in layouts])
            minutes = shapes.integers([layout.zone_minutes for layout in layouts])
            fits &= (hours <= 14) & (minutes < 60)
            signs = shapes.per_row([layout.zone_sign for layout in layouts], np.int64)
            seconds -= signs * (3600 * hours + 60 * minutes)
            seconds -= shapes.per_row([layout.named_zone for layout in layouts], np.int64)
            seconds[is_day] = 0
        return instants(fits, DAY * days + seconds, nanoseconds)

    def holds_days(self, shapes: Shapes) -> bool:
        """Whether most values have no time but midnight, in their own zones."""
        seconds, nanoseconds, _ = read_clocks(shapes, [layout.clock for layout in self._layouts(shapes)])
        return bool(np.mean((seconds == 0) & (nanoseconds == 0)) >= MOSTLY)

    def zones_given(self, shapes: Shapes) -> list[bool]:
        """For each shape that has a time, whether it has a zone."""
        return [layout.has_zone for layout in self._layouts(shapes) if layout.clock != Clock()]

    def _layouts(self, shapes: Shapes) -> list[_Layout]:
        return [
            _layout(shape, self.order, self.dotted_order, self.is_compact, self.language)
            for shape in shapes.distinct
        ]

    def _days(self, shapes: Shapes, layouts: list[_Layout]) -> tuple[Integers, NDArray[np.bool_]]:
        years = shapes.integers([layout.year for layout in layouts])
        is_short = shapes.per_row([layout.year[1] - layout.year[0] == 2 for layout in layouts], bool)
        years[is_short] = self.last_year - (self.last_year - years[is_short]) % 100
        months = shapes.integers([layout.month for layout in layouts])
        months += shapes.per_row([layout.named_month for layout in layouts], np.int64)
        days = shapes.integers([layout.day for layout in layouts])
        is_valid = (years > 0) & (months >= 1) & (months <= 12) & (days >= 1)
        month_numbers = np.where(is_valid, 12 * years + months - 1, 0)
        days += _MONTH_STARTS[month_numbers] - 1
        return days, is_valid & (days < _MONTH_STARTS[month_numbers + 1])


def date_notations(name: str, sample: Shapes, least_share: float = MOSTLY) -> list[Notations]:
    """The ways to read a sample as dates, the likeliest first."""
    this_year, languages = date.today().year, _languages(sample, least_share)
    if not languages:
        return []
    pure: list[Notations] = []
    mixed: list[Notations] = []
    for language in languages:
        day_first, dotted_day_first, month_first, year_first = (
            DateNotation(order, dotted_order, this_year, language=language)
            for order, dotted_order in (("dmy", "dmy"), ("mdy", "dmy"), ("mdy", "mdy"), ("ymd", "ymd"))
        )
        pure += [(day_first,), (dotted_day_first,), (month_first,), (year_first,)]
        mixed += [(day_first, month_first), (month_first, day_first)]
    orders = best_fitting(pure, sample, least_share) or best_fitting(mixed, sample, least_share)
    if not orders or _BIRTH.search(" ".join(words_in(name))):
        return orders
    # A column that reaches far into the past hardly reaches into the future too.
    fits, _, seconds, _ = orders[0][0].parse(sample)
    assert seconds is not None
    years_ago = this_year - 1970 - seconds[fits] / (365.25 * DAY)
    is_past = np.mean((years_ago > 40) & (years_ago < 80)) > 0.1
    years_ahead = (0, 20, 50) if is_past else (20, 0, 50)
    return [ending_in(this_year + ahead, notations) for ahead in years_ahead for notations in orders]


def ending_in(last_year: int, notations: Notations) -> Notations:
    return tuple(replace(each, last_year=last_year) for each in notations if isinstance(each, DateNotation))


def _languages(sample: Shapes, least_share: float) -> list[str]:
    """Those that know the most dates' words, but only one of those that agree. Empty for no dates."""
    outlines = list(map(_outline, sample.distinct))
    counts = np.bincount(sample.of_row, minlength=len(outlines))
    counts[[not outline.numbers for outline in outlines]] = 0
    n_words = len({word for outline in outlines for word in outline.words})
    if counts.sum() < least_share * len(sample.of_row) or n_words > _MOST_WORDS:
        return []

    def months(language: str) -> tuple[int, ...]:
        """For each shape, 0 where the language does not know its words."""
        return tuple(
            month_in(words, language) if len(numbers) == 2 else are_fillers(words, language)
            for numbers, words, _ in outlines
        )

    if np.all(months(ENGLISH), where=counts > 0):
        return [ENGLISH]
    languages = {months(language): language for language in reversed(all_languages())}
    most = max(counts @ np.not_equal(found, 0) for found in languages)
    return sorted(
        language for found, language in languages.items() if counts @ np.not_equal(found, 0) == most
    )


def instants(fits: NDArray[np.bool_], seconds: Integers, nanoseconds: Integers) -> Parsed:
    """Midnight is written as its date, since many programs store a date so."""
    seconds, nanoseconds = np.where(fits, seconds, 0), np.where(fits, nanoseconds, 0)
    is_date = (seconds % DAY == 0) & (nanoseconds == 0)
    written = pa.array((seconds // DAY).astype(np.int32), pa.date32()).cast(pa.large_string())
    if not is_date.all():
        with_times = pa.array(seconds, pa.timestamp("s")).cast(pa.large_string())
        written = either(is_date, written, with_fractions(with_times, nanoseconds))
    return Parsed(fits, written, seconds + nanoseconds / 1e9)


@lru_cache(maxsize=1 << 15)
def _outline(shape: str) -> _Outline:
    """Empty where its numbers cannot be those of a date."""
    if "99" not in shape or shape.startswith("-") or _AMOUNT.fullmatch(shape.lower()):
        return _Outline()
    if shape.lower().startswith("9999-w99"):  # A week of ISO 8601, and no month.
        return _Outline()
    shape = re.sub("^9999:99:99", "9999-99-99", shape.lower())  # As cameras write it.
    shape = _DOTTED_TIME.sub(lambda found: found[1] + found[2].replace(".", ":"), shape)
    time = _COMPACT_TIME.search(shape) or _TIME.search(shape)
    if time:
        before = re.sub(":$", " ", shape[: time.start()])  # As web servers write it.
        shape = before + " " * len(time[0].encode()) + shape[time.end() :]
    fields = list(FIELD.finditer(shape))
    numbers = tuple(field for field in fields if field[0].isdigit())
    words = tuple(field[0] for field in fields if not field[0].isdigit())
    *days, year = sorted(len(number[0]) for number in numbers) or [0]
    is_compact = shape.rstrip() == "9" * 8
    if is_compact or (2 <= year <= 4 and len(days) in ((1, 2) if words else (2,)) and max(days) <= 2):
        return _Outline(numbers, words, time)
    return _Outline()


@lru_cache(maxsize=1 << 15)
def _layout(shape: str, order: str, dotted_order: str, is_compact: bool, language: str) -> _Layout:
    numbers, words, time = _outline(shape)
    if not numbers or (shape.isdigit() and not is_compact):
        return _Layout()
    layout = _Layout()
    if time:
        layout = _Layout(
            clock=Clock.of(time),
            has_zone=bool(time["zoned"]),
            # EST-0500 says one thing twice, while MSK+2 counts from Moscow.
            named_zone=0 if time["zone_minutes"] else int(3600 * ZONES.get(time["zone"], 0)),
            zone_sign=-1 if time["sign"] == "-" else 1,
            zone_hours=span_of(time, "zone_hours"),
            zone_minutes=span_of(time, "zone_minutes"),
        )
    if len(numbers) == 1:
        spans = _compact_spans(order if is_compact else "ymd")
        return layout._replace(year=spans["y"], month=spans["m"], day=spans["d"])
    written = numbers[0].string
    if len(numbers[0][0]) > 2 or "年" in written or "년" in written:
        order = "ymd"
    elif "9.9" in written:
        order = dotted_order
    if len(numbers) == 2:
        month = month_in(words, language) or month_in_any_language(words)
        is_between = re.search(r"9.*[^\W9]{3}.*9", written) is not None
        is_year_first = len(numbers[0][0]) > 2 or (order == "ymd" and is_between and len(numbers[1][0]) <= 2)
        year, day = numbers if is_year_first else reversed(numbers)
        is_date = month and len(year[0]) > 1 and not (len(year[0]) == 3 and " " not in written)
        return (
            layout._replace(year=span_of(year), day=span_of(day), named_month=month) if is_date else _Layout()
        )
    fields = dict(zip(order, numbers, strict=True))
    is_year = len(fields["y"][0]) in (2, 4) or written.rstrip() == "999-99-99"
    if not is_year or max(len(fields[role][0]) for role in "md") > 2 or not are_fillers(words, language):
        return _Layout()
    return layout._replace(year=span_of(fields["y"]), month=span_of(fields["m"]), day=span_of(fields["d"]))


def _compact_spans(order: str) -> dict[str, Span]:
    letters = order.replace("y", "yyyy").replace("m", "mm").replace("d", "dd")
    return {role: (letters.index(role), letters.rindex(role) + 1) for role in order}
