import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench.linking.records.adapting.respelling import GROUPS, LETTERS, align
from bgm_bench.linking.records.grams import View, cosines, cut
from bgm_bench.linking.records.index import index_of, nearest
from bgm_bench.linking.records.keys import numbers_the_rows, running_numbers
from bgm_bench.linking.records.values.buffers import strings_of
from bgm_bench.linking.records.values.cells import as_texts
from bgm_bench.linking.records.values.text import search_texts
from tests.linking.records import references

VALUES = st.lists(st.text("abж01 -中文", max_size=12), min_size=1, max_size=2)
TEXTS = st.lists(
    VALUES.map(lambda values: "\n".join(search_texts(pa.array(values, pa.large_string())).to_pylist())),
    min_size=2,
    max_size=6,
)


@pytest.mark.parametrize("view", View)
@settings(max_examples=50)
@given(TEXTS)
def test_cosines_and_the_nearest_equal_their_references(view, texts):
    grams, expected = cut(pa.array(texts), view), references.cosines(texts, view)
    rows = np.indices((len(texts),) * 2, np.int32).reshape(2, -1)
    np.testing.assert_allclose(cosines(grams, *rows), np.ravel(expected), atol=1e-5)
    indexed, asking = range(len(texts) // 2, len(texts)), np.arange(len(texts), dtype=np.int32)
    for row, found in enumerate(nearest(grams, index_of(grams, indexed), asking, 2, 10_000)):
        assert [expected[row][other] for other in found if other >= 0] == pytest.approx(
            references.nearest(expected[row], set(indexed) - {row}, 2), abs=1e-5
        )


def test_a_word_that_is_one_tables_habit_loses_its_weight():
    texts = [f"new item{k}" for k in range(20)] + [f"item{k}" for k in range(20)]
    rows = np.indices((40, 40), np.int32).reshape(2, -1)
    found = cosines(cut(pa.array(texts), View.WORDS, 20), *rows).reshape(40, 40)
    np.testing.assert_allclose(found, references.cosines(texts, View.WORDS, 20), atol=1e-5)
    assert found[0, 20] > references.cosines(texts, View.WORDS)[0][20]


def test_a_small_budget_goes_to_the_rarest_grams():
    grams = cut(pa.array(["common rare", *["common"] * 500, "rare and other"]), View.WORDS)
    assert nearest(grams, index_of(grams, range(1, 502)), np.zeros(1, np.int32), 2, 10).tolist() == [
        [501, -1]
    ]


@given(st.text("abc", min_size=1, max_size=5), st.text("abc", max_size=7), st.integers(0, 99))
def test_the_alignment_of_letters_is_the_best_one(source, target, seed):
    scores = -np.random.default_rng(seed).random((LETTERS, GROUPS))

    def number(letters):
        return sum((ord(letter) - 96) * LETTERS**place for place, letter in enumerate(reversed(letters)))

    best = references.alignment(source, target, lambda letter, group: scores[number(letter), number(group)])
    groups = align(*(strings_of(pa.array([word], pa.large_string())) for word in (source, target)), scores)
    if best is None:
        assert (groups == -1).all()
    else:
        assert scores[list(map(number, source)), groups].sum() == pytest.approx(best)


@pytest.mark.parametrize(
    ("name", "values", "numbers"),
    [
        ("n", [3, 1, 2], True),
        ("n", ["r0", "r2", "r1"], True),
        ("index", [4, 9, 70], True),
        ("n", [4, 9, 70], False),
        ("year", [2001, 2002, 2003], False),
    ],
)
def test_columns_that_number_the_rows(name, values, numbers):
    assert numbers_the_rows(name, running_numbers(as_texts(pa.array(values)))) == numbers
