from itertools import combinations

import numpy as np
import pytest

from bgm_bench.inference import clusters
from bgm_bench.inference.clusters import GIVEN, REFUSED, find_clusters, pairs_within
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.prevalence import NO_EVIDENCE, fit_cut
from tests.inference import references


def labels_of(scored, n_rows):
    pairs = RowPairs(*np.array(list(scored), np.int32).T.copy())
    nothing_required = np.empty((n_rows, 0), np.int32)
    return find_clusters(
        pairs, np.array([*scored.values()]), np.ones(n_rows, np.int32), nothing_required
    ).labels


@pytest.mark.parametrize("seed", range(40))
def test_clusters_equal_their_reference(seed):
    rng, n_rows = np.random.default_rng(seed), 12
    pairs = rng.permutation(list(combinations(range(n_rows), 2)))[: rng.integers(1, 50)].astype(np.int32)
    probabilities, sizes, cut = rng.random(len(pairs)), rng.integers(1, 4, n_rows), rng.uniform(0.3, 0.8)
    required = (rng.integers(3, size=n_rows) * (rng.random(n_rows) < 0.4)).astype(np.int32)
    labels, n_true = find_clusters(RowPairs(*pairs.T.copy()), probabilities, sizes, required[:, None], cut)
    of_row, expected = references.clusters(pairs, probabilities, sizes, required, cut, clusters._OF_FURTHER)
    assert [set(np.flatnonzero(labels == label)) for label in labels] == of_row
    assert n_true == pytest.approx(expected)


def test_one_false_pair_chains_nothing():
    scored = {pair: 0.99 if (pair[0] < 4) == (pair[1] < 4) else 0.01 for pair in combinations(range(8), 2)}
    labels = labels_of(scored | {(3, 4): 0.9999}, 8)
    assert len(set(labels)) > 1 and labels[0] != labels[7]


def test_answers_outweigh_any_probability():
    labels = labels_of({(0, 1): 1.0, (1, 2): 0.99, (0, 2): REFUSED, (2, 3): GIVEN, (1, 3): 0.0}, 4)
    assert labels[0] == labels[1] != labels[2] == labels[3]


def test_each_row_is_checked_against_some_of_its_cluster():
    labels = np.repeat([0, 1, 3, 8], [1, 2, 5, 60]).astype(np.int32)
    pairs = pairs_within(labels, reach=3, draw=0)
    assert (labels[pairs.left] == labels[pairs.right]).all() and (pairs.left < pairs.right).all()
    distinct = np.array(list(set(zip(*pairs, strict=True))))
    assert np.bincount(distinct.ravel()).tolist() == [0] + [1] * 2 + [4] * 5 + [6] * 60


def cut_for(n_duplicates, look_alikes_at, duplicates_at=0, misspelt=0.2):
    rng = np.random.default_rng(0)
    best = np.append(rng.normal(duplicates_at, 1, n_duplicates), rng.normal(look_alikes_at, 1.5, 1000))
    return fit_cut(np.column_stack([best, np.full((len(best), 2), NO_EVIDENCE)]), 0, misspelt)


def test_the_cut_rises_with_the_look_alikes_and_where_duplicates_are_rare_or_plain():
    assert -8 < cut_for(500, -9) < cut_for(500, -6) < cut_for(0, -6)
    assert cut_for(500, -6) < cut_for(500, -6, duplicates_at=4) < 2
    assert cut_for(500, -5, -2) + 1 < cut_for(500, -5, -2, misspelt=0)
