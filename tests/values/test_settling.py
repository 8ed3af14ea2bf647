from datetime import date

import pandas as pd
import pytest

from bgm_bench import link
from tests.values.reading import read_pair, read_tables


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (["24.146", "31.670", "8.534"], [24146, 31670, 8534]),
        (["24.146", "31.670", "18.534"], ["24146", "31670", "18534"]),
        (["24.146", "31.670", "8.534"], [24.146, 31.67, 8.534]),
        (["1,234", "5,678", "9,100"], [1.234, 5.678, 9.1]),
        (["1,234", "5,678", "9,100"], [1234, 5678, 9100]),
        (["01/02/2024", "03/04/2024", "05/05/2024"], ["2024-01-02", "2024-03-04", "2024-05-05"]),
        (["01/02/2024", "03/04/2024", "05/05/2024"], [date(2024, 2, 1), date(2024, 4, 3), date(2024, 5, 5)]),
        (["25/03/55", "26/03/56", "13/01/57"], ["2055-03-25", "2056-03-26", "2057-01-13"]),
        (["25/03/15", "26/03/16", "13/01/17"], ["1915-03-25", "1916-03-26", "1917-01-13"]),
        ([19550325, 19560326, 19570113], ["1955-03-25", "1956-03-26", "1957-01-13"]),
        (
            [1716127047, 1716227047, 1716327047],
            ["2024-05-19 13:57:27", "2024-05-20 17:44:07", "2024-05-21 21:30:47"],
        ),
        (["3:20", "4:05", "2:59"], ["00:03:20", "00:04:05", "00:02:59"]),
        (["-73.8, 40.6", "13.4, 52.5", "2.3, 48.8"], ["40.6N 73.8W", "52.5N 13.4E", "48.8N 2.3E"]),
        (["00501", "01234", "02134"], [501, 1234, 2134]),
        (["$5", "$7.50", "$9"], [5, 7.5, 9]),
        (["5 kg", "7.5 kg", "9 kg"], [5, 7.5, 9]),
        ([0.1 + 0.2, 41.93 * 1.19, 2.5, 7.25], ["0.3", "49.8967", "2.5", "7.25"]),
        (["12345-6789", "23456-7890", "34567-8901"], ["123456789", "234567890", "345678901"]),
        (["$5", "$7.50", "$9"], ["5 USD", "7.5 USD", "9 USD"]),
        (["5 €", "7,50 €", "9 €"], ["EUR 5", "EUR 7.5", "EUR 9"]),
        (["(212) 555-0100", "212.555.0101", "212 555 0102"], [2125550100, 2125550101, 2125550102]),
        (
            ["+1 212-555-0100", "+44 20 7946 0958", "+49 (30) 23125000"],
            ["+12125550100", "+442079460958", "+493023125000"],
        ),
        (["+12125550100", "+442079460958", "+493023125000"], [12125550100, 442079460958, 493023125000]),
    ],
)
@pytest.mark.parametrize("right_name", ["value", "another name"])
def test_the_paired_column_decides(left, right, right_name):
    others = {"name": ["Ann", "Bob", "Eve"], "count": [2, 4, 6]}
    lefts, rights = read_tables({"value": left, **others}, {right_name: right, **others})
    assert lefts["value"].keys.tolist() == rights[right_name].keys.tolist()
    assert lefts["value"].guess == rights[right_name].guess == ""


@pytest.mark.parametrize(
    "changes", [["+1250000", "-3400000", "+78"], ["+1234.5678", "+2345.6789"], ["+1250000", "7800000"]]
)
def test_signed_amounts_are_no_phone_numbers(changes):
    assert read_pair(changes, changes)[0].numbers.tolist() == list(map(float, changes))


@pytest.mark.parametrize(
    "values", [["12-34-56789", "123-4-56789", "1-234-56789"], ["10.1.11.111", "10.11.1.111", "10.111.1.11"]]
)
def test_the_same_digits_in_groups_that_vary_are_different_values(values):
    assert len(set(read_pair(values, values)[0].keys)) == len(values)


def test_a_column_with_some_words_holds_what_its_partner_holds():
    dirty, clean = read_pair(["31/01/2024", "25/02/2024", "to follow"], ["2024-01-31", "2024-02-25"])
    assert dirty.kind == "date" and (dirty.keys[:2] == clean.keys).all()
    assert dirty.texts[2].as_py() == "to follow"


def test_without_shared_values_the_range_decides_in_a_pair_that_is_named():
    left, right = {"net": ["24.146", "31.670"]}, {"gross": [28734, 37687, 950]}
    assert read_tables(left, right)[0]["net"].guess
    column = read_tables(left, right, [("net", "gross")])[0]["net"]
    assert (column.numbers.tolist(), column.guess) == ([24146, 31670], "")


@pytest.mark.parametrize(
    ("left", "right", "guess"),
    [
        (["24.146"], ["24.146"], "'24.146' was read as 24.146, but could be 24146."),
        (["1,234"], ["some words"], "'1,234' was read as 1234, but could be 1.234."),
        (["01/02/2024"], ["01/02/2024"], "'01/02/2024' was read as 2024-02-01, but could be 2024-01-02."),
        (["25/01/2024", "01/25/2024", "01/02/2024"], ["soon"], "'01/02/2024' was read as 2024-02-01"),
        (["2024-01-31 10:00"], ["2024-01-31 10:00+01:00"], "Times without a zone were read as UTC."),
        (["2024-01-31 10:00 IST"], ["2024-01-31 10:00Z"], "IST was read as India's time."),
        (["3:20"], ["3:20"], "'3:20' was read as 03:20:00, but could be 00:03:20."),
        (["45:10"], ["some words"], "'45:10' was read as 45:10:00, but could be 00:45:10."),
        ([[13.4, 52.5]], [[13.4, 52.5]], "was read as 13.4 52.5 (latitude first), but could be 52.5 13.4."),
    ],
)
def test_where_nothing_decides_the_guess_is_told(left, right, guess):
    assert guess in read_pair(left, right)[0].guess


def test_the_user_is_warned_of_a_guess(caplog):
    table = pd.DataFrame({"name": ["Ann", "Bob"], "due": ["01/02/2024", "03/04/2024"]})
    link(table, table.copy())
    assert (
        "The left table, column 'due': '0" in caplog.text and "write the dates as 2024-01-31" in caplog.text
    )


@pytest.mark.parametrize("times", [["09:30", "13:05", "23:59:30"], ["9:30 am", "1:05 PM"], ["0:03:20"]])
def test_plain_times_are_no_guess(times):
    assert [column.guess for column in read_pair(times, times)] == ["", ""]
