"""Seeded random graphs, from empty to rows of several blocks, and from all ties to none."""

import numpy as np
from hypothesis import strategies as st

from bgm_bench import Graph
from bgm_bench.evaluation.quality import score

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


def users_graph(kind, overlap=0.6, candidates=(1, 3), size=2000, seed=0):
    """A graph as blocking leaves it, and its truth: left node i matches right node i, for the first ones."""
    rng = np.random.default_rng(seed)
    left = np.repeat(np.arange(size), rng.integers(candidates[0], candidates[1] + 1, size))
    is_first = np.r_[True, left[1:] != left[:-1]]
    right = np.where(is_first & (left < overlap * size), left, rng.integers(size, size=len(left)))
    left, right = np.unique([left, right], axis=1)
    true = (left == right) & (left < overlap * size)
    noise = rng.normal(size=len(left))
    weights = {
        "similarity": np.clip(np.where(true, 0.75, 0.4) + 0.12 * noise, 0.01, 1),
        "classifier": 1 / (1 + np.exp(-np.where(true, 5, -5) - 3.2 * noise)),
        "overconfident": 1 / (1 + np.exp(-np.where(true, 9, -3) - 4 * noise)),
    }[kind]
    matched = np.arange(int(overlap * size))
    return Graph.from_edges(left, right, weights, (size, size)), np.column_stack([matched, matched])


def tuned(algorithm, graph, truth):
    return max(score(algorithm.run(graph, at), truth).f1 for at in np.arange(1, 21) / 20)


def with_hubs(size=300, overlap=0.5):
    """Some records resemble all others, as short or generic texts do."""
    rng = np.random.default_rng(0)
    weights = 0.3 * (rng.random((size, 1)) + rng.random(size)) + 0.1 * rng.random((size, size))
    matched = np.arange(int(overlap * size))
    weights[matched, matched] += 0.3
    left, right = np.indices(weights.shape).reshape(2, -1)
    return Graph.from_edges(left, right, weights.ravel()), np.column_stack([matched, matched])
