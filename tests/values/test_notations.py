from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest

from bgm_bench.values.places import metres_between
from tests.values.reading import read, read_pair, read_tables, reading_of

INSTANT = datetime(2024, 5, 19, 13, 57, 27, tzinfo=UTC)


@pytest.mark.parametrize(
    ("values", "numbers"),
    [
        (["59.0", "$1,200.50", "", "N/A"], [59, 1200.5, np.nan, np.nan]),
        (["1.200,50 €", "3,5", "7,-"], [1200.5, 3.5, 7]),
        (["0,500"], [0.5]),
        (["0,500", "1,234"], [0.5, 1.234]),
        (["3,5", "3.5", "2.25", "1,75"], [3.5, 3.5, 2.25, 1.75]),
        (["1\u202f234,5", "1'234", "12,5"], [1234.5, 1234, 12.5]),
        (["1,23,456.5", ".5", "1e-3", "1.5E+3"], [123456.5, 0.5, 0.001, 1500]),
        (["-5", "−6", "(7.50)", "8-", "-$9", "$-10", "+11"], [-5, -6, -7.5, -8, -9, -10, 11]),
        (["5 kg", "0.5kg", "12 KG"], [5000, 500, 12000]),
        (["10 USD", "EUR 12", "£3", "7 chf"], [10, 12, 3, 7]),
        (["40,6", "52,52"], [40.6, 52.52]),
        (["١٢٣", "４"], [123, 4]),
        ([24.146, 1e20, 1e-7, None, np.nan], [24.146, 1e20, 1e-7, np.nan, np.nan]),
        ([Decimal("24.146"), Decimal("1.500")], [24.146, 1.5]),
    ],
)
def test_numbers(values, numbers):
    column = read(values)
    assert (column.kind, column.guess) == ("number", "")
    np.testing.assert_array_equal(column.numbers, numbers)


@pytest.mark.parametrize(
    "value",
    [
        "2024-05-19 13:57:27",
        "2024-05-19T13:57:27.000Z",
        "2024-05-19T15:57:27+02:00",
        "2024-05-19T15:57:27+02:00[Europe/Berlin]",
        "2024-05-19 08:57:27-05",
        "2024-05-20 00:27:27 +1030",
        "2024-05-19 09:57:27 EDT-0400",
        "2024-05-19 15:57:27 CEST+02:00",
        "2024-05-19 18:57:27 MSK+2",
        "20240519T135727Z",
        "2024:05:19 13:57:27",
        "5/19/2024 1:57:27 PM",
        "19.05.2024, 15:57:27 CEST",
        "May 19th, 2024 at 9:57:27 a.m. EDT",
        "Sun, 19 May 2024 13:57:27 GMT",
        "Sun May 19 13:57:27 UTC 2024",
        "Sun May 19 2024 15:57:27 GMT+0200 (Central European Summer Time)",
        "19/May/2024:13:57:27 +0000",
        "19-MAY-2024 13:57:27",
        "19 de mayo de 2024 13:57:27",
        "2024年5月19日 13:57:27",
        INSTANT.replace(tzinfo=None),
        INSTANT.astimezone(ZoneInfo("Asia/Tokyo")),
    ],
)
def test_one_instant_in_any_form(value):
    column = read([value], "born")
    assert (column.kind, column.numbers[0], column.guess) == ("date", INSTANT.timestamp(), "")
    assert column.keys == read([INSTANT]).keys


def test_forms_may_be_mixed_within_a_column():
    column = read(
        [
            "2024-01-31",
            "01/31/2024 12:00 AM",
            "31.1.2024",
            "31. Januar 2024",
            "Jan 31, 2024",
            "20240131T000000",
        ]
    )
    assert set(column.keys) == set(read([date(2024, 1, 31)]).keys)
    assert set(column.texts.to_pylist()) == {"2024-01-31"} and not column.guess


def test_two_digit_years():
    assert read(["25/03/55", "14/02/15"], "DateOfBirth").texts.to_pylist() == ["1955-03-25", "2015-02-14"]
    column = read(["25/03/55", "14/02/99"])
    assert column.texts.to_pylist() == ["1955-03-25", "1999-02-14"]
    assert "'25/03/55' was read as 1955-03-25, but could be 2055-03-25" in column.guess


@pytest.mark.parametrize(
    ("names", "is_birth"),
    [
        (["DOB", "custdob", "dob_1", "GebDat", "geb_am", "Geburtstag", "geboortedatum", "naissance"], True),
        (["Angebot gültig bis", "gebucht_bis", "období do", "airborne", "date connaissement"], False),
    ],
)
def test_only_a_date_of_birth_is_taken_to_be_past(names, is_birth):
    year = date.today().year + 3
    for name in names:
        column = read([f"25.03.{year % 100}"], name)
        assert column.texts.to_pylist() == [f"{year - 100 * is_birth}-03-25"], name


def test_a_week_is_no_month():
    weeks, days = read_pair(["2024-W05-3", "2024-W11-2"], ["2024-05-03", "2024-11-02"])
    assert weeks.kind == "code" and not set(weeks.keys) & set(days.keys)


@pytest.mark.parametrize(
    ("texts", "typed", "seconds"),
    [
        (
            ["1:05 PM", "00:00:01.25", "12 am"],
            [time(13, 5), time(0, 0, 1, 250_000), time(0)],
            [47100, 1.25, 0],
        ),
        (["1 days 02:00:00", "-0:00:01.5"], [timedelta(hours=26), timedelta(seconds=-1.5)], [93600, -1.5]),
        (
            ["-1 day, 22:50:00", "-2 days +23:59:59.5"],
            [timedelta(minutes=-70), timedelta(days=-1, seconds=-0.5)],
            [-4200, -86400.5],
        ),
    ],
)
def test_times_of_day_and_durations(texts, typed, seconds):
    for column in (read(texts), read(typed)):
        assert (column.kind, column.numbers.tolist()) == ("time", seconds)
    assert (read(texts).keys == read(typed).keys).all()


@pytest.mark.parametrize(
    "value",
    [
        "40.6, -73.8",
        "(40.60000,-73.80000)",
        "40,6; -73,8",
        "40.6 -73.8",
        "POINT(-73.8 40.6)",
        "SRID=4326;POINT (-73.8 40.6)",
        "40.6N 73.8W",
        "40.6° N, 73.8° W",
        "W73.8 N40.6",
        "40°36'N 73°48'W",
        "40° 36′ 0″ N, 73° 48′ 0.0″ W",
        "N 40° 36.000' W 073° 48.000'",
        "40 36 00 N 73 48 00 W",
        "40.6, 286.2",
        "40.6 N, 73.8 V",
    ],
)
def test_one_place_in_any_form(value):
    column = read([value])
    assert (column.kind, column.places.tolist(), column.guess) == ("place", [[40.6, -73.8]], "")
    assert column.keys == read(["40.6, -73.8"]).keys


@pytest.mark.parametrize(
    "values", [["1,2", "3,4"], ["1, 2", "3, 4"], ["1.234,56", "12,5"], ["1.5/2.5"], ["1.2.3"]]
)
def test_other_numbers_are_no_places(values):
    assert read(values).kind != "place"


@pytest.mark.parametrize(
    "names",
    [
        ("spot.lat", "spot.lon"),
        ("lat", "lon"),
        ("Latitude", "longtitude"),
        ("pickupLat", "pickupLng"),
        ("Breite", "Länge"),
    ],
)
def test_a_place_in_two_columns_is_that_in_one(names):
    table = {names[0]: ["40,6", "52,52", None, "5", None], names[1]: [-73.8, 13.405, None, None, 5]}
    left, right = read_tables(table, {"where": ["40.6, -73.8", "52.52, 13.405"]})
    column = left["+".join(names)]
    assert len(left) == 1 and (column.keys[:2] == right["where"].keys).all()
    assert column.filled.tolist() == [True, True, False, True, True] and column.keys[3] != column.keys[4]
    assert np.isnan(column.places[2:]).all()


def test_distances():
    starts, ends = (
        np.array([[0, 179.5], [90, 0], [np.nan, np.nan]]),
        np.array([[0, -179.5], [-90, 0], [1, 1]]),
    )
    np.testing.assert_allclose(metres_between(starts, ends), [111_195, 20_015_114, np.nan], rtol=1e-5)


@pytest.mark.parametrize(
    ("sample", "misfits"),
    [
        (["1.5 kg", "2 kg"], ["5 W", "1,5", "0,500", "12E3", "1e999", "5-7", "about 5", "910YYJ"]),
        (
            ["31/01/2024"],
            ["01/31/2024", "30/02/2024", "31/01/2024 25:00", "31/01/2024 10:00 XYZ", "soon", "5"],
        ),
        (["10:30"], ["10:61", "13:00 pm", "Mon 10:30", "10:30-11:30"]),
        (["40.6, -73.8"], ["95.1, 10.2", "40,6", "40.6N 73.8S", "Paris"]),
    ],
)
def test_values_beyond_the_sample_that_do_not_fit_are_their_text(sample, misfits):
    column = reading_of(sample).apply(pa.array(misfits))
    as_text = reading_of(["some words"]).apply(pa.array(misfits))
    assert np.isnan(column.places if column.numbers is None else column.numbers).all()
    assert column.texts == as_text.texts and (column.keys == as_text.keys).all()


@pytest.mark.parametrize("value", ["40.5 N, 8.25 O", "40.5ºN 8.25ºO", "O 8.25 N 40.5", "40°30'n 8°15'o"])
def test_the_letter_o_is_west_or_east(value):
    for longitude in (-8.25, 8.25):
        column, _ = read_pair([value], [f"40.5, {longitude}"])
        assert (column.places.tolist(), column.guess) == ([[40.5, longitude]], "")
    assert "was read as 40.5 -8.25 (latitude first), but could be 40.5 8.25" in read([value]).guess
    assert read([value, "1.5 Z 2.5 W"]).places.tolist() == [[40.5, 8.25], [-1.5, -2.5]]
    assert read([value, "1.5 S 2.5 L"]).places.tolist() == [[40.5, -8.25], [-1.5, 2.5]]


def test_the_letter_o_in_a_column_of_longitudes():
    left, _ = read_tables({"lat": ["40.5"], "lon": ["8.25 O"]}, {"where": ["40.5, -8.25"]})
    assert left["lat+lon"].places.tolist() == [[40.5, -8.25]]


@pytest.mark.parametrize("error", ["#VALUE!", "#DIV/0!", "#WERT!", "#NV", "#¡VALOR!", "#ЗНАЧ!", "Err:502"])
def test_a_spreadsheets_errors_are_gaps(error):
    assert read([error, "5", "#7"]).filled.tolist() == [False, True, True]


def test_the_members_of_lists_and_maps_are_words():
    assert read([[{"name": "Ann", "city": "Rome"}]]).texts.to_pylist() == ["ann rome"]
    assert read(pa.array([[("size", "big")]], pa.map_(pa.string(), pa.string()))).texts.to_pylist() == [
        "size big"
    ]
