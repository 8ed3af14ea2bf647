from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from bgm_bench import Graph
from bgm_bench.evaluation.quality import score
from bgm_bench.matching.auto import RMC_AUTO, UMC_AUTO, label_free_choice
from bgm_bench.matching.edges import index_in
from bgm_bench.matching.rivals import best_edges, weights_in
from bgm_bench.matching.rmc import RMC
from bgm_bench.matching.umc import UMC
from tests.matching.graphs import graphs, random_graph, tuned, users_graph, with_hubs


def with_near_copies(overlap, size=1000):
    """Look-alikes have a long tail, as records that share a rare word do, and matches lie far beyond it."""
    rng = np.random.default_rng(0)
    weights = rng.lognormal(-3.5, 0.5, (size, size)).clip(max=1)
    matched = np.arange(int(overlap * size))
    weights[matched, matched] = rng.uniform(0.6, 1, len(matched))
    graph = Graph.from_edges(*np.indices(weights.shape).reshape(2, -1), weights.ravel())
    return graph, np.column_stack([matched, matched])


@pytest.mark.parametrize(("overlap", "f1"), [(0.3, 0.9), (0.6, 0.98), (0.85, 0.98), (1, 0.98)])
def test_near_copies_are_kept_without_the_look_alikes(overlap, f1):
    graph, truth = with_near_copies(overlap)
    choice = label_free_choice(graph)
    assert score(choice.pairs, truth).f1 > f1 and choice.doubt is None


@pytest.mark.parametrize("family", [2, 3])
def test_siblings_do_not_pass_for_chance(family):
    graph, truth = with_near_copies(1, size=300)
    are_siblings = (graph.left // family == graph.right // family) & (graph.left != graph.right)
    weights = np.where(graph.left == graph.right, 0.9, 0.7 * are_siblings) + graph.weights / 10
    assert score(label_free_choice(replace(graph, weights=weights.astype(np.float32))).pairs, truth).f1 > 0.95


def test_a_small_clear_graph_brings_no_warning():
    graph, truth = with_near_copies(0.6, size=30)
    choice = label_free_choice(graph)
    assert score(choice.pairs, truth).f1 == 1 and choice.doubt is None


def test_the_choice_does_not_depend_on_the_scale():
    graph, _ = with_near_copies(0.3, size=200)
    faint = replace(graph, weights=graph.weights / 1024)
    assert label_free_choice(faint).pairs.tolist() == label_free_choice(graph).pairs.tolist()


@pytest.mark.parametrize("count", [3, 5])
def test_each_records_few_best_candidates_are_enough(count):
    graph, truth = with_near_copies(0.3)
    best = best_edges(graph, count)[: graph.n_left].ravel()
    blocked = Graph.from_edges(
        np.arange(graph.n_left).repeat(count), index_in.py_func(best), weights_in(best)
    )
    assert score(label_free_choice(blocked).pairs, truth).f1 > 0.9


def test_a_thin_graph_cannot_show_that_nothing_matches():
    choice = label_free_choice(users_graph("similarity", overlap=0, candidates=(3, 3), size=100)[0])
    assert "too few rivals" in choice.doubt and len(choice.pairs) > 20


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
        (random_graph((1000, 1000), 1, "mostly light"), "perhaps nothing matches", 15),
        (random_graph((300, 2000), 1, "distinct"), "perhaps nothing matches", 30),
        (random_graph((40, 40), 1, "all equal"), "all equal", 0),
        (random_graph((4, 4), 1, "distinct"), "handful", 4),
    ],
)
def test_it_says_where_the_scores_give_little_to_go_by(graph, doubt, most_pairs):
    choice = label_free_choice(graph)
    assert doubt in choice.doubt and len(choice.pairs) <= most_pairs
