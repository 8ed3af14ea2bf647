"""What a job of the sweep does in its worker."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from bgm_bench.datasets.store import read_truth
from bgm_bench.execution.cores import own_core
from bgm_bench.graph.file import read_graph
from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import NOBODY, Pairs
from bgm_bench.study import result_file
from bgm_bench.study.failures import Failed
from bgm_bench.study.generate import generate
from bgm_bench.study.plan import PlannedGraph
from bgm_bench.study.timing import Measurement, complete, measure, shortfall
from bgm_bench.support.errors import BgmError, describe
from bgm_bench.support.locks import BusyError, claimed
from bgm_bench.support.machine import describe_machine
from bgm_bench.support.progress import tell_share
from bgm_bench.support.storage import UnreadableFileError, make_way, set_aside

Cores = Sequence[int] | None
# The algorithms to run on a graph, each with its stored result if that only lacks timed runs.
ToDo = dict[str, list[Measurement] | None]

log = logging.getLogger(__name__)
_machine = cache(describe_machine)


def left_to_do(graph: PlannedGraph, names: Sequence[str], force: bool) -> ToDo:
    to_do: ToDo = {}
    for name in names:
        stored = None if force else graph.stored_result(name)
        if stored is None or shortfall(stored, graph.study.sweep):
            to_do[name] = stored
    return to_do


def sweep(graph: PlannedGraph, names: Sequence[str], cores: Cores, force: bool, may_generate: bool) -> Failed:
    with _claimed_results({graph: names}):
        return _store_results(graph, left_to_do(graph, names, force), cores, may_generate)


def generate_sweep_discard(work: Mapping[PlannedGraph, Sequence[str]], cores: Cores, force: bool) -> Failed:
    """A graph on which an algorithm failed is kept for the next try.

    It is deleted even if other jobs have its other algorithms still to run. They generate it again, so that
    the disk never holds more graphs than the running jobs do.
    """
    with _claimed_results(work):
        to_do = {graph: left_to_do(graph, names, force) for graph, names in work.items()}
        needed = [graph for graph in work if to_do[graph]]
        failed = generate(needed, force, tells_share=False) if needed else {}
        for done, graph in enumerate(work):
            if graph.target() not in failed:
                failed_here = _store_results(graph, to_do[graph], cores, True, (done, len(work)))
                if not failed_here and graph.is_done():
                    graph.path.unlink(missing_ok=True)
                failed |= failed_here
    return failed


@contextmanager
def _claimed_results(work: Mapping[PlannedGraph, Sequence[str]]) -> Iterator[None]:
    """A lock for each result, since another process may have split the same work in another way."""
    with ExitStack() as stack:
        for graph, names in work.items():
            for name in names:
                stack.enter_context(claimed(graph.workdir.lock(graph.study.name, graph.target(name))))
        yield


def _store_results(
    planned: PlannedGraph, to_do: ToDo, cores: Cores, may_generate: bool, part: tuple[int, int] = (0, 1)
) -> Failed:
    """Load the graph once, and store each result as soon as it is there. `part` is (k, of n) of the job."""
    if not to_do:
        return {}
    failed = {}
    protocol = planned.study.sweep.model_dump(include={"repetitions", "time_at", "seconds_per_threshold"})
    with own_core(cores) as seat:  # Before loading, so that the graph lies in this core's memory.
        graph = _load(planned, may_generate)
        truth = read_truth(planned.dataset_folder())
        true_edges = int((graph.find_edges(truth) != NOBODY).sum())
        facts: dict[str, object] = {"edges": graph.n_edges, "true_edges": true_edges}
        if planned.name.family.is_semantic and (revision := planned.model.revision):
            facts["model_revision"] = revision
        for done, (name, stored) in enumerate(to_do.items()):
            path, target = planned.result_path(name), planned.target(name)
            try:
                make_way(path, result_file.KIND)
                before, made_from = seat.conditions(), planned.result_fingerprint(name)
                tell = partial(_tell_share, part[0] * len(to_do) + done, part[1] * len(to_do))
                measurements = _measurements(planned, name, stored, graph, truth, tell)
                conditions = max(before, seat.conditions(), key=lambda seen: seen["concurrent_jobs"])
                machine = _machine() | conditions | protocol
                result_file.write_measurements(
                    path, target, measurements, made_from, machine=machine, **facts
                )
            except (BgmError, OSError, MemoryError) as error:
                failed[target] = describe(error)
    return failed


def _measurements(
    planned: PlannedGraph,
    name: str,
    stored: list[Measurement] | None,
    graph: Graph,
    truth: Pairs,
    tell: Callable[[float], None],
) -> list[Measurement]:
    algorithm, settings = planned.algorithm(name), planned.study.sweep
    if stored is None:
        return measure(algorithm, graph, truth, settings, tell)
    completed, is_reproduced = complete(stored, algorithm, graph, truth, settings, tell)
    if not is_reproduced:
        log.warning(
            "%s: its pairs now score differently, as they may where an algorithm is random or has a time "
            "limit. The stored quality is kept, with the new times. --force measures both anew.",
            planned.target(name),
        )
    return completed


def _tell_share(done: int, total: int, of_current: float) -> None:
    tell_share((done + of_current) / total)


def _load(planned: PlannedGraph, may_generate: bool) -> Graph:
    """Damage to a graph's inner pages shows only here. It must not go on counting as done."""
    path = planned.path
    version = _version(path)
    while version is None and may_generate:  # Another job has discarded it.
        generate([planned], force=False, tells_share=False)
        version = _version(path)
    try:
        if path.exists() and not planned.current_stamp():
            raise BgmError(f"{path}: made from other inputs or settings. Run `bgm generate-graphs`.")
        with suppress(UnreadableFileError):
            return _read_current(planned)
    except BgmError:
        if _version(path) != version:  # Another job has discarded or mended it, which is no failure.
            raise BusyError from None
        raise
    with claimed(planned.workdir.lock(planned.target())):
        if _version(path) != version:
            raise BusyError
        fault = f"{path} is damaged. It is now {set_aside(path).name}"
    if not may_generate:
        raise BgmError(f"{fault}. Run `bgm generate-graphs` to make it again.")
    log.warning("%s, and is made again.", fault)
    generate([planned], force=False, tells_share=False)
    return _read_current(planned)


def _read_current(planned: PlannedGraph) -> Graph:
    graph = read_graph(planned.path)
    if not planned.current_stamp():
        raise BgmError(f"{planned.path}: it changed during the run. Run again.")
    return graph


def _version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_mtime_ns
