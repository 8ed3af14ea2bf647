import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import chi2_contingency

from bgm_bench import Graph
from bgm_bench.matching import bah, bah_screen
from bgm_bench.matching.bah_skip import SkippingSearch, hopeful_share
from bgm_bench.matching.edges import edges_at, pairs_by_left
from bgm_bench.settings.model import BahSettings
from tests.matching import references
from tests.matching.graphs import as_dict, graphs, random_graph, thresholds

EXAMPLE = Graph.from_edges([0, 4, 4, 1, 2], [0, 0, 2, 1, 3], [0.6, 0.9, 0.6, 0.7, 0.6])
RUNS = 3000


def pairs_after(search, *stretches):
    for steps in stretches:
        search.advance(steps)
    return tuple(map(tuple, pairs_by_left(search.partners()).tolist()))


def splitmix64(state, size, steps):
    for _ in range(steps):
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        bits = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        yield [half * size >> 32 for half in divmod(bits ^ bits >> 31, 2**32)]


@pytest.mark.parametrize("table", [1, 1 << 28])
@given(graph=graphs.filter(lambda graph: graph.n_edges), threshold=thresholds)
def test_screening_equals_the_plain_loop_with_the_same_draws(table, graph, threshold):
    shape = graph.n_left, graph.n_right
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bah_screen, "_SMALL_TABLE", table)
        found = pairs_after(bah_screen.ScreeningSearch(edges_at(graph, threshold), 7), 900, 600)
    assert list(found) == references.bah(as_dict(graph), shape, threshold, splitmix64(7, max(shape), 1500))


def p_value(graph, steps, plain_steps):
    """Of the test that skipping and the plain loop end in the same pairs equally often."""
    shape, rng, edges = (graph.n_left, graph.n_right), random.Random(0), as_dict(graph)
    assert hopeful_share(graph.n_edges, max(shape)) <= 1

    def plain():
        draws = [(rng.randrange(max(shape)), rng.randrange(max(shape))) for _ in range(plain_steps)]
        return tuple(references.bah(edges, shape, 0.2, draws))

    ours = Counter(
        pairs_after(SkippingSearch(edges_at(graph, 0.2), seed), steps // 2, steps // 2)
        for seed in range(RUNS)
    )
    theirs = Counter(plain() for _ in range(RUNS))
    common = [ending for ending, count in (ours + theirs).items() if count >= 20]
    assert len(common) >= 4
    table = np.array(
        [
            [*(own[ending] for ending in common), 5 + RUNS - sum(map(own.__getitem__, common))]
            for own in (ours, theirs)
        ]
    )
    return chi2_contingency(table).pvalue


@pytest.mark.parametrize(("shape", "density"), [((3, 6), 0.9), ((6, 3), 0.9), ((6, 6), 0.4)])
@pytest.mark.parametrize("weights", ["distinct", "few values"])
def test_skipping_has_the_distribution_of_the_plain_loop(shape, density, weights):
    assert p_value(random_graph(shape, density, weights, seed=4), 12, 12) > 0.001


def test_that_test_would_notice_a_few_steps_too_many():
    assert p_value(random_graph((6, 6), 0.4, "distinct", seed=4), 16, 12) < 1e-6


def test_skipping_ends_where_no_swap_gains():
    graph = random_graph((40, 300), 0.9, "distinct")
    pairs = pairs_after(SkippingSearch(edges_at(graph, 0.1), 0), 3_000_000)
    weights, partner = Counter(references.surviving(as_dict(graph), 0.1)), dict(pairs)
    assert len(pairs) == 40
    assert all(
        weights[a, j] + weights[b, k] <= weights[a, k] + weights[b, j] for a, k in pairs for b, j in pairs
    )
    assert all(
        weights[a, j] <= weights[a, k] for a, k in pairs for j in set(range(300)) - set(partner.values())
    )


def test_each_seed_graph_and_threshold_has_draws_of_its_own():
    one, other = (random_graph((30, 30), 1, "distinct", seed) for seed in (1, 2))
    seeds = [
        bah.seed_of_run(*run)
        for run in ((0, one, 0.1), (1, one, 0.1), (0, other, 0.1), (0, one, 0.15), (0, one, 0.1))
    ]
    assert len(set(seeds)) == 4 and seeds[0] == seeds[-1]


def test_the_papers_worked_example_ends_in_the_optimum_or_in_the_greedy_result():
    searches = (bah.BestAssignment(BahSettings(steps=1000, seed=seed)) for seed in range(30))
    endings = {frozenset(map(tuple, search(EXAMPLE, 0.5).tolist())) - {(1, 1), (2, 3)} for search in searches}
    assert endings == {frozenset([(0, 0), (4, 2)]), frozenset([(4, 0)])}


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"steps": 50}, 50),
        ({"steps": 50, "large_graph_nodes": 4}, 5000),
        ({"steps": 10**15, "seconds": 1e-9}, 0),
    ],
)
def test_the_steps_done_are_recorded(options, steps):
    search = bah.BestAssignment(BahSettings(**options))
    search(EXAMPLE, 0.5)
    assert search.steps_done == steps
