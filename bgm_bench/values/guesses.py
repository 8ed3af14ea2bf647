"""What to tell the user where nothing decided how a column is read."""

import re
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.model import shown
from bgm_bench.values.calendar_words import GUESSED_ZONES
from bgm_bench.values.column import Kind
from bgm_bench.values.dates import DateNotation
from bgm_bench.values.reading import Reading
from bgm_bench.values.recognition import holds_days
from bgm_bench.values.shapes import Shapes

_REMEDIES = {
    Kind.NUMBER: "write the numbers without a mark between thousands, and with more or fewer than 3 decimals",
    Kind.DATE: "write the dates as 2024-01-31",
    Kind.TIME: "write the hours, the minutes and the seconds, as in 0:03:20",
    Kind.PLACE: "give the latitude and the longitude a column each, with a minus for west and south",
}
_ZONE_REMEDY = "If that is wrong, write the times with their offset, as in 2024-01-31 09:30+01:00."


def among_rivals(reading: Reading, rivals: Sequence[Reading], sample: pa.Array) -> str:
    """By an example that the first rival reads otherwise."""
    if not rivals:
        return ""
    chosen, rivalling = reading.parse(sample).canonical, rivals[0].parse(sample).canonical
    row = pc.index(pc.not_equal(chosen, rivalling), True).as_py()
    value, meaning, rival_meaning = (values[row].as_py().strip() for values in (sample, chosen, rivalling))
    order = " (latitude first)" if reading.kind == Kind.PLACE else ""
    return (
        f"{shown(value)} was read as {meaning}{order}, but could be {rival_meaning}. "
        f"If that is wrong, {_REMEDIES[reading.kind]}."
    )


def about_zones(reading: Reading, sample: pa.Array, is_partner_zoned: bool) -> str:
    if reading.kind != Kind.DATE:
        return ""
    words = set(re.findall("[a-z]+", " ".join(sample.to_pylist()).lower()))
    guesses = [
        f"{zone.upper()} was read as {place}." for zone, place in GUESSED_ZONES.items() if zone in words
    ]
    lacking = _lacking_zones(reading, sample)
    are_days = (
        holds_days(reading, Shapes(sample)) and reading.amended(DateNotation, keeps_days=True) == reading
    )
    if any(lacking) and not are_days and (is_partner_zoned or not all(lacking)):
        guesses.append("Times without a zone were read as UTC.")
    return " ".join([*guesses, _ZONE_REMEDY]) if guesses else ""


def is_zoned(reading: Reading, sample: pa.Array) -> bool:
    return not all(_lacking_zones(reading, sample))


def _lacking_zones(reading: Reading, sample: pa.Array) -> list[bool]:
    notations = [notation for notation in reading.notations if isinstance(notation, DateNotation)]
    return notations[0].lacks_zones(Shapes(sample)) if notations else []
