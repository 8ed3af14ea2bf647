import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench.inference.rivalry import Rivalry, assign, marginals
from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.grams import View, cosines, cut
from bgm_bench.linking.records.index import nearest
from bgm_bench.linking.records.tables import numbers_the_rows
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
    n_left = len(texts) // 2
    for row, found in enumerate(nearest(grams, n_left, 2, 10_000)):
        others = range(n_left, len(texts)) if row < n_left else range(n_left)
        assert [expected[row][other] for other in found if other >= 0] == pytest.approx(
            references.nearest(expected[row], others, 2), abs=1e-5
        )


def test_a_small_budget_goes_to_the_rarest_grams():
    texts = ["common rare", *["common"] * 500, "rare and other"]
    assert nearest(cut(pa.array(texts), View.WORDS), 1, 2, 10)[0].tolist() == [501, -1]


@pytest.mark.parametrize(
    ("relation", "single_sides"), [("one-to-one", (0, 1)), ("many-to-one", (0,)), ("one-to-many", (1,))]
)
@given(st.lists(st.floats(-4, 4), min_size=6, max_size=6))
def test_probabilities_are_exact_without_cycles(relation, single_sides, log_odds):
    pairs = [(0, 4), (0, 5), (1, 5), (1, 6), (2, 5), (3, 7)]
    rivalry = Rivalry(Candidates(*np.array(pairs, np.int32).T.copy()), 4, 4, relation)
    found = marginals(rivalry, np.array(log_odds))
    assert found == pytest.approx(
        references.marginals(dict(zip(pairs, np.exp(log_odds), strict=True)), single_sides)
    )
    chosen = [pairs[k] for k in assign(rivalry, found)]
    assert chosen[0] == pairs[found.argmax()] and all(
        len({pair[side] for pair in chosen}) == len(chosen) for side in single_sides
    )
    assert rivalry.tops(found, 2)[5].tolist() == sorted(found[[1, 2, 4]], reverse=True)[:2]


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
    assert numbers_the_rows(name, as_texts(pa.array(values))) == numbers
