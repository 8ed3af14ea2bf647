"""Rough costs of jobs. They order the jobs, weigh the progress bar, and budget memory and disk."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

from bgm_bench.graph.names import Family, GraphName
from bgm_bench.matching.algorithm import Size
from bgm_bench.settings.model import SweepSettings
from bgm_bench.study.plan import PlannedGraph
from bgm_bench.study.timing import Measurement, completing_quotas, quota_asked
from bgm_bench.support.errors import BgmError

_WORKER_BYTES = 300_000_000
_DISK_BYTES_PER_EDGE = 3.8
_GRAPH_BYTES_PER_EDGE = 8
_RESULT_BYTES = 6000
_VECTOR_BYTES = 3100

# The share of the pairs with values that get an edge, typically. Any other graph is taken to be full.
_DENSITIES = {
    **dict.fromkeys(("block", "cosine", "dice", "generalized-jaccard", "jaccard", "overlap"), 0.15),
    **{"qgrams": 0.5, "simon-white": 0.7},
    **{"char3": 0.6, "char4": 0.4, "token1": 0.4, "token2": 0.15, "token3": 0.02},
    **{"char2-graph": 0.7, "char3-graph": 0.4, "char4-graph": 0.3},
    **{"token1-graph": 0.15, "token2-graph": 0.02, "token3-graph": 0.01},
}
# The weight that half the edges exceed, by a text's measure. For any other syntactic graph it is 0.09.
_TYPICAL_WEIGHTS = {
    **dict.fromkeys(("euclidean", "jaro", "needleman-wunsch"), 0.5),
    **dict.fromkeys(
        ("block", "damerau-levenshtein", "lc-subsequence", "levenshtein", "overlap", "simon-white"), 0.18
    ),
    "monge-elkan": 0.37,
}
_TYPICAL_SEMANTIC_WEIGHTS = {"cosine": 0.6, "euclidean": 0.2, "wasserstein": 0.97, "wmd": 0.2}
# Nanoseconds on one core of a 2 GHz server. `make bench ARGS=estimates` compares them with real jobs.
_WRITE_PER_EDGE, _READ_PER_EDGE, _PER_RESULT = 70, 22, 3e7
_PER_CHARACTER_PAIR, _PER_CHARACTER, _WMD_PER_PAIR = 0.1, 600, 400_000
_EMBED_PER_CHARACTER = 1_300_000


class Cost(NamedTuple):
    seconds: float
    memory: int
    disk: int


class _Edges(NamedTuple):
    expected: float
    most: float  # Memory is budgeted for the worst case, as long as the graph's size is not known.


def _edges(graph: PlannedGraph) -> _Edges:
    with suppress(BgmError, OSError):  # Its job will say why.
        if stamp := graph.current_stamp():
            return _Edges(stamp.get("edges", 0), stamp.get("edges", 0))
    name = graph.name
    if name.family == Family.PRECOMPUTED:
        rows = graph.settings.graphs[name.scope].stat().st_size / 10
        return _Edges(rows, rows)
    pairs = math.prod(graph.summary.scopes[name.scope].profiles)
    if name.family.is_semantic:
        return _Edges(pairs, pairs)
    key = name.measure if name.family == Family.SCHEMA_BASED_SYNTACTIC else name.model
    return _Edges(pairs * _DENSITIES.get(key, _DENSITIES.get(key.partition("-")[0], 1)), pairs)


def embedding_cost(graph: PlannedGraph) -> Cost:
    """Of all texts of the graph's scope, whether or not their vectors are cached."""
    scope = graph.summary.scopes[graph.name.scope]
    seconds = _EMBED_PER_CHARACTER * sum(scope.characters) / 1e9
    return Cost(seconds, 2 * _WORKER_BYTES + graph.model.memory_bytes(), _VECTOR_BYTES * sum(scope.profiles))


def generation_cost(group: Sequence[PlannedGraph]) -> Cost:
    first, edges = group[0], sum(_edges(graph).expected for graph in group)
    family, nanoseconds, memory = first.name.family, _WRITE_PER_EDGE * edges, _WORKER_BYTES
    if family == Family.PRECOMPUTED:
        return Cost(10 * nanoseconds / 1e9, int(memory + 50 * edges), int(_DISK_BYTES_PER_EDGE * edges))
    scope = first.summary.scopes[first.name.scope]
    nanoseconds += _PER_CHARACTER * sum(scope.characters)
    memory += _WORKER_BYTES + (400 if first.name.model.endswith("-graph") else 100) * sum(scope.characters)
    if family.is_semantic:
        memory += first.model.memory_bytes()
        nanoseconds += _WMD_PER_PAIR * edges if first.name.measure == "wmd" else 0
    elif family == Family.SCHEMA_BASED_SYNTACTIC and first.name.measure not in _DENSITIES:
        nanoseconds += _PER_CHARACTER_PAIR * math.prod(scope.characters)
    return Cost(nanoseconds / 1e9, memory, int(_DISK_BYTES_PER_EDGE * edges))


def sweep_cost(graph: PlannedGraph, names: Sequence[str], completions: Mapping[str, float]) -> Cost:
    """`completions` has the seconds of those algorithms whose results only lack timed runs."""
    settings, (edges, most_edges) = graph.study.sweep, _edges(graph)
    sizes = [_size(graph, edges, threshold) for threshold in settings.thresholds]
    nanoseconds, algorithms = _READ_PER_EDGE * edges, list(map(graph.algorithm, names))
    for name, algorithm in zip(names, algorithms, strict=True):
        if name in completions:
            nanoseconds += 1e9 * completions[name]
            continue
        runs = sorted(map(algorithm.nanoseconds, sizes[:1] if algorithm.picks_threshold else sizes))
        untimed = len(algorithm.variants) * sum(runs)
        nanoseconds += untimed + _timed_runs(runs, len(algorithm.variants), settings) + _PER_RESULT
    of_algorithms = max((algorithm.bytes_per_edge for algorithm in algorithms), default=0)
    memory = _WORKER_BYTES + (_GRAPH_BYTES_PER_EDGE + of_algorithms) * most_edges
    return Cost(nanoseconds / 1e9, int(memory), _RESULT_BYTES * len(names))


def _timed_runs(runs: Sequence[float], n_variants: int, settings: SweepSettings) -> float:
    """Their nanoseconds. `runs` are those of one run at each threshold, sorted."""
    quota = quota_asked(settings, is_best=False)
    everywhere = n_variants * sum(run * quota.n_runs(run / 1e9) for run in runs)
    if settings.time_at == "all" and not settings.seconds_per_threshold:
        return everywhere
    # The best threshold is timed again, and is seldom one that most edges survive.
    return everywhere + (settings.repetitions + 1) * runs[len(runs) // 3]


def completion_seconds(graph: PlannedGraph, name: str, stored: Sequence[Measurement]) -> float:
    """A threshold that was timed before is expected to take as long again."""
    algorithm, edges = graph.algorithm(name), _edges(graph).expected
    total = _PER_RESULT / 1e9
    for at, quota in zip(stored, completing_quotas(stored, graph.study.sweep), strict=True):
        if not quota.most:
            continue
        if at.seconds:
            run = median(at.seconds)
        else:
            run = algorithm.nanoseconds(_size(graph, edges, at.outcome.threshold)) / 1e9
        total += run * (1 + quota.n_runs(run))
    return total


def _size(graph: PlannedGraph, edges: float, threshold: float) -> Size:
    return Size(max(graph.summary.shape), edges, edges * _surviving(graph.name, threshold))


def _surviving(name: GraphName, threshold: float) -> float:
    """The share of the edges that survive: half at the typical weight, and then fewer and fewer."""
    weights = _TYPICAL_SEMANTIC_WEIGHTS if name.family.is_semantic else _TYPICAL_WEIGHTS
    typical = weights.get(name.measure, 0.09)
    return 1 / (1 + math.exp((threshold - typical) / 0.03))
