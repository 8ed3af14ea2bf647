"""What the benchmarks share."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple, TypeVar

from bgm_bench import Graph, read_graph
from bgm_bench.graph.names import GraphName
from bgm_bench.settings.workdir import Workdir

Rows = Iterator[tuple[str, ...]]  # A header, and then the figures.
_Result = TypeVar("_Result")

# Three graphs, each at a threshold that few edges survive and at one that many do.
GRAPHS = {
    ("D2", "all.char2-tfidf.cosine"): (0.35, 0.05),
    ("D4", "title.text.levenshtein"): (0.70, 0.10),
    ("D5", "all.char2-tf.cosine"): (0.70, 0.35),
}


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float  # Of all its threads and processes.
    gigabytes: float  # The peak of the largest process.
    output: str


def bgm(workdir: Workdir | None, *arguments: str | Path) -> Usage:
    return python("-m", "bgm_bench", *arguments, *(["--workdir", workdir.root] if workdir else []))


def python(*arguments: str | Path) -> Usage:
    """Measure a process of its own, start-up included."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(1)  # The process has said why.
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_gigabytes(usage), output)


def peak_gigabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def elsewhere(function: Callable[..., _Result], *arguments: object) -> _Result:
    """In another process. This one must stay small: a child's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def cases(workdir: Workdir) -> Iterator[tuple[str, Graph, float]]:
    for (dataset, name), thresholds in GRAPHS.items():
        graph = read_graph(workdir.graph(dataset, GraphName.parse(name)))
        for threshold in thresholds:
            yield f"{dataset} {name} {threshold:.2f}", graph, threshold


def seconds(run: Callable[[], object], budget: float = 0.5) -> float:
    """The fastest of the runs that fit in the budget, and of two at least: the first may have to compile."""
    times: list[float] = []
    while len(times) < 2 or sum(times[1:]) < budget:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return min(times)


def ratio(value: float) -> str:
    if value >= 100:
        return f"{value:,.0f}"
    return f"{value:.1f}" if value >= 2 else f"{value:.2f}"
