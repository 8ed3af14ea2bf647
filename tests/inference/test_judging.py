import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bgm_bench.inference import kinds
from bgm_bench.inference.chance import chance_from
from bgm_bench.inference.kinds import SURPRISES, first_choice_densities, fit_kinds
from bgm_bench.inference.priors import PRIORS
from bgm_bench.inference.standing import Choices
from tests.inference import references

scored_pairs = st.dictionaries(
    st.tuples(st.integers(0, 3), st.integers(4, 9)), st.sampled_from([0, 0.1, 0.25, 0.5, 0.9]), min_size=1
)


@given(scored_pairs, st.sampled_from([0, 0.3, 1]))
def test_standings_equal_their_reference(scores, balance):
    choices = Choices(*np.array(list(scores), np.int32).T.copy(), np.array(list(scores.values()), float), 10)
    expected = references.standings(list(scores), list(scores.values()), 0.4, balance)
    assert choices.standings(0.4, balance) == pytest.approx(expected)


def test_the_densities_equal_their_reference():
    for densities, mode, width in zip(first_choice_densities()[1:], kinds._MODES, kinds._WIDTHS, strict=True):
        expected = [references.first_choice_density(surprise, mode, width) for surprise in SURPRISES]
        assert densities == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("scale", [0.01, 1])
def test_the_surprise_counts_a_strangers_higher_pairs_also_beyond_the_examples(scale):
    chance = chance_from(np.random.default_rng(0).gumbel(0.2, scale, 5000))
    surprises = np.array([-1, 0, 2, 5, 12])
    assert chance.surprise(0.2 + scale * surprises) == pytest.approx(surprises, abs=0.1, rel=0.1)


def first_choices(modes):
    rng = np.random.default_rng(0)
    return np.maximum(rng.gumbel(size=len(modes)), rng.gumbel(modes, 1.8))


@pytest.mark.parametrize("n_plain", [0, 300, 600])
def test_plain_matches_do_not_hide_faint_ones(n_plain):
    modes = np.repeat([-50, 4, 20], [700 - n_plain, 300, n_plain])
    fitted = fit_kinds(first_choices(modes), PRIORS)
    assert fitted.overlap == pytest.approx((300 + n_plain) / 1000, abs=0.06)
    assert fitted.log_odds_at(np.array([4.0]))[0] > 0.5 and not fitted.is_doubtful


def test_a_small_error_in_what_chance_gives_makes_no_matches():
    fitted = fit_kinds(first_choices(np.full(5000, -50)) + 0.15, PRIORS)
    assert fitted.overlap < 0.02 and fitted.is_doubtful
