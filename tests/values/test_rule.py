"""Values that differ in more than spelling never become equal, and only identical records are called so."""

from collections import Counter
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench import link
from tests.values.reading import read, read_pair, reading_of

seeded = settings(derandomize=True, deadline=None, max_examples=60)


# Each of these draws a meaning and one of its spellings. Meanings are close, so that a loss would show.
@st.composite
def numbers(draw, units=("",)):
    digits = draw(st.sampled_from([0, 1, 5, 15, 105, 150, 2**53, 2**53 + 1, 10**19 + 1, 10**19 + 2]))
    number = Decimal(digits * draw(st.sampled_from([1, -1]))).scaleb(-draw(st.sampled_from([0, 1, 2, 4])))
    unit = draw(st.sampled_from(units))
    spelling = draw(st.sampled_from([f"{number:f}", f"{number:.5f}", f"{number:,.4f}"]))
    return (number, unit), spelling + draw(st.sampled_from([unit, f" {unit}"]))


@st.composite
def instants(draw):
    step = draw(st.sampled_from(["microseconds", "seconds", "minutes", "hours", "days", "weeks"]))
    instant = datetime(2024, 2, 28, tzinfo=UTC) + timedelta(**{step: draw(st.sampled_from([0, 1, 2, 12]))})
    local = instant.astimezone(timezone(timedelta(hours=draw(st.sampled_from([0, 1, -12, 5.5])))))
    forms = ["%Y-%m-%dT%H:%M:%S.%f%z", "%b %d, %Y %I:%M:%S.%f %p %z", "%d %B %Y %H:%M:%S.%f UTC%z"]
    return instant, local.strftime(draw(st.sampled_from(forms)))


@st.composite
def places(draw):
    latitude, longitude = (draw(st.sampled_from([1.5, -1.5, 15.5, 1.500001])) for _ in range(2))
    lettered = f"{abs(latitude)}°{'NS'[latitude < 0]} {abs(longitude)}°{'EW'[longitude < 0]}"
    spellings = [f"({latitude:.7f}, {longitude:.7f})", f"POINT({longitude} {latitude})", lettered]
    return ("place", latitude, longitude), draw(st.sampled_from(spellings))


@st.composite
def phrases(draw):
    choices = ["c", "c++", "c#", "ab+", "ab-", "ab", "a", "b", "й", "и", "€", "$", "n" * 600]
    words = draw(st.lists(st.sampled_from(choices), min_size=1, max_size=2))
    spelling = " and ".join(words)
    return tuple(words), draw(
        st.sampled_from([spelling, spelling.upper(), spelling.replace(" ", "  ") + " "])
    )


CODES = st.sampled_from(["007", "07", "1-5", "1/5", "1 5", "910YYJ", "910XXF", "5'", '5"']).map(
    lambda code: (code, code)
)
ANY = st.one_of(numbers(("", "kg", "g", "USD", "EUR", "%")), instants(), places(), phrases(), CODES)
FAMILIES = [numbers(), numbers(("kg",)), numbers(("USD", "EUR")), instants(), places(), phrases()]


@seeded
@given(st.sampled_from([*FAMILIES, ANY]).flatmap(st.lists), st.lists(ANY, max_size=30))
def test_values_that_differ_keep_apart_whatever_the_sample_was(sample, others):
    meanings, spellings = zip(*sample, *others, (None, "something"), strict=True)
    reading = reading_of(pa.array(spellings[: len(sample)], pa.string()))
    keys = reading.apply(pa.array(spellings)).keys.tolist()
    assert 0 not in keys
    assert len(set(keys)) == len(set(zip(keys, meanings, strict=True)))


@seeded
@given(st.data(), st.sampled_from(FAMILIES))
def test_keys_are_equal_in_two_tables_exactly_where_the_meanings_are(data, family):
    tables = [
        data.draw(st.lists(family, min_size=2, max_size=12, unique_by=lambda value: value[1].strip()))
        for _ in range(2)
    ]
    columns = read_pair(*([spelling for _, spelling in table] for table in tables))
    keys = [key for column in columns for key in column.keys.tolist()]
    meanings = [meaning for table in tables for meaning, _ in table]
    assert len(set(keys)) == len(set(meanings)) == len(set(zip(keys, meanings, strict=True)))


@settings(seeded, max_examples=15)
@given(st.lists(st.tuples(phrases(), instants()), min_size=1, max_size=8), st.integers(0, 3))
def test_records_are_called_identical_only_if_they_are(records, n_copies):
    records = records + records[:n_copies]
    table = pd.DataFrame([(what[1], when[1]) for what, when in records], columns=["what", "when"])
    counts = Counter((what[0], when[0]) for what, when in records)
    assert link(table, table[:1].copy()).attrs["ambiguous"] == sum(
        count for count in counts.values() if count > 1
    )


@pytest.mark.parametrize(
    "values",
    [
        ["C", "C++", "C#"],
        ["A", "A+", "A-", "A -1", "A-1"],
        ["-5", "5", "1.5", "15", ".5", "5%"],
        ["5 kg", "5 g", "5"],
        ["10 USD", "10 EUR", "$10", "10"],
        ["word " * 200 + "a", "word " * 200 + "b"],
        ["1234567890123456789", "1234567890123456788", "12345678901234567890", "12345678901234567891"],
        [2**63 - 1, 2**63 - 2, 5],
        ["007", "07", "7", "1200"],
        ["2024-05-09 13:57:27", "2024-05-09 13:57:28", "2024-05-09 13:57:27.000000001", "2024-05-09"],
        ["Ann Alee", "Anna Lee"],
        ["XL", "40", "Xi", "11", "CD", "400"],
        ["10²", "102", "1½", "11/2", "a = b", "a ≠ b"],
        ["1.11.1.1", "11.1.1.1"],
        ["12-345-6789", "123-45-6789"],
        ["ann.lee@example.org", "ann-lee@example.org"],
        ["aB3xQ", "Ab3Xq", "ab3xQ", "k9Zt"],
        ["ハス", "バス", "パス", "мой", "мои", "काल", "कल"],
        ["$", "$$", "!!!", "😀", "😞"],
    ],
)
def test_values_that_are_easily_confused(values):
    column = read(values)
    assert column.filled.all() and column.variety == len(values)


@pytest.mark.parametrize("values", [["12", "12A", "14A"], ["10", "10 USD", "12 USD"], ["910", "910YYJ"]])
def test_a_unit_is_not_dropped_where_some_values_lack_it(values):
    assert read_pair(values, [10, 12, 14, 910])[0].variety == len(values)


def test_versions_and_the_units_of_two_tables_keep_apart():
    assert read(["1.1", "1.10"], "version").variety == 2
    assert read(["80331.0"], "zip code").keys == read([80331]).keys
    for left, right in ((["5 kg", "6 kg"], ["5 g", "6 g"]), (["10 USD", "7 USD"], ["10 EUR", "7 EUR"])):
        assert not set.intersection(*(set(column.keys) for column in read_pair(left, right)))
