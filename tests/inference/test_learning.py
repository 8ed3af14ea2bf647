import numpy as np
import pytest

from bgm_bench.inference.learning import learn, scores_of
from bgm_bench.inference.look_up import clear_look_up, rival_relations, try_look_up
from bgm_bench.inference.observations import Observations
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs, joined, union
from bgm_bench.inference.rivalry import Rivalry


def find_look_up(seen):
    return clear_look_up([try_look_up(seen, relation) for relation in rival_relations(seen)])


def observations(n_matches, size=600, partners=None, sampled=1.0, n_easy=0, across_by=1.0):
    """Look-alikes within and across the tables are alike. Matches stand out in the last feature only.

    The first `n_easy` agree in everything, and all pairs across are scaled by `across_by`.
    """
    rng = np.random.default_rng(0)
    first, second = np.sort(rng.integers(2 * size, size=(2, 16 * size), dtype=np.int32), axis=0)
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
    features = np.column_stack([(telling + idle) / 2, idle, telling])
    features[: across.size] *= across_by
    features[is_match & (pairs.left < n_easy)] = 1
    rivalry, is_sampled = Rivalry(across, size, size, "one-to-one"), rng.random(2 * size) < sampled
    seen = Observations(rivalry, decoys, features.astype(np.float16), np.zeros(3, int), is_sampled)
    return seen, is_match[: across.size]


def probabilities_of(seen):
    weights, judge = learnt = learn(seen)
    standings = judge.standings(seen.rivalry, scores_of(seen.features, weights))
    return learnt, judge.probabilities(seen.rivalry, judge.log_odds(standings))


@pytest.mark.parametrize(("n_matches", "sampled"), [(18, 1), (60, 1), (300, 1), (600, 1), (300, 0.4)])
def test_the_number_of_matches_neither_collapses_nor_runs_away(n_matches, sampled):
    seen, is_match = observations(n_matches, sampled=sampled)
    learnt, probabilities = probabilities_of(seen)
    assert probabilities.sum() == pytest.approx(n_matches, rel=0.15, abs=20)
    assert np.sum((probabilities > 0.5) != is_match) <= 0.03 * n_matches + 15
    assert not learnt.judge.kinds.is_doubtful and learnt.weights[2] > learnt.weights[1]
    assert find_look_up(seen) is None


@pytest.mark.parametrize("n_easy", [0, 250])
def test_matches_are_found_that_score_below_the_decoys_and_beside_easy_ones(n_easy):
    seen, is_match = observations(500, n_easy=n_easy, across_by=0.3)
    hard = seen.features[: len(is_match), 0][is_match].min()
    assert hard < np.median(seen.features[len(is_match) :, 0])
    assert np.sum((probabilities_of(seen)[1] > 0.5) != is_match) <= 25


@pytest.mark.parametrize("size", [40, 5000])
def test_tables_without_any_look_alike_have_matches(size):
    rows = np.arange(int(0.6 * size), dtype=np.int32)
    similarity = np.random.default_rng(0).uniform(0.6, 1, (len(rows), 1))
    rivalry = Rivalry(RowPairs(rows, rows + size), size, size, "one-to-one")
    seen = Observations(rivalry, NO_PAIRS, similarity, np.zeros(1, int), np.ones(2 * size, bool))
    assert probabilities_of(seen)[1].min() > 0.9


@pytest.mark.parametrize("across_by", [1, 0.3])
def test_without_matches_the_evidence_is_lacking(across_by):
    learnt, probabilities = probabilities_of(observations(0, across_by=across_by)[0])
    assert learnt.judge.kinds.is_doubtful and np.sum(probabilities > 0.5) <= 6


def test_records_that_share_their_partners_are_a_look_up():
    seen, _ = observations(400, partners=100)
    look_up = find_look_up(seen)
    assert look_up.relation == "many-to-one" and look_up.n_sharing == pytest.approx(300, rel=0.1)
