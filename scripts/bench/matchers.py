"""The algorithms against a scan, against a sort, and against the plain form of BAH."""

from functools import partial
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from bgm_bench import Graph, match
from bgm_bench.matching.bah import BestAssignment
from bgm_bench.matching.bah_screen import draw_two
from bgm_bench.matching.edges import TOLERANCE
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.settings.model import BahSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.compiled import kernel
from scripts.bench.common import Rows, cases, ratio, seconds

TIMED = (
    "CNC",
    "BMC-left",
    "BMC-right",
    "EXC",
    "EXC-jedai",
    "KRC",
    "KRC-jedai",
    "UMC",
    "RCA-jedai",
    "RCA",
    "RSR",
    "RMC",
)


def scans(workdir: Workdir) -> Rows:
    """Time in scans, a scan being `weights.max()` on the same graph."""
    yield "case", "surviving", "scan, ms", *TIMED
    for label, graph, threshold in cases(workdir):
        share, scan = np.mean(graph.weights > threshold - TOLERANCE), seconds(graph.weights.max, 0.1)
        times = (seconds(partial(find_algorithm(name).run, graph, threshold), 0.1) for name in TIMED)
        yield label, f"{share:.2%}", f"{scan * 1e3:.2f}", *(ratio(time / scan) for time in times)


def calls(workdir: Workdir) -> Rows:
    """The same through `bgm_bench.match`, and what it adds to the bare algorithm."""
    names = "CNC", "RSR", "RCA-jedai", "BMC", "EXC-jedai", "KRC-jedai", "UMC"
    yield "case", *names, "added, ms"
    for label, graph, threshold in cases(workdir):
        scan, pairs = seconds(graph.weights.max, 0.1), find_algorithm("UMC").run(graph, threshold)
        times = [seconds(partial(match, graph, name, threshold), 0.1) for name in names]
        with (
            patch("bgm_bench.matching.umc.propose", lambda *_, pairs=pairs, **__: pairs),
            patch("bgm_bench.matching.umc.thinned"),
        ):
            added = seconds(partial(match, graph, "UMC", threshold), 0.1)
        yield label, *(ratio(time / scan) for time in times), f"{added * 1e3:.2f}"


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
    yield "weights", *TIMED
    for label, pattern in patterns.items():
        graph = Graph.from_edges(i, j, pattern(i, j, n))
        runs = (partial(find_algorithm(name).run, graph, 0.0) for name in TIMED)
        yield label, *(ratio(seconds(run, 0.1) / sort) for run in runs)


@kernel
def _plain_search(matrix: NDArray[np.float32], steps: int) -> NDArray[np.int64]:
    size = len(matrix)
    partner = np.arange(size)
    for step in range(steps):
        a, b = draw_two(0, step, size)
        offered = np.float64(matrix[a, partner[b]]) + matrix[b, partner[a]]
        if offered > np.float64(matrix[a, partner[a]]) + matrix[b, partner[b]]:
            partner[a], partner[b] = partner[b], partner[a]
    return partner


def bah(workdir: Workdir) -> Rows:
    """The time of a compiled plain loop on a dense matrix over BAH's, set-up included on both sides."""
    settings = BahSettings()

    def plain(graph: Graph, threshold: float) -> None:
        matrix = np.zeros((max(graph.n_left, graph.n_right),) * 2, np.float32)
        kept = graph.weights > threshold - TOLERANCE
        matrix[graph.left[kept], graph.right[kept]] = graph.weights[kept]
        _plain_search(matrix, settings.steps)

    yield "case", "ns a step", "ratio"
    for label, graph, threshold in cases(workdir):
        ours = seconds(partial(BestAssignment(settings), graph, threshold), 0.1)
        yield (
            label,
            f"{ours / settings.steps * 1e9:.2f}",
            ratio(seconds(partial(plain, graph, threshold), 0.1) / ours),
        )
