import numpy as np
import pyarrow as pa
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from bgm_bench.linking.grams import weighing
from bgm_bench.linking.grams.cutting import View, gram_ids
from bgm_bench.linking.grams.vectors import Grams, cosines, cut, cut_alone
from bgm_bench.linking.grams.weighing import weigh
from bgm_bench.linking.searching.index import (
    NOBODY,
    Nearest,
    index_of,
    queries_of,
    search_by_cosine,
    search_by_sketch,
)
from bgm_bench.linking.searching.sketches import WORDS, sketch
from bgm_bench.values.text import search_texts
from tests.linking import references

VALUES = st.lists(st.text("abж01 -中文กの𠮷𐌰", max_size=12), min_size=1, max_size=2)
TEXTS = st.lists(
    VALUES.map(lambda values: "\n".join(search_texts(pa.array(values, pa.large_string())).to_pylist())),
    min_size=2,
    max_size=6,
)


def rows_of(grams, rows):
    offsets = grams.offsets[rows.start : rows.stop + 1]
    entries = slice(offsets[0], offsets[-1])
    return Grams(
        offsets - offsets[0], grams.ids[entries], grams.squares[entries], grams.norms[rows.start : rows.stop]
    )


def search(grams, asking, parts, count, budget, required=None, by_sketch=False):
    """`asking` and each of the `parts` are ranges of rows."""
    required = np.empty((len(grams.norms), 0), np.int32) if required is None else required
    queries = queries_of(rows_of(grams, asking), np.array(asking, np.int32), required[asking])
    nearest = Nearest.none(len(asking), count)
    for part in parts:
        index = index_of(rows_of(grams, part), part.start, required[part], budget)
        if by_sketch:
            search_by_sketch(
                queries, sketch(queries.grams), index, sketch(rows_of(grams, part)), budget, nearest
            )
        else:
            search_by_cosine(queries, index, budget, nearest)
    return nearest


def random_texts(seed, count, letters="abcdefgh", longest=4):
    random = np.random.default_rng(seed)
    words = ["".join(random.choice(list(letters), 5)) for _ in range(300)]
    return [" ".join(random.choice(words, random.integers(1, longest))) for _ in range(count)]


def bits_of(sketches, row):
    words = sketches[WORDS * row :][:WORDS]
    return set(np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little")).tolist())


@pytest.mark.parametrize("view", View)
@settings(max_examples=50)
@given(TEXTS)
def test_cosines_and_the_nearest_equal_their_references(view, texts):
    grams, expected = cut_alone(pa.array(texts), view), references.cosines(texts, view)
    assume(len(set(grams.ids >> 14)) == len(set(grams.ids)))  # Grams may share a slot of the index.
    rows = np.indices((len(texts),) * 2, np.int32).reshape(2, -1)
    np.testing.assert_allclose(cosines(grams, *rows), np.ravel(expected), atol=1e-5)
    parts = range(len(texts) // 2, len(texts) - 1), range(len(texts) - 1, len(texts))
    for row, (found, scores) in enumerate(
        zip(*search(grams, range(len(texts)), parts, 2, 10_000), strict=True)
    ):
        best = references.nearest(expected[row], {*parts[0], *parts[1]} - {row}, 2)
        assert [expected[row][other] for other in found if other != NOBODY] == pytest.approx(best, abs=1e-5)
        assert scores[: len(best)] == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("n_left", [0, 30, 150])
def test_weights_equal_their_reference_also_where_grams_share_a_slot(monkeypatch, n_left):
    monkeypatch.setattr(weighing, "_ROOMY_BITS", 1)
    monkeypatch.setattr(weighing, "_ROWS_AT_ONCE", 16)
    texts = random_texts(0, n_left, "abcd") + random_texts(1, 200 - n_left, "bcde")
    texts = pa.array(texts, pa.large_string())
    squares, (offsets, ids) = weigh(texts, View.TRIGRAMS, n_left).squares, gram_ids(texts, View.TRIGRAMS)
    slots = ids.astype(np.int64) * len(squares) >> 32
    assert len(set(slots)) < len(set(ids))
    counts = [np.bincount(table, minlength=len(squares)) for table in np.split(slots, [offsets[n_left]])]
    expected = [
        references.squared_weight(of_slot, (n_left, 200 - n_left)) for of_slot in np.transpose(counts)
    ]
    np.testing.assert_allclose(squares, expected, rtol=1e-5)


def test_a_word_that_is_one_tables_habit_loses_its_weight():
    texts = [f"new item{k}" for k in range(20)] + [f"item{k}" for k in range(20)]
    rows = np.indices((40, 40), np.int32).reshape(2, -1)
    found = cosines(cut_alone(pa.array(texts), View.WORDS, 20), *rows).reshape(40, 40)
    np.testing.assert_allclose(found, references.cosines(texts, View.WORDS, 20), atol=1e-5)
    assert found[0, 20] > references.cosines(texts, View.WORDS)[0][20]


def test_a_gram_that_the_sample_lacks_counts_as_rare_and_a_token_as_a_gram():
    weights = weigh(pa.array(["common once", *["common"] * 9], pa.large_string()), View.WORDS)
    tokens = np.array([[0, 0], [0, 0], [7, 7], [0, 0]], np.uint64)
    grams = cut(pa.array(["once", "never", "", "common"], pa.large_string()), View.WORDS, weights, tokens)
    assert grams.norms == pytest.approx([np.log(6) ** 2] * 3 + [np.log(2) ** 2])


@pytest.mark.parametrize("budget", [3, 10, 40, 100])
def test_a_search_reads_what_its_reference_does(budget):
    random = np.random.default_rng(budget)
    texts = [" ".join(f"w{rank}" for rank in (40 ** random.random(4)).astype(int)) for _ in range(200)]
    grams = cut_alone(pa.array(texts), View.WORDS)
    rows = [rows_of(grams, range(row, row + 1)) for row in range(200)]
    nearest = search(grams, range(50), [range(50, 200)], 150, budget)
    for query in range(50):
        lists = [[row for row in range(50, 200) if gram in rows[row].ids] for gram in rows[query].ids]
        read = references.within_budget([of_gram[: budget + 1] for of_gram in lists], budget)
        sums = np.zeros(200)
        for square, of_gram in zip(rows[query].squares, read, strict=True):
            sums[of_gram] += square
        assert set(nearest.rows[query]) - {NOBODY} == set(np.flatnonzero(sums))
        expected = sums / np.sqrt(grams.norms * grams.norms[query])
        assert nearest.scores[query] == pytest.approx(np.sort(expected)[::-1][:150], abs=1e-5)


def test_a_small_budget_goes_to_the_rarest_grams():
    grams = cut_alone(pa.array(["common rare", *["common"] * 500, "rare and other"]), View.WORDS)
    assert search(grams, range(1), [range(1, 502)], 2, 10).rows.tolist() == [[501, NOBODY]]


def test_a_record_with_none_but_common_grams_reads_the_beginning_of_a_list():
    grams = cut_alone(pa.array(["common"] * 500), View.WORDS)
    assert search(grams, range(1), [range(1, 500)], 4, 3).rows.tolist() == [[1, 2, 3, NOBODY]]


@pytest.mark.parametrize("longest", [4, 60])
@pytest.mark.parametrize("seed", range(3))
def test_sketches_and_the_nearest_by_them_equal_their_references(seed, longest):
    grams = cut_alone(pa.array(random_texts(seed, 90, "abcdefghijklmnop", longest)), View.TRIGRAMS)
    rows = [rows_of(grams, range(row, row + 1)) for row in range(90)]
    bits = [references.sketch(dict(zip(row.ids.tolist(), row.squares.tolist(), strict=True))) for row in rows]
    assert [bits_of(sketch(grams), row) for row in range(90)] == bits and any(bits)
    nearest = search(grams, range(20), [range(20, 50), range(50, 90)], 3, 10**5, by_sketch=True)
    for row in range(20):
        met = [other for other in range(20, 90) if set(rows[row].ids) & set(rows[other].ids)]
        likeness = {other: references.likeness(bits[row], bits[other]) for other in met}
        best = references.nearest(likeness, met, 3)
        assert [likeness[other] for other in nearest.rows[row] if other != NOBODY] == pytest.approx(
            best, abs=1e-5
        )
        assert nearest.scores[row, : len(best)] == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("n_columns", [1, 2])
def test_the_search_finds_the_nearest_that_agree(n_columns):
    grams = cut_alone(pa.array(random_texts(n_columns, 200, "bcdae")), View.TRIGRAMS)
    required = np.random.default_rng(n_columns).integers(0, 4, (200, n_columns), np.int32)
    nearest = search(grams, range(80), [range(80, 200)], 3, 10**5, required)
    for row in range(80):
        agrees = ((required == required[row]) | (required == 0) | (required[row] == 0)).all(axis=1)
        closeness = cosines(grams, np.full(200, row, np.int32), np.arange(200, dtype=np.int32)) * agrees
        assert nearest.scores[row] == pytest.approx(np.sort(closeness[80:])[:-4:-1], abs=1e-5)
        assert all(agrees[other] for other in nearest.rows[row] if other != NOBODY)


def test_records_that_disagree_use_up_none_of_the_search():
    grams = cut_alone(pa.array(["john smith"] * 2000 + ["john smith junior"]), View.WORDS)
    required = np.array([[1]] + [[2]] * 1999 + [[1]], np.int32)
    assert search(grams, range(1), [range(1, 2001)], 2, 10, required).rows.tolist() == [[2000, NOBODY]]
