from itertools import product

import numpy as np
import pytest

from bgm_bench import Graph


@pytest.mark.parametrize("density", [0, 0.2, 0.9, 1])
def test_an_edge_is_found_where_a_list_has_it(density):
    edges = np.argwhere(np.random.default_rng(0).random((9, 13)) < density)
    graph = Graph.from_edges(*edges.T, np.full(len(edges), 0.5), (9, 13))
    positions = {tuple(edge): k for k, edge in enumerate(edges.tolist())}
    pairs = list(product(range(-2, 11), range(-2, 15)))
    assert graph.find_edges(np.array(pairs)).tolist() == [positions.get(pair, -1) for pair in pairs]
