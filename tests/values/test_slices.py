"""A column may be sampled and read in slices, and its reading sent to another process."""

import pickle
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench.values.buffers import hashed
from bgm_bench.values.cells import SAMPLE_SIZE, as_texts, sample_of
from bgm_bench.values.column import Kind
from bgm_bench.values.settling import settle
from bgm_bench.values.shapes import Shapes

seeded = settings(derandomize=True, deadline=None, max_examples=20)
STRAYS = [None, "", " ", "n/a", "soon", " 5\u3000", "0,500", "1e999", "2024-02-30", "Zoe\u0308", "😀", "007"]
# The kind, the values that it is settled on, and those of the paired column.
COLUMNS = [
    (Kind.TEXT, ["Zoë II", "Rocky III", "Saw V", "Mega Man X", "C++"], None),
    (Kind.TEXT, ["Антон", "Йод", "Ann"], ["Anton", "Igor"]),
    (Kind.TEXT, [["red", "blue"], [], ["II", None]], None),
    (Kind.TEXT, [b"plain", b"more words", b"\xff\xfe"], None),
    (Kind.TEXT, [{"name": "Ann Lee"}, {"name": None}], None),
    (Kind.TEXT, [True, False], None),
    (Kind.TEXT, [None], None),
    (Kind.FREE_TEXT, ["word " * 30, "part II " * 200], None),
    (Kind.CODE, ["212-555-0100", "212.555.0101", "KX-T7"], None),
    (Kind.CODE, ["00501", "01234", "02134"], [501, 1234, 2134]),
    (Kind.NUMBER, ["1,5 kg", "007 kg", "-2 kg", "3"], None),
    (Kind.NUMBER, ["$1,200.50", "(7.50)", "$5", "9 EUR", "1e-3"], None),
    (Kind.NUMBER, ["$5", "$7.50", "$9"], [5, 7.5, 9]),
    (Kind.NUMBER, ["3,5", "3.5", "2.25", "1,75"], None),
    (Kind.NUMBER, [1.5, 2.0, -0.0, 1e20, 1e-7, np.nan], None),
    (Kind.NUMBER, [Decimal("1.50"), Decimal("-24.146")], None),
    (Kind.NUMBER, [5, -120, 0], None),
    (Kind.DATE, ["2024-01-31", "0001-12-01", "2024-01-31 10:00:00.5+01:00", "1 May 2024 3 pm"], None),
    (Kind.DATE, ["25/01/2024", "01/25/2024", "01/02/24"], None),
    (Kind.DATE, [19550325, 19560326, 19570113], ["1955-03-25", "1956-03-26", "1957-01-13"]),
    (Kind.DATE, [date(2024, 1, 31), date(1850, 1, 1)], None),
    (Kind.DATE, [datetime(2024, 1, 31, tzinfo=UTC), datetime(2024, 1, 31, 1, 2, 3, 400, tzinfo=UTC)], None),
    (Kind.TIME, ["1:00", "2:00:01.5", "3 pm", "-0:00:01"], None),
    (Kind.TIME, ["3:20", "4:05", "1:02:59"], ["00:03:20", "00:04:05", "01:02:59"]),
    (Kind.TIME, [time(13, 5), time(0, 0, 1, 250)], None),
    (Kind.TIME, [timedelta(hours=26), timedelta(seconds=-1.5)], None),
    (Kind.PLACE, ["1.5, 2.5", "3.5N 4.5W", "40°36'N 73°48'W"], None),
    (Kind.PLACE, [[13.4, 52.5], [2.3, 48.8]], None),
]


def drawn_cells(data, values, n_rows):
    kind = pa.array(values).type
    strays = STRAYS if kind == pa.string() else [None]
    cells = st.one_of(st.sampled_from(values), st.sampled_from(strays))
    return pa.array(data.draw(st.lists(cells, min_size=n_rows, max_size=n_rows)), kind)


def check_slices(data, reading, columns):
    cuts = sorted(data.draw(st.lists(st.integers(0, len(columns[0])), max_size=8)))
    slices = [slice(*ends) for ends in zip([0, *cuts], [*cuts, None], strict=True)]
    sent = pickle.loads(pickle.dumps(reading))
    assert sent == reading and hash(sent) == hash(reading)
    whole = reading.apply(*columns)
    parts = [sent.apply(*(cells[rows] for cells in columns)) for rows in slices]
    assert pa.concat_arrays([part.texts for part in parts]) == whole.texts
    for field in ("keys", "numbers", "places"):
        found = [getattr(part, field) for part in parts]
        if getattr(whole, field) is None:
            assert all(values is None for values in found)
        else:
            np.testing.assert_array_equal(np.concatenate(found), getattr(whole, field), strict=True)
    for cells in columns:
        assert sample_of(pa.chunked_array([sample_of(cells[rows]) for rows in slices])) == sample_of(cells)


@pytest.mark.parametrize(("kind", "values", "paired"), COLUMNS)
def test_slices_give_what_the_whole_gives(kind, values, paired):
    samples = ({"any": sample_of(pa.array(cells))} for cells in (values, paired or values))
    reading = settle(*samples)[0][0]
    assert reading.kind == kind

    @seeded
    @given(st.data())
    def check(data):
        check_slices(data, reading, [drawn_cells(data, values, 12)])

    check()


@seeded
@given(st.data())
def test_so_do_those_of_a_place_in_two_columns(data):
    table = {"lat": ["40,6", "52.52"], "lon": [-73.8, 13.0]}
    (reading,), _ = settle({name: pa.array(values) for name, values in table.items()}, {})
    check_slices(data, reading, [drawn_cells(data, values, 12) for values in table.values()])


@pytest.mark.parametrize("n_distinct", [3, 700, 30_000])
def test_the_sample_is_the_lowest_hashes_in_any_order_and_parts(n_distinct):
    def rank(text):
        code = np.uint64(0)
        with np.errstate(over="ignore"):
            for byte in text.replace("0", "").encode():
                code = hashed.py_func(code, byte)
        return code, text

    random = np.random.default_rng(0)
    numbers = random.integers(n_distinct, size=40_000)
    sample = sample_of(pa.array(numbers))
    assert as_texts(sample).to_pylist() == sorted(map(str, set(numbers)), key=rank)[:SAMPLE_SIZE]
    parts = [sample_of(pa.array(part)) for part in np.array_split(random.permutation(numbers), 7)]
    assert sample_of(pa.chunked_array(parts)) == sample


@settings(seeded, max_examples=100)
@given(st.lists(st.text("a0é9 \t\xa0\u3000", max_size=3), max_size=3))
def test_texts_are_trimmed_and_only_those_with_digits_have_shapes(values):
    trimmed = [value.strip() for value in values]
    shapes = Shapes(as_texts(pa.array(values, pa.string())))
    assert shapes.values.to_pylist() == trimmed
    nines = [value.replace("0", "9") for value in trimmed]
    assert [shapes.distinct[k] for k in shapes.of_row] == [shape if "9" in shape else "" for shape in nines]
