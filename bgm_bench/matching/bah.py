"""Best Assignment Heuristic: a random search for a heavy matching.

Pad the smaller side, and pair equal indices. Each step draws two left nodes, and swaps their partners if the
total surviving weight rises. Nearly every step fails, so `bah_skip` leaves out those that cannot succeed, or,
where most could, `bah_screen` rejects them in batches. Either way, results are distributed as in the plain
loop. Plain reference: `bah` in tests/matching/references.py.
"""

import time
import zlib
from typing import TYPE_CHECKING

import numpy as np

from bgm_bench.graph.model import Graph
from bgm_bench.matching.algorithm import Algorithm, Size, Superseded
from bgm_bench.matching.bah_screen import ScreeningSearch
from bgm_bench.matching.bah_skip import SkippingSearch, hopeful_share
from bgm_bench.matching.edges import Edges, Pairs, cut_of, pairs_by_left, thinned

if TYPE_CHECKING:
    from bgm_bench.settings.model import BahSettings, Study

_WORK_BETWEEN_CLOCK_READINGS = 1 << 20
_EDGES_AT_HALF_SPEED = 3e8


class BestAssignment:
    """Callable like the other algorithms. `steps_done` tells how far the latest call got."""

    def __init__(self, settings: "BahSettings") -> None:
        self._settings = settings
        self.steps_done = 0

    def __call__(self, graph: Graph, threshold: float) -> Pairs:
        settings, nodes = self._settings, max(graph.n_left, graph.n_right)
        deadline = time.perf_counter() + settings.seconds
        steps = settings.steps_for(nodes)
        edges = thinned(graph, threshold)
        self.steps_done = 0
        if len(edges.bits) == 0:
            return np.empty((0, 2), np.int32)
        search = start_search(edges, seed_of_run(settings.seed, graph, threshold))
        stride = int(_WORK_BETWEEN_CLOCK_READINGS / search.share)
        while self.steps_done < steps and time.perf_counter() < deadline:
            count = min(steps - self.steps_done, stride, 2**62)
            search.advance(count)
            self.steps_done += count
        return pairs_by_left(search.partners())


def start_search(edges: Edges, seed: int) -> SkippingSearch | ScreeningSearch:
    skips = _skipping_pays(len(edges.bits), max(edges.n_left, edges.n_right))
    return SkippingSearch(edges, seed) if skips else ScreeningSearch(edges, seed)


def _skipping_pays(edges: float, nodes: int) -> bool:
    """A hopeful step costs as much as five screened ones, or three where their table exceeds the cache."""
    return hopeful_share(edges, nodes) <= (0.18 if nodes < 5000 else 0.33)


def seed_of_run(seed: int, graph: Graph, threshold: float) -> int:
    """Each graph and threshold gets draws of its own: the best of a sweep is then the best of many tries."""
    sample = graph.weights[:: graph.n_edges // 64 + 1].tobytes()
    entropy = [seed, cut_of(threshold), graph.n_left, graph.n_right, graph.n_edges, zlib.crc32(sample)]
    return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0]) >> 1


def best_assignment(study: "Study | None", dataset: str | None) -> Algorithm:
    from bgm_bench.settings.model import BahSettings  # Spares the other algorithms pydantic's start-up.

    of_study = study.bah if study else BahSettings()
    settings = of_study.for_dataset(dataset)

    def nanoseconds(size: Size) -> float:
        nodes = max(size.nodes, 1)
        drawn_from = size.survivors if 16 * size.survivors <= size.edges else size.edges  # As in `thinned`.
        if _skipping_pays(drawn_from, nodes):
            set_up, per_step = 0.4, 40 * hopeful_share(drawn_from, nodes)
        else:
            set_up, per_step = 3, 12
        # On the largest graphs, nearly every step waits for memory.
        slowness = 1 + size.edges / _EDGES_AT_HALF_SPEED
        searching = slowness * per_step * settings.steps_for(size.nodes)
        return set_up * size.edges + min(searching, settings.seconds * 1e9)

    change = "BAH now draws afresh for each graph and threshold"
    if settings != of_study.for_dataset(None):
        change += ", and makes the dataset's own steps"
    return Algorithm(
        "BAH",
        "Best Assignment Heuristic",
        BestAssignment(settings),
        nanoseconds,
        identity=["fresh draws", settings.model_dump(exclude={"dataset_steps"})],
        superseded=(Superseded(of_study.model_dump(exclude={"dataset_steps"}), change),),
    )
