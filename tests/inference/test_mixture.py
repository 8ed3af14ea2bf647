import numpy as np
import pytest
from scipy.special import expit

from bgm_bench.inference.checks import misfit_of_rivals, without_faint_heap
from bgm_bench.inference.learning import learn
from bgm_bench.inference.look_up import clear_look_up, rival_relations, try_look_up
from bgm_bench.inference.mixture import PRIORS, Mixture, Shortlist, Side, log_likelihood, log_posterior
from bgm_bench.inference.observations import Observations, crowding
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs, joined, union
from bgm_bench.inference.rivalry import Rivalry
from tests.inference import references


def find_look_up(seen):
    return clear_look_up([try_look_up(seen, relation) for relation in rival_relations(seen)])


def random_problem(seed):
    rng = np.random.default_rng(seed)
    kinds, n_sides = np.repeat([0, 1, 2], [12, 5, 4]), 1 + seed % 2
    ratios = np.array([0.7 * (n_sides - 1), 0.4])
    kinds = kinds[(kinds != 1) | (ratios[0] > 0)]
    shortlist = Shortlist(
        features=rng.random((len(kinds), 3), np.float32),
        similarity=rng.normal(0, 0.2, len(kinds)),
        is_decoy_of=np.stack([kinds == 1, kinds == 2]),
        could_be_decoy=(kinds > 0) | (rng.random(len(kinds)) < 0.7),
        shares=rng.choice([0.5, 1], len(kinds)),
        sides=[
            Side(rng.integers(0, 6, 12).astype(np.int32), 5, reach, reach / 1.6)
            for reach in (1, 0.6)[:n_sides]
        ],
        decoy_ratios=ratios,
        tail_features=rng.random((6, 3), np.float32),
        tail_shares=rng.choice([1.5, 3], 6),
        example_features=rng.random((4, 3), np.float32),
        example_labels=np.array([0.0, 1, 1, 0]),
    )
    return shortlist, np.append(rng.normal(size=8), rng.random())


def as_mixture(values):
    return Mixture(values[:3], values[3], values[4:8].reshape(2, 2), values[8])


@pytest.mark.parametrize("seed", range(10))
def test_the_likelihood_equals_its_reference_and_the_slopes_are_its_derivatives(seed):
    shortlist, values = random_problem(seed)
    expected = references.log_likelihood(shortlist, as_mixture(values), PRIORS)
    assert log_likelihood(shortlist, as_mixture(values), PRIORS)[0] == pytest.approx(expected, abs=1e-4)

    def posterior(point):
        return log_posterior(shortlist, as_mixture(point), np.ones(3), PRIORS)

    differences = [
        (posterior(values + step)[0] - posterior(values - step)[0]) / 4e-3 for step in 2e-3 * np.eye(9)
    ]
    slopes = np.concatenate([np.ravel(part) for part in posterior(values)[1]])
    assert slopes == pytest.approx(differences, rel=0.01, abs=0.01)


def observations(n_matches, size=600, partners=None, sampled=1.0):
    """Look-alikes within and across the tables are alike. Matches stand out in the last feature only."""
    rng = np.random.default_rng(0)
    first, second = np.sort(rng.integers(2 * size, size=(2, 8 * size), dtype=np.int32), axis=0)
    look_alikes = RowPairs(first, second).take(first < second)
    rows = np.arange(n_matches, dtype=np.int32)
    matches = RowPairs(rows, size + rows % (partners or size))
    everything = union([look_alikes, matches])
    is_across = (everything.left < size) & (everything.right >= size)
    across, decoys = everything.take(is_across), everything.take(~is_across)
    pairs = joined([across, decoys])
    is_match = matches.find(pairs) >= 0
    telling = np.where(is_match, rng.beta(20, 3, pairs.size), rng.beta(2, 8, pairs.size))
    idle = rng.beta(15, 20, pairs.size)
    similarity = (telling + idle) / 2
    features = np.column_stack([similarity, crowding(pairs, similarity, 2 * size), idle, telling])
    seen = Observations(
        Rivalry(across, size, size, "one-to-one"),
        decoys,
        features.astype(np.float16),
        np.zeros(4, int),
        np.ones(pairs.size, bool),
        rng.random(2 * size) < sampled,
    )
    return seen, is_match[: across.size]


def probabilities_of(seen):
    learnt = learn(seen)
    log_odds = learnt.mixture.log_odds(seen.features[: seen.rivalry.pairs.size])
    return learnt, learnt.probabilities(seen.rivalry, log_odds)


@pytest.mark.parametrize(("n_matches", "sampled"), [(18, 1), (60, 1), (300, 1), (600, 1), (300, 0.4)])
def test_the_number_of_matches_neither_collapses_nor_runs_away(n_matches, sampled):
    seen, is_match = observations(n_matches, sampled=sampled)
    learnt, probabilities = probabilities_of(seen)
    assert probabilities.sum() == pytest.approx(n_matches, rel=0.1, abs=8)
    assert np.sum((probabilities > 0.5) != is_match) <= 0.03 * n_matches + 4
    assert not learnt.is_doubtful and learnt.mixture.weights[3] > learnt.mixture.weights[2]
    assert find_look_up(seen) is None


@pytest.mark.parametrize("size", [40, 5000])
def test_tables_without_any_look_alike_have_matches(size):
    rows = np.arange(int(0.6 * size), dtype=np.int32)
    similarity = np.random.default_rng(0).uniform(0.6, 1, len(rows))
    seen = Observations(
        Rivalry(RowPairs(rows, rows + size), size, size, "one-to-one"),
        NO_PAIRS,
        np.column_stack([similarity, 0 * similarity]).astype(np.float16),
        np.zeros(2, int),
        np.ones(len(rows), bool),
        np.ones(2 * size, bool),
    )
    assert probabilities_of(seen)[1].min() > 0.9


def test_without_matches_the_evidence_is_lacking():
    learnt, probabilities = probabilities_of(observations(0)[0])
    assert learnt.is_doubtful and np.sum(probabilities > 0.5) <= 3


def test_records_that_share_their_partners_are_a_look_up():
    seen, _ = observations(400, partners=100)
    look_up = find_look_up(seen)
    assert look_up.relation == "many-to-one" and look_up.n_sharing == pytest.approx(300, rel=0.1)


def test_a_heap_of_faint_matches_is_lowered_and_clear_ones_stay():
    seen, is_match = observations(60)
    features = seen.features[: len(is_match)]
    steep = Mixture(np.array([0.0, 0, 0, 40]), -28, np.zeros((2, 2)), 0.1)
    assert without_faint_heap(steep, seen, PRIORS) is steep

    flat = Mixture(np.array([0.0, 0, 0, 7]), -3.5, np.zeros((2, 2)), 0.9)
    lowered = without_faint_heap(flat, seen, PRIORS)
    before, after = (expit(mixture.log_odds(features)) for mixture in (flat, lowered))
    assert after[~is_match].sum() < before[~is_match].sum() / 2 and lowered.overlap < 0.3
    assert np.median(after[is_match]) > 0.5


@pytest.mark.parametrize(("records", "sign"), [(np.arange(40), -1), (np.arange(40) // 3, 1)])
def test_matches_that_come_in_threes_misfit(records, sign):
    shortlist = random_problem(0)[0]._replace(
        features=np.ones((40, 1), np.float32), sides=[Side(records.astype(np.int32), 50, 1, 1)]
    )
    mixture = Mixture(np.array([3.0]), 0, np.zeros((2, 2)), len(set(records)) / 50)
    assert sign * misfit_of_rivals(mixture, shortlist) > 0.3
