"""Seeded random graphs, from empty to rows of several blocks, and from all ties to none."""

import numpy as np
from hypothesis import strategies as st

from bgm_bench import Graph

WEIGHTS = {
    "distinct": lambda rng, i, j: rng.random(i.shape),
    "few values": lambda rng, i, j: rng.integers(0, 5, i.shape) / 4,
    "twentieths": lambda rng, i, j: rng.integers(1, 21, i.shape) / 20,
    "all equal": lambda rng, i, j: np.full(i.shape, 0.7),
    "mostly light": lambda rng, i, j: rng.random(i.shape) ** 20,
    "rising by row": lambda rng, i, j: (i * 400 + j) / 160_000,
    "rising by column": lambda rng, i, j: (j * 400 + i) / 160_000,
    "crowded": lambda rng, i, j: 1 - rng.random(i.shape) / 1000,
    "hubs": lambda rng, i, j: np.round(rng.random(400)[i] * rng.random(400)[j], 2),
}


def random_graph(shape, density, weights, seed=0):
    rng = np.random.default_rng(seed)
    left, right = np.nonzero(rng.random(shape) < density)
    return Graph.from_edges(left, right, WEIGHTS[weights](rng, left, right), shape)


def as_dict(graph):
    return dict(
        zip(zip(graph.left.tolist(), graph.right.tolist(), strict=True), graph.weights.tolist(), strict=True)
    )


graphs = st.builds(
    random_graph,
    st.tuples(st.integers(0, 9), st.integers(0, 9))
    | st.sampled_from([(30, 30), (8, 200), (200, 8), (5, 64), (5, 65), (70, 66)]),
    st.sampled_from([1.0, 0.9, 0.5, 0.2, 0.03]),
    st.sampled_from(list(WEIGHTS)),
    st.integers(0, 1000),
)
thresholds = st.sampled_from([0.05, 0.0, 0.25, 0.5, 0.7, 0.95, 1.0])
