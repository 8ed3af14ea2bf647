"""Rough costs of jobs. They order the jobs, weigh the progress bar, and budget memory and disk."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.store import DatasetSummary, ScopeSummary, SideSummary
from bgm_bench.graph.names import WHOLE_PROFILE, Family
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.study.plan import PlannedGraph
from bgm_bench.support.errors import BgmError

_WORKER_BYTES = 300_000_000
_DISK_BYTES_PER_EDGE = 3.8
_SWEEP_BYTES_PER_EDGE = 11
_RESULT_BYTES = 6000
_CHARACTERS_PER_VALUE = 25

# The share of the pairs with values that get an edge, typically. Any other graph is taken to be full.
_DENSITIES = {
    **dict.fromkeys(("block", "cosine", "dice", "generalized-jaccard", "jaccard", "overlap"), 0.15),
    **{"qgrams": 0.5, "simon-white": 0.7},
    **{"char3": 0.6, "char4": 0.4, "token1": 0.4, "token2": 0.15, "token3": 0.02},
    **{"char2-graph": 0.7, "char3-graph": 0.4, "char4-graph": 0.3},
    **{"token1-graph": 0.15, "token2-graph": 0.02, "token3-graph": 0.01},
}
# Nanoseconds on one core of a 2.6 GHz server.
_WRITE_PER_EDGE, _READ_PER_EDGE, _MATCH_PER_EDGE, _BAH_STEP = 35, 15, 0.8, 8
_PER_CHARACTER_PAIR, _PER_CHARACTER, _EMBED_PER_CHARACTER, _WMD_PER_PAIR = 0.06, 400, 50_000, 200_000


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


def generation_cost(group: Sequence[PlannedGraph]) -> Cost:
    first, edges = group[0], sum(_edges(graph).expected for graph in group)
    family, nanoseconds, memory = first.name.family, _WRITE_PER_EDGE * edges, _WORKER_BYTES
    if family == Family.PRECOMPUTED:
        return Cost(10 * nanoseconds / 1e9, int(memory + 50 * edges), int(_DISK_BYTES_PER_EDGE * edges))
    scope = first.summary.scopes[first.name.scope]
    nanoseconds += _PER_CHARACTER * sum(scope.characters)
    memory += _WORKER_BYTES + (400 if first.name.model.endswith("-graph") else 100) * sum(scope.characters)
    if family.is_semantic:
        memory += resolve_models(first.study, first.workdir)[first.name.model].memory_bytes()
        nanoseconds += _EMBED_PER_CHARACTER * sum(scope.characters)
        nanoseconds += _WMD_PER_PAIR * edges if first.name.measure == "wmd" else 0
    elif family == Family.SCHEMA_BASED_SYNTACTIC and first.name.measure not in _DENSITIES:
        nanoseconds += _PER_CHARACTER_PAIR * math.prod(scope.characters)
    return Cost(nanoseconds / 1e9, memory, int(_DISK_BYTES_PER_EDGE * edges))


def sweep_cost(graph: PlannedGraph, algorithms: Sequence[str]) -> Cost:
    settings, bah = graph.study.sweep, graph.study.bah
    edges, most_edges = _edges(graph)
    timed_thresholds = len(settings.thresholds) if settings.time_at == "all" else 1
    runs = len(settings.thresholds) + timed_thresholds * settings.repetitions
    per_run = _MATCH_PER_EDGE * edges * len(algorithms)
    if "BAH" in algorithms:
        per_run += min(_BAH_STEP * bah.steps_for(max(graph.summary.shape)), bah.seconds * 1e9)
    bytes_per_edge = _SWEEP_BYTES_PER_EDGE + (16 if "MWM" in algorithms else 0)
    seconds = (_READ_PER_EDGE * edges + runs * per_run) / 1e9 + 0.01 * len(algorithms)
    return Cost(seconds, int(_WORKER_BYTES + bytes_per_edge * most_edges), _RESULT_BYTES * len(algorithms))


def summary_from_paper(name: str) -> DatasetSummary:
    """Something to estimate with before the download: Table 2, with every profile having every attribute."""
    entry = PAPER_DATASETS[name]
    left, right = (
        SideSummary(
            profiles=side.profiles,
            name_values=int(side.name_values),
            attributes=side.attributes,
            matched=entry.duplicates,
        )
        for side in (entry.left, entry.right)
    )

    def scope(left_values: int, right_values: int) -> ScopeSummary:
        characters = left_values * _CHARACTERS_PER_VALUE, right_values * _CHARACTERS_PER_VALUE
        return ScopeSummary(digest="", profiles=(left.profiles, right.profiles), characters=characters)

    scopes = dict.fromkeys(entry.attributes, scope(left.profiles, right.profiles))
    scopes[WHOLE_PROFILE] = scope(left.name_values, right.name_values)
    return DatasetSummary(
        left=left, right=right, duplicates=entry.duplicates, truth_digest="", ids_digest="", scopes=scopes
    )
