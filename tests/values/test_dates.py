import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from babel.dates import format_date, format_datetime

from bgm_bench.values.calendar_words import all_languages
from tests.values.reading import read, read_pair

DAYS = [date(2024, month, 2 * month + 3) for month in range(1, 13)]
EXTREMES = [date(1, 1, 1), date(850, 7, 2), date(1875, 4, 13), date(1969, 12, 31), date(2050, 7, 1), date.max]


def days_of(column):
    return column.texts.to_pylist()


@pytest.mark.parametrize("form", ["medium", "long", "full"])
def test_dates_in_each_language(form):
    misread = {
        language: written[0]
        for language in all_languages()
        if days_of(read(written := [format_date(day, form, language) for day in DAYS]))
        != list(map(str, DAYS))
    }
    assert misread == {}


@pytest.mark.parametrize("language", ["pl", "tr", "cs", "fi", "sv", "da", "hu", "ru"])
def test_their_times(language):
    moments = [datetime(day.year, day.month, day.day, 15, 4, 5) for day in DAYS]
    left, right = read_pair([format_datetime(each, "medium", locale=language) for each in moments], moments)
    assert left.keys.tolist() == right.keys.tolist()


@pytest.mark.parametrize(
    "value",
    [
        "1er mars 2024",
        "1. Mrz. 2024",
        "1º de março de 2024",
        "1 marca 2024 r.",
        "den 1:a mars 2024",
        "1 MART 2024",
    ],
)
def test_what_people_add(value):
    assert days_of(read([value])) == ["2024-03-01"]


def test_a_month_on_which_languages_disagree():
    assert days_of(read(["5 listopada 2024", "5 maja 2024"]))[0] == "2024-11-05"
    assert days_of(read(["5 listopada 2024", "5 svibnja 2024"]))[0] == "2024-10-05"
    assert "was read as 2024-10-05, but could be 2024-11-05" in read(["5 listopada 2024"]).guess
    assert days_of(read_pair(["5 listopada 2024"], ["2024-11-05"])[0]) == ["2024-11-05"]


def test_plain_columns_load_no_library():
    program = """
import sys
from tests.values.reading import read_tables
table = {"born": ["2024-01-31T10:00Z"], "street": ["12 Main Street"], "zip": ["80331"], "size": ["0.75 l"]}
read_tables(table, table)
print(*{"babel", "phonenumbers", "deltalake"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


@pytest.mark.parametrize(
    "write",
    [
        str,
        lambda day: f"{day.day} {day:%B} {day.year:04}",
        lambda day: f"{day.day}.{day.month}.{day.year:04}",
        lambda day: datetime(day.year, day.month, day.day),
        *(lambda day, n=n: (day - date(1970, 1, 1)).days * 86400 * 10**n for n in (0, 3, 6)),
        lambda day: f"{(day - date(1970, 1, 1)).days * 86400 * 10**9}",
        lambda day: f"{(day - date(1970, 1, 1)).days * 86400_000}.0",
        *(
            lambda day, zone=zone: datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone))
            for zone in ("Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Sydney")
        ),
        lambda day: f"{day}T00:00:00+09:00",
        lambda day: f"{day} 00:00 PST",
    ],
)
def test_a_day_from_the_year_1_to_9999_in_any_form(write):
    days = [*EXTREMES, *DAYS]
    left, right = read_pair(list(map(write, days)), days, "born")
    assert left.keys.tolist() == right.keys.tolist() and left.numbers.tolist() == right.numbers.tolist()
    assert left.guess == right.guess == ""


def test_the_last_second_in_any_zone():
    for zone in ("America/New_York", "Asia/Tokyo"):
        moment = datetime(9999, 12, 31, 23, 59, 59, tzinfo=ZoneInfo(zone))
        assert read([moment]).numbers.tolist() == [moment.timestamp()]


def test_times_before_1970_as_counts():
    moments = [
        datetime(1955, 3, 25, 1, 2, 3, 250_000, UTC),
        datetime(1970, 1, 1, tzinfo=UTC),
        datetime(1940, 1, 1, tzinfo=UTC),
    ]
    left, right = read_pair([int(moment.timestamp() * 1000) for moment in moments], moments)
    assert left.keys.tolist() == right.keys.tolist()


def test_small_numbers_are_no_times_in_1970():
    assert read_pair([1965, 1971, 1980], ["1965-03-25", "1971-01-01", "1980-05-05"])[0].kind == "number"


def test_midnight_in_a_zone_stays_an_instant_beside_other_instants():
    midnights = [datetime(day.year, day.month, day.day, tzinfo=ZoneInfo("Europe/Berlin")) for day in DAYS]
    mixed = [moment + timedelta(hours=k % 2 * 5) for k, moment in enumerate(midnights)]
    for other in ([moment.astimezone(UTC) for moment in midnights], mixed):
        left, right = read_pair(midnights, other)
        assert left.keys[::2].tolist() == right.keys[::2].tolist()
    left, right = read_pair(mixed, DAYS)
    assert (left.keys == right.keys).tolist() == [True, False] * 6
