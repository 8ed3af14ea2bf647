from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from bgm_bench import Graph
from bgm_bench.evaluation.quality import score
from bgm_bench.matching.auto import RMC_AUTO, UMC_AUTO, label_free_choice
from bgm_bench.matching.edges import NOBODY
from bgm_bench.matching.rivals import best_edges, without_pairs
from bgm_bench.matching.rmc import RMC, has_probabilities
from bgm_bench.matching.umc import UMC
from tests.matching import references
from tests.matching.graphs import as_dict, graphs, random_graph, thresholds, users_graph

GRID = np.arange(1, 21) / 20


def tuned(algorithm, graph, truth):
    return max(score(algorithm.run(graph, at), truth).f1 for at in GRID)


def with_hubs(size=300, overlap=0.5):
    """Some records resemble all others, as short or generic texts do."""
    rng = np.random.default_rng(0)
    weights = 0.3 * (rng.random((size, 1)) + rng.random(size)) + 0.1 * rng.random((size, size))
    matched = np.arange(int(overlap * size))
    weights[matched, matched] += 0.3
    return Graph.from_edges(*np.indices(weights.shape).reshape(2, -1), weights.ravel()), np.column_stack(
        [matched, matched]
    )


@given(graphs)
def test_best_edges_equal_their_reference(graph):
    expected = references.best_edges(as_dict(graph), (graph.n_left, graph.n_right), 3)
    found = [
        [2**31 - 1 - (key & 0x7FFFFFFF) for key in row if key != NOBODY]
        for row in best_edges(graph, 3).tolist()
    ]
    assert found == [[pair[node < graph.n_left] for pair in own] for node, own in enumerate(expected)]


@given(graphs)
def test_the_decoys_are_the_best_edges_of_the_graph_without_the_pairs(graph):
    pairs = RMC.run(graph, 0)
    stays = np.ones(graph.n_edges, bool)
    stays[graph.find_edges(pairs)] = False
    rest = Graph.from_edges(
        graph.left[stays], graph.right[stays], graph.weights[stays], (graph.n_left, graph.n_right)
    )
    assert (
        without_pairs(best_edges(graph, 6), pairs, graph.n_left)[:, :3].tolist()
        == best_edges(rest, 3).tolist()
    )


@given(graphs, thresholds)
def test_equals_its_reference(graph, threshold):
    is_classified = has_probabilities(graph, best_edges(graph, 3))
    expected = references.rmc(as_dict(graph), (graph.n_left, graph.n_right), threshold, is_classified)
    assert list(map(tuple, RMC.run(graph, threshold).tolist())) == sorted(expected)


def test_equals_its_reference_on_a_classifiers_scores():
    graph, _ = users_graph("classifier", candidates=(5, 9), size=150)
    assert list(map(tuple, RMC.run(graph, 0.4).tolist())) == sorted(
        references.rmc(as_dict(graph), (150, 150), 0.4, True)
    )


def test_it_sees_through_hubs_wherever_the_weights_lie():
    graph, truth = with_hubs()
    assert tuned(RMC, graph, truth) > 0.95 > 0.85 > tuned(UMC, graph, truth)
    assert tuned(RMC, replace(graph, weights=0.98 + graph.weights / 50), truth) > 0.95


@pytest.mark.parametrize("overlap", [0.2, 0.6, 0.95])
@pytest.mark.parametrize(
    ("kind", "candidates"),
    [
        ("similarity", (1, 1)),
        ("similarity", (1, 3)),
        ("classifier", (1, 3)),
        ("classifier", (10, 20)),
        ("overconfident", (1, 3)),
        ("overconfident", (10, 20)),
    ],
)
def test_thin_graphs_and_crowded_scores_go_as_well_as_with_umc(kind, candidates, overlap):
    graph, truth = users_graph(kind, overlap, candidates)
    assert tuned(RMC, graph, truth) >= tuned(UMC, graph, truth) - 0.01


@given(graphs)
def test_the_label_free_choice_can_be_passed_back(graph):
    choice = label_free_choice(graph)
    assert 0 <= choice.threshold <= 1
    assert (
        choice.pairs.tolist() == RMC.run(graph, choice.threshold).tolist() == RMC_AUTO.run(graph, 0).tolist()
    )


@pytest.mark.parametrize(
    ("graph", "truth"), [with_hubs(overlap=0.3), with_hubs(overlap=1), users_graph("classifier")]
)
def test_without_labels_it_comes_near_the_tuned_umc(graph, truth):
    assert label_free_choice(graph).doubt is None
    for algorithm in (RMC_AUTO, UMC_AUTO):
        assert score(algorithm.run(graph, 0), truth).f1 > tuned(UMC, graph, truth) - 0.05


@pytest.mark.parametrize("overlap", [0.1, 0.3, 0.6, 1])
def test_the_number_of_pairs_follows_the_overlap(overlap):
    graph, truth = with_hubs(overlap=overlap)
    assert len(label_free_choice(graph).pairs) == pytest.approx(len(truth), rel=0.2)


def test_nodes_without_edges_do_not_thin_out_the_sample():
    graph, truth = with_hubs(size=100)
    padded = Graph.from_edges(graph.left, graph.right, graph.weights, (200_000, 200_000))
    assert score(label_free_choice(padded).pairs, truth).f1 > 0.85


@pytest.mark.parametrize(
    ("graph", "doubt", "most_pairs"),
    [
        (with_hubs(overlap=0)[0], "perhaps nothing matches", 15),
        (random_graph((300, 300), 1, "distinct"), "perhaps nothing matches", 15),
        (random_graph((40, 40), 1, "all equal"), "all equal", 0),
        (random_graph((4, 4), 1, "distinct"), "handful", 4),
    ],
)
def test_it_says_where_the_scores_give_little_to_go_by(graph, doubt, most_pairs):
    choice = label_free_choice(graph)
    assert doubt in choice.doubt and len(choice.pairs) <= most_pairs
