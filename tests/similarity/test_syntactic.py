from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.graph.names import GraphName
from bgm_bench.similarity import alignment, bags, join, monge_elkan, strings, syntactic
from tests.similarity import references

texts = st.text("aab bcA.-#é क ि😀\u00a0", max_size=14) | st.sampled_from(["", " ", "ab ab ab c", "c ab"])
profiles = st.lists(st.lists(texts, max_size=3), min_size=1, max_size=5)


def dataset_of(*sides):
    collections = (
        Collection(
            [str(k) for k in range(len(side))], [[("name", value) for value in values] for values in side]
        )
        for side in sides
    )
    return Dataset(*collections, np.empty((0, 2), np.int32))


def matrix_of(dataset, name, rules="paper"):
    blocks = [block for _, block in syntactic.score(dataset, [GraphName.parse(name)], rules)]
    degrees, right, weights = map(np.concatenate, zip(*blocks, strict=True))
    left = np.repeat(np.arange(len(degrees)), degrees)
    assert len(degrees) == len(dataset.left)
    assert (np.diff(left * len(dataset.right) + right) > 0).all()
    assert weights.dtype == np.float32 and (weights > 0).all()
    matrix = np.zeros(dataset.shape)
    matrix[left, right] = weights
    return matrix


def expected_matrix(shape, similarity):
    matrix = np.zeros(shape)
    for pair in np.ndindex(shape):
        with suppress(ZeroDivisionError):
            matrix[pair] = max(similarity(*pair), 0)
    return matrix


def check_text_measure(measure, dataset):
    left, right = dataset.left.texts("name"), dataset.right.texts("name")
    compare = references.TEXT_MEASURES[measure]
    expected = expected_matrix(
        dataset.shape, lambda i, j: compare(left[i], right[j]) if left[i] and right[j] else 0
    )
    found = matrix_of(dataset, f"name.text.{measure}")
    np.testing.assert_allclose(found, expected, atol=1e-6)
    np.testing.assert_array_equal(found > 0, expected > 0)


def check_ngram_measure(name, sides, rules):
    model, form = name.model.split("-")
    if form == "graph":
        similarity = references.graph_measure(sides, model, name.measure, rules)
    else:
        similarity = references.vector_measure(sides, model, form, name.measure, rules)
    dataset = dataset_of(*sides)
    found, expected = matrix_of(dataset, str(name), rules), expected_matrix(dataset.shape, similarity)
    # Negative IDFs can cancel a divisor to rounding noise.
    settled = np.maximum(found, expected) < 1e6
    np.testing.assert_allclose(found[settled], expected[settled], rtol=1e-5, atol=1e-6)


def test_there_are_as_many_graphs_as_in_the_paper():
    assert {name.measure for name in syntactic.schema_based_names("name")} == references.TEXT_MEASURES.keys()
    assert len(references.TEXT_MEASURES) == 16
    assert len(set(syntactic.schema_agnostic_names())) == 60


@pytest.mark.parametrize("measure", references.TEXT_MEASURES)
@settings(max_examples=40)
@given(left=profiles, right=profiles)
def test_text_measure_equals_its_reference(measure, left, right):
    check_text_measure(measure, dataset_of(left, right))


@pytest.mark.parametrize("name", syntactic.schema_agnostic_names(), ids=str)
@settings(max_examples=15)
@given(left=profiles, right=profiles, rules=st.sampled_from(["paper", "unicode"]))
def test_ngram_measure_equals_its_reference(name, left, right, rules):
    check_ngram_measure(name, (left, right), rules)


@pytest.fixture
def many_profiles(monkeypatch):
    """More texts than a group has lanes, in tiny blocks, with a memo of few words."""
    monkeypatch.setattr(strings, "_PAIRS_PER_BLOCK", 300)
    monkeypatch.setattr(bags, "_PAIRS_PER_BLOCK", 300)
    monkeypatch.setattr(join, "_EDGES_PER_BLOCK", 10)
    monkeypatch.setattr(monge_elkan, "_MEMO_BYTES", 4000)
    rng = np.random.default_rng(0)
    return [
        [["".join(rng.choice(list("abcde  "), rng.integers(0, 25)))] for _ in range(size)]
        for size in (7, 150)
    ]


@pytest.mark.parametrize("measure", references.TEXT_MEASURES)
def test_blocks_do_not_change_a_text_measure(measure, many_profiles):
    check_text_measure(measure, dataset_of(*many_profiles))


@pytest.mark.parametrize(
    "name",
    ["all.char2-tfidf.cosine", "all.char4-tfidf.arcs", "all.char2-graph.overall", "all.char3-graph.value"],
)
def test_blocks_do_not_change_an_ngram_measure(name, many_profiles):
    check_ngram_measure(GraphName.parse(name), many_profiles, "paper")


@pytest.mark.parametrize("measure", ["needleman-wunsch", "lc-substring", "jaro", "monge-elkan"])
@pytest.mark.parametrize("length", [alignment._LONGEST_IN_16_BITS, 9000])
def test_long_texts_do_not_overflow(measure, length):
    text = ("abcdefg" * length)[:length]
    assert matrix_of(dataset_of([[text]], [[text]]), f"name.text.{measure}") == 1


@given(
    *[
        st.lists(
            st.integers(55, 140).flatmap(lambda n: st.text("abcdefgh", min_size=n, max_size=n)),
            min_size=1,
            max_size=2,
        )
    ]
    * 2
)
@settings(max_examples=25)
def test_jaro_equals_its_reference_on_both_sides_of_a_machine_word(left, right):
    left += [left[0][:length] for length in (3, 62, 63, 64)]
    check_text_measure("jaro", dataset_of(*([[text] for text in side] for side in (left, right))))


def test_jaro_does_not_round_the_transpositions():
    assert matrix_of(dataset_of([["abcxyz"]], [["bcaxyz"]]), "name.text.jaro") == pytest.approx(
        (2 + 4.5 / 6) / 3
    )


def test_only_the_unicode_rules_see_words_in_other_scripts():
    dataset = dataset_of([["हिन्दी Αθήνα"]], [["हिन्दी"], ["αθήνα"], ["ह"]])
    assert matrix_of(dataset, "all.token1-tf.enhanced-jaccard", "unicode").tolist() == [[0.5, 0.5, 0]]
    assert not matrix_of(dataset, "all.token1-tf.enhanced-jaccard", "paper").any()
