import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.similarity.semantic import blocks
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from tests.similarity.semantic.tools import POOLED_REFERENCES, dense


@pytest.mark.parametrize("measure", POOLED_MEASURES)
@pytest.mark.parametrize(("n_right", "size"), [(1, 1), (3, 7), (257, 10), (40, 768)])
@pytest.mark.parametrize("offset", [0, 30], ids=["centred", "crowded"])
def test_each_measure_equals_scipys(measure, n_right, size, offset):
    random = np.random.default_rng(size)
    right = (random.normal(size=(n_right, size)) + offset).astype(np.float32)
    # From far apart to equal: a distance that comes from the matrix product is worst for near twins.
    noise = np.array([3, 1, 0.3, 0.1, 1e-2, 1e-4, 0])[:, None] * random.normal(size=(7, size))
    left = (right[0] + noise).astype(np.float32)
    expected = [[POOLED_REFERENCES[measure](a, b) for b in right.astype(float)] for a in left.astype(float)]
    scores = POOLED_MEASURES[measure](right)(left)
    assert scores.dtype == np.float32
    assert scores.max() <= 1
    np.testing.assert_allclose(scores.clip(0), expected, atol=3e-6)


def test_a_zero_vector_has_no_cosine():
    vectors = np.array([[0, 0], [3, 0]], np.float32)
    assert POOLED_MEASURES["cosine"](vectors)(vectors).tolist() == [[0, 0], [0, 1]]


TEXTS = st.lists(st.sampled_from(["", " ", *"abcde"]), max_size=12).map(lambda texts: [*texts, "c"])


@given(TEXTS, TEXTS, st.integers(1, 40), st.integers(1, 5))
def test_blocks_give_each_profile_the_scores_of_its_text(left, right, pairs_per_block, fewest_rows):
    def similarity(a, b):
        return (ord(a) - ord(b) + 1) / 8

    sides = blocks.Side.of(left), blocks.Side.of(right)

    def score_rows(rows):
        return np.array([[similarity(sides[0].texts[row], b) for b in sides[1].texts] for row in rows], "f4")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blocks, "_PAIRS_PER_BLOCK", pairs_per_block)
        patch.setattr(blocks, "_FEWEST_ROWS_SCORED", fewest_rows)
        made = list(blocks.edge_blocks(*sides, score_rows))
    assert max(len(block.weights) for block in made) <= max(pairs_per_block, len(right))
    assert dense(made, len(right)).tolist() == [
        [0 if not (a.strip() and b.strip()) else 1 if a == b else max(similarity(a, b), 0) for b in right]
        for a in left
    ]
