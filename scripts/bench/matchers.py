"""The algorithms against a scan, against a sort, and against the plain form of BAH."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from bgm_bench import Graph
from bgm_bench.matching.bah import BestAssignment, draw_two
from bgm_bench.matching.edges import TOLERANCE
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.settings.model import BahSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.compiled import kernel
from scripts.bench.common import Rows, cases, ratio, seconds

# The most scans where at most 1% of the edges survive, and at any threshold.
TARGETS = {
    **dict.fromkeys(["CNC", "BMC-left", "BMC-right", "EXC", "EXC-jedai", "KRC", "KRC-jedai", "UMC"], (3, 20)),
    "RCA-jedai": (6, 20),
    "RCA": (20, 20),
    "RSR": (6, 60),
}


def scans(workdir: Workdir) -> Rows:
    """Time in scans, a scan being `weights.max()` on the same graph."""
    yield "case", "surviving", "scan, ms", *TARGETS
    for label, graph, threshold in cases(workdir):
        share, scan = np.mean(graph.weights > threshold - TOLERANCE), seconds(graph.weights.max)
        times = {name: seconds(partial(find_algorithm(name).run, graph, threshold)) for name in TARGETS}
        figures = (
            ratio(times[name] / scan, few if share <= 0.01 else many) for name, (few, many) in TARGETS.items()
        )
        yield label, f"{share:.2%}", f"{scan * 1e3:.2f}", *figures


def worst_cases(_: Workdir) -> Rows:
    """Time on a full graph of 9 million edges, over that of a merge sort of as many random weights."""
    patterns = {
        "all equal": lambda i, j, n: np.full(i.shape, 0.3),
        "rising by row": lambda i, j, n: (i * n + j + 1) / n**2,
        "rising by column": lambda i, j, n: (j * n + i + 1) / n**2,
        "rising with both": lambda i, j, n: (i + j + 1) / (2 * n),
    }
    n = 3000
    i, j = np.indices((n, n)).reshape(2, -1)
    sort = seconds(partial(np.argsort, np.random.default_rng(0).random(n * n, np.float32), kind="stable"))
    yield "weights", *TARGETS
    for label, pattern in patterns.items():
        graph = Graph.from_edges(i, j, pattern(i, j, n))
        runs = (partial(find_algorithm(name).run, graph, 0.0) for name in TARGETS)
        yield label, *(ratio(seconds(run, 0.1) / sort) for run in runs)


@kernel
def _plain_search(matrix: NDArray[np.float32], steps: int, same_draws: bool) -> NDArray[np.int64]:
    size = len(matrix)
    partner = np.arange(size)
    for step in range(steps):
        if same_draws:
            a, b = draw_two(0, step, size)
        else:
            a, b = np.uint32(np.random.randint(size)), np.uint32(np.random.randint(size))
        offered = np.float64(matrix[a, partner[b]]) + matrix[b, partner[a]]
        if offered > np.float64(matrix[a, partner[a]]) + matrix[b, partner[b]]:
            partner[a], partner[b] = partner[b], partner[a]
    return partner


def bah(workdir: Workdir) -> Rows:
    """BAH's steps a second over those of a compiled loop on a dense matrix, set-up included on both sides."""
    settings = BahSettings()

    def plain(graph: Graph, threshold: float, same_draws: bool) -> None:
        matrix = np.zeros((max(graph.n_left, graph.n_right),) * 2, np.float32)
        kept = graph.weights > threshold - TOLERANCE
        matrix[graph.left[kept], graph.right[kept]] = graph.weights[kept]
        _plain_search(matrix, settings.steps, same_draws)

    yield "case", "ns a step", "loop with numba's randint", "loop with our draws"
    for label, graph, threshold in cases(workdir):
        ours = seconds(partial(BestAssignment(settings), graph, threshold))
        figures = (
            ratio(seconds(partial(plain, graph, threshold, same)) / ours, at_least=5)
            for same in (False, True)
        )
        yield label, f"{ours / settings.steps * 1e9:.1f}", *figures
