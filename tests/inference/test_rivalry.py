import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Rivalry, assign, count_to_keep, marginals, tops
from tests.inference import references


@pytest.mark.parametrize(
    ("relation", "single_sides"), [("one-to-one", (0, 1)), ("many-to-one", (0,)), ("one-to-many", (1,))]
)
@given(st.lists(st.floats(-4, 4), min_size=6, max_size=6))
def test_probabilities_are_exact_without_cycles(relation, single_sides, log_odds):
    pairs = [(0, 4), (0, 5), (1, 5), (1, 6), (2, 5), (3, 7)]
    rivalry = Rivalry(RowPairs(*np.array(pairs, np.int32).T.copy()), 4, 4, relation)
    found = marginals(rivalry, np.array(log_odds))
    assert found == pytest.approx(
        references.marginals(dict(zip(pairs, np.exp(log_odds), strict=True)), single_sides)
    )
    chosen = [pairs[k] for k in assign(rivalry, found)]
    assert chosen[0] == pairs[found.argmax()] and all(
        len({pair[side] for pair in chosen}) == len(chosen) for side in single_sides
    )
    assert tops(rivalry.pairs, found, 8, 2)[5].tolist() == sorted(found[[1, 2, 4]], reverse=True)[:2]


def test_the_cut_takes_the_best_expected_f1_among_likely_pairs():
    ranked = np.array([0.99, 0.9, 0.6, 0.3, 0.1])
    assert count_to_keep(ranked, ranked.sum(), None) == 3
    assert count_to_keep(ranked, ranked.sum(), 0.9) == 2
    assert count_to_keep(np.array([0.4, *[0.3] * 100]), 30.4, None) == 1
