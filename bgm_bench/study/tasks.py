"""What a worker does. Each task takes a lock and then looks again at what is left to do.

A task returns the targets that failed while others went on, each with its message.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import read_dataset, read_summary, read_truth
from bgm_bench.execution.cores import own_core
from bgm_bench.execution.job import claimed
from bgm_bench.graph import file as graph_file
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import Family, GraphName
from bgm_bench.matching.edges import NOBODY
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.similarity import syntactic
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.study import result_file
from bgm_bench.study.failures import Target
from bgm_bench.study.plan import PlannedGraph
from bgm_bench.study.timing import measure
from bgm_bench.support.errors import BgmError, describe
from bgm_bench.support.machine import describe_machine
from bgm_bench.support.storage import NewerFormatError, make_way

Failed = dict[Target, str]

_machine = cache(describe_machine)


def generate(group: Sequence[PlannedGraph], force: bool) -> Failed:
    """Write graphs of one dataset, scope and model, which share their work."""
    failed, wanted = {}, {}
    with ExitStack() as stack:
        for graph in group:
            stack.enter_context(claimed(graph.workdir.locks, graph.target()))
        for graph in group:
            try:
                make_way(graph.path, graph_file.KIND)
            except NewerFormatError as error:
                failed[graph.target()] = str(error)
                continue
            if force or not graph.is_done():
                wanted[graph.name] = graph
        writers = {
            name: stack.enter_context(
                graph_file.graph_writer(
                    graph.path, graph.summary.shape, graph.fingerprint, graph.is_normalized
                )
            )
            for name, graph in wanted.items()
        }
        for name, block in _blocks(group[0], list(wanted)) if wanted else ():
            writers[name].append(block)
    return failed


def _blocks(first: PlannedGraph, names: list[GraphName]) -> Iterator[tuple[GraphName, EdgeBlock]]:
    dataset = _dataset(_checked_folder(first), first.summary.model_dump_json())
    if first.name.family == Family.PRECOMPUTED:
        from bgm_bench.similarity.precomputed import read_precomputed

        graph = read_precomputed(
            first.settings.graphs[first.name.scope], dataset, first.settings, first.is_normalized
        )
        return iter([(first.name, EdgeBlock(np.diff(graph.offsets), graph.right, graph.weights))])
    if first.name.family.is_semantic:
        from bgm_bench.similarity.semantic.graphs import score

        model = resolve_models(first.study, first.workdir)[first.name.model]
        return score(dataset, first.summary, names, model, first.workdir)
    return syntactic.score(dataset, names, first.study.text_rules)


def _checked_folder(graph: PlannedGraph) -> Path:
    folder = graph.workdir.dataset(graph.dataset)
    if read_summary(folder) != graph.summary:
        raise BgmError(f"{folder}: it changed during the run. Run again.")
    return folder


@lru_cache(maxsize=1)
def _dataset(folder: Path, _version: str) -> Dataset:
    return read_dataset(folder)


def sweep(
    planned: PlannedGraph, algorithm_names: Sequence[str], cores: Sequence[int] | None, force: bool
) -> Failed:
    """Load the graph once, and store each algorithm's result as soon as it is there."""
    failed, settings = {}, planned.study.sweep
    with claimed(planned.workdir.locks, planned.study.name, planned.target()):
        algorithms = [find_algorithm(name, planned.study) for name in algorithm_names]
        algorithms = [algorithm for algorithm in algorithms if force or not planned.is_swept(algorithm)]
        if not algorithms:
            return {}
        if planned.path.exists() and not planned.current_stamp():
            raise BgmError(f"{planned.path}: made from other inputs or settings. Run `bgm generate-graphs`.")
        with own_core(cores) as seat:  # Before loading, so that the graph lies in this core's memory.
            graph = graph_file.read_graph(planned.path)
            if not planned.current_stamp():
                raise BgmError(f"{planned.path}: it changed during the run. Run again.")
            truth = read_truth(_checked_folder(planned))
            facts = {"edges": graph.n_edges, "true_edges": int((graph.find_edges(truth) != NOBODY).sum())}
            for algorithm in algorithms:
                path, target = planned.result_path(algorithm.name), planned.target(algorithm.name)
                try:
                    make_way(path, result_file.KIND)
                    before = seat.conditions()
                    measurements = measure(algorithm, graph, truth, settings)
                    conditions = max(before, seat.conditions(), key=lambda seen: seen["concurrent_jobs"])
                    machine = (
                        _machine() | conditions | settings.model_dump(include={"repetitions", "time_at"})
                    )
                    made_from = planned.result_fingerprint(algorithm)
                    result_file.write_measurements(
                        path, target, measurements, made_from, machine=machine, **facts
                    )
                except (BgmError, OSError, MemoryError) as error:
                    failed[target] = describe(error)
    return failed


def generate_sweep_discard(
    group: Sequence[PlannedGraph], algorithm_names: Sequence[str], cores: Sequence[int] | None, force: bool
) -> Failed:
    """A graph on which an algorithm failed is kept for the next try."""
    first = group[0]
    with claimed(first.workdir.locks, "discard", first.target()):
        algorithms = [find_algorithm(name, first.study) for name in algorithm_names]
        unswept = [graph for graph in group if force or not all(map(graph.is_swept, algorithms))]
        failed = generate(unswept, force)
        for graph in group:
            if graph.target() not in failed:
                failed_here = sweep(graph, algorithm_names, cores, force)
                if not failed_here and graph.is_done():
                    graph.path.unlink(missing_ok=True)
                failed |= failed_here
    return failed
