from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linear_sum_assignment

from bgm_bench import BgmError, Graph
from bgm_bench.matching import mwm
from bgm_bench.matching.edges import thinned
from bgm_bench.matching.registry import built_in_names, find_algorithm
from bgm_bench.settings.model import BahSettings, Study
from tests.matching.graphs import WEIGHTS, as_dict, graphs, random_graph, thresholds
from tests.matching.references import REFERENCES, surviving

STUDY = Study(name="test", datasets={}, bah=BahSettings(steps=1500))
ALGORITHMS = {name: find_algorithm(name, STUDY) for name in built_in_names()}


def run(name, graph, threshold):
    return [tuple(pair) for pair in ALGORITHMS[name].run(graph, threshold).tolist()]


def reference(name, graph, threshold):
    return sorted(REFERENCES[name](as_dict(graph), (graph.n_left, graph.n_right), threshold))


@pytest.mark.parametrize("name", [name for name, one in ALGORITHMS.items() if not one.picks_threshold])
class TestEveryAlgorithm:
    @given(graph=graphs, threshold=thresholds)
    def test_gives_the_same_one_to_one_set_of_surviving_edges_twice(self, name, graph, threshold):
        edges = as_dict(graph)
        pairs = run(name, graph, threshold)
        assert len({i for i, _ in pairs}) == len({j for _, j in pairs}) == len(pairs)
        assert set(pairs) <= (surviving(edges, threshold) if ALGORITHMS[name].cuts_weights else edges).keys()
        assert pairs == sorted(pairs) == run(name, graph, threshold)
        assert as_dict(graph) == edges

    @pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (3, 3)])
    def test_finds_nothing_without_edges(self, name, shape):
        assert ALGORITHMS[name].run(Graph.from_edges([], [], [], shape), 0).shape == (0, 2)

    def test_finds_a_lone_edge_among_isolated_nodes(self, name):
        assert run(name, Graph.from_edges([0], [3], [0.8], (6, 5)), 0.5) == [(0, 3)]

    @pytest.mark.parametrize(("weight", "survives"), [(0.35, True), (0.3499995, True), (0.349998, False)])
    def test_keeps_an_edge_at_the_threshold(self, name, weight, survives):
        assert bool(run(name, Graph.from_edges([0], [0], [weight]), 0.35)) == survives


@pytest.mark.parametrize("name", REFERENCES)
@settings(max_examples=200)
@given(graph=graphs, threshold=thresholds)
def test_equals_its_reference(name, graph, threshold):
    assert run(name, graph, threshold) == reference(name, graph, threshold)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("name", ["CNC", "RSR", "RCA", "RCA-jedai", "BMC-right"])
@pytest.mark.parametrize(("shape", "density"), [((200, 128), 1), ((128, 200), 0.98), ((270, 150), 0.1)])
def test_equals_its_reference_over_several_tiles(name, weights, shape, density):
    graph = random_graph(shape, density, weights)
    assert run(name, graph, 0.25) == reference(name, graph, 0.25)


def test_cnc_finds_the_lone_edges_beside_long_rows():
    weights = np.full((12, 600), 0.1)
    weights[:6, :500] = 0.9
    weights[[6, 7, 8, 9, 10, 10], [3, 510, 520, 520, 530, 531]] = 0.9
    weights[11, 540] = weights[5, 540] = 0.9
    left, right = np.nonzero(weights)
    graph = Graph.from_edges(left, right, weights[left, right])
    assert run("CNC", graph, 0.5) == reference("CNC", graph, 0.5) == [(7, 510)]


@pytest.mark.parametrize("threshold", [0.5, 0.93, 0.95, 0.999])
def test_thinning_a_large_graph_copies_the_survivors_only_where_they_are_few(threshold):
    graph = random_graph((300, 400), 0.9, "distinct")
    survives, edges = graph.weights >= threshold, thinned(graph, threshold)
    kept = survives if survives.mean() < 1 / 16 else np.ones_like(survives)
    assert np.array_equal(edges.bits.view(np.float32), graph.weights[kept])
    assert np.array_equal(edges.right, graph.right[kept])
    assert np.array_equal(np.diff(edges.offsets), np.bincount(graph.left[kept], minlength=300))


# The paper's Figure 1, with A1 and B1 as node 0. Its text gives the weights among A1, A5, B1 and B3.
EXAMPLE = Graph.from_edges([0, 4, 4, 1, 2], [0, 0, 2, 1, 3], [0.6, 0.9, 0.6, 0.7, 0.6])
LONE_EDGES = [(1, 1), (2, 3)]


@pytest.mark.parametrize(
    ("names", "others"),
    [
        (["CNC"], []),
        (["MWM"], [(0, 0), (4, 2)]),
        # The paper leaves open whether RCA finds the optimum. It does not: A4 uses up B3.
        (["RCA", "RCA-jedai"], [(4, 0)]),
        (["UMC", "BMC", "EXC", "KRC", "KRC-jedai"], [(4, 0)]),
    ],
)
def test_the_papers_worked_example(names, others):
    for name in names:
        assert run(name, EXAMPLE, 0.5) == sorted(LONE_EDGES + others), name


def test_kiraly_wins_a_tie_in_the_second_round():
    graph = Graph.from_edges([0, 0, 1], [0, 1, 0], [0.5, 0.5, 0.5])
    assert run("UMC", graph, 0.5) == [(0, 0)]
    assert run("KRC", graph, 0.5) == [(0, 1), (1, 0)]


def test_kiraly_equals_umc_on_distinct_weights():
    graph = random_graph((90, 70), 0.3, "distinct")
    assert run("KRC", graph, 0.1) == run("UMC", graph, 0.1)


@pytest.mark.parametrize("solver", ["dense", "paths"])
@given(graph=graphs, threshold=thresholds)
def test_mwm_reaches_the_optimum_of_the_whole_matrix(solver, graph, threshold):
    edges = surviving(as_dict(graph), threshold)
    matrix = np.zeros((graph.n_left, graph.n_right))
    for pair, weight in edges.items():
        matrix[pair] = weight
    with pytest.MonkeyPatch.context() as patch:
        if solver == "paths":
            patch.setattr(mwm, "_SMALL_MATRIX", 0)
            patch.setattr(mwm, "REMEMBERED", 2)
        total = sum(edges[pair] for pair in run("MWM", graph, threshold))
    assert total == pytest.approx(matrix[linear_sum_assignment(matrix, maximize=True)].sum(), abs=1e-9)


@pytest.mark.parametrize("name", [name for name, one in ALGORITHMS.items() if one.only_compares])
@given(graph=graphs)
def test_an_algorithm_that_only_compares_keeps_its_pairs_under_any_rescaling(name, graph):
    ranks = np.unique(graph.weights, return_inverse=True)[1] + 1
    assert run(name, replace(graph, weights=(ranks**2).astype(np.float32)), 0) == run(name, graph, 0)


def test_the_registry_has_each_algorithm_under_its_own_name():
    assert [one.name for one in ALGORITHMS.values()] == list(ALGORITHMS)


def test_names_ignore_case_and_a_typo_gets_a_suggestion():
    assert find_algorithm("exc-JEDAI").name == "EXC-jedai"
    with pytest.raises(BgmError, match="Did you mean 'KRC-jedai'"):
        find_algorithm("KRC_jedi")
