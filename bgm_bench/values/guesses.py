"""What to tell the user where nothing decided how a column is read."""

import re

import pyarrow.compute as pc

from bgm_bench.readers.model import shown
from bgm_bench.values.calendar_words import GUESSED_ZONES
from bgm_bench.values.column import Kind
from bgm_bench.values.dates import DateNotation
from bgm_bench.values.sampled import SampledColumn

_REMEDIES = {
    Kind.NUMBER: "write the numbers without a mark between thousands, and with more or fewer than 3 decimals",
    Kind.DATE: "write the dates as 2024-01-31",
    Kind.TIME: "write the hours, the minutes and the seconds, as in 0:03:20",
    Kind.PLACE: "give the latitude and the longitude a column each, with a minus for west and south",
}
_ZONE_REMEDY = "If that is wrong, write the times with their offset, as in 2024-01-31 09:30+01:00."


def guess_about(column: SampledColumn) -> str:
    sentences = column.reading.guess, _about_rivals(column), _about_zones(column)
    return " ".join(filter(None, sentences))


def _about_rivals(column: SampledColumn) -> str:
    """By an example that the first rival reads otherwise."""
    if not column.rivals:
        return ""
    reading, sample = column.reading, column.sample
    chosen, rivalling = reading.parse(sample).canonical, column.rivals[0].parse(sample).canonical
    row = pc.index(pc.not_equal(chosen, rivalling), True).as_py()
    value, meaning, rival_meaning = (values[row].as_py().strip() for values in (sample, chosen, rivalling))
    order = " (latitude first)" if reading.kind == Kind.PLACE else ""
    return (
        f"{shown(value)} was read as {meaning}{order}, but could be {rival_meaning}. "
        f"If that is wrong, {_REMEDIES[reading.kind]}."
    )


def _about_zones(column: SampledColumn) -> str:
    reading, partner = column.reading, column.partner
    if reading.kind != Kind.DATE:
        return ""
    words = set(re.findall("[a-z]+", " ".join(column.sample.to_pylist()).lower()))
    guesses = [
        f"{zone.upper()} was read as {place}." for zone, place in GUESSED_ZONES.items() if zone in words
    ]
    given = column.zones_given()
    meets_zones = any(given) or (partner is not None and any(partner.zones_given()))
    are_days = reading.holds_days(column.shapes) and reading.amended(DateNotation, keeps_days=True) == reading
    if not all(given) and meets_zones and not are_days:
        guesses.append("Times without a zone were read as UTC.")
    return " ".join([*guesses, _ZONE_REMEDY]) if guesses else ""
