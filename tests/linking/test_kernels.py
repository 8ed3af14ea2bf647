import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.linking.adapting.respelling import GROUPS, LETTERS, align
from bgm_bench.linking.tables.keys import numbers_the_rows, running_numbers
from bgm_bench.values.buffers import strings_of
from tests.linking import references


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
    assert numbers_the_rows(name, running_numbers(pa.array(values))) == numbers
