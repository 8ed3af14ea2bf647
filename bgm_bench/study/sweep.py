"""The third stage: the jobs that score and time algorithms, and what each does in its worker."""

import logging
from collections.abc import Sequence
from functools import cache, partial

from bgm_bench.datasets.store import read_truth
from bgm_bench.execution.cores import own_core
from bgm_bench.execution.job import Job
from bgm_bench.graph.file import read_graph
from bgm_bench.graph.model import Graph
from bgm_bench.matching.edges import NOBODY
from bgm_bench.study import result_file
from bgm_bench.study.estimate import generation_cost, sweep_cost
from bgm_bench.study.failures import Failed
from bgm_bench.study.generate import generate, groups
from bgm_bench.study.plan import PlannedGraph, name_graphs
from bgm_bench.study.timing import measure
from bgm_bench.support.errors import BgmError, describe
from bgm_bench.support.locks import claimed
from bgm_bench.support.machine import describe_machine
from bgm_bench.support.progress import tell_share
from bgm_bench.support.storage import UnreadableFileError, make_way, set_aside

Lacking = dict[PlannedGraph, list[str]]  # The graphs that lack results, with those algorithms' names.
Cores = Sequence[int] | None

log = logging.getLogger(__name__)
_machine = cache(describe_machine)


def unswept(graphs: Sequence[PlannedGraph], algorithms: Sequence[str], force: bool) -> Lacking:
    lacking = {graph: [name for name in algorithms if force or not graph.is_swept(name)] for graph in graphs}
    return {graph: names for graph, names in lacking.items() if names}


def sweep_jobs(lacking: Lacking, cores: Cores, force: bool, may_generate: bool) -> list[Job]:
    return [
        Job(
            name_graphs([graph]),
            partial(_sweep, graph, names, cores, force, may_generate),
            *sweep_cost(graph, names),
            list(map(graph.target, names)),
        )
        for graph, names in lacking.items()
    ]


def discarding_jobs(graphs: Sequence[PlannedGraph], lacking: Lacking, cores: Cores, force: bool) -> list[Job]:
    """Each job generates its graphs, sweeps them and deletes them."""
    jobs = []
    for group in groups([graph for graph in graphs if graph in lacking or graph.is_done()]):
        names = list(dict.fromkeys(name for graph in group for name in lacking.get(graph, ())))
        costs = [generation_cost(group), *(sweep_cost(graph, lacking.get(graph, ())) for graph in group)]
        seconds, memory, disk = zip(*costs, strict=True)
        targets = [graph.target(name) for graph in group for name in ("", *lacking.get(graph, ()))]
        run = partial(_generate_sweep_discard, group, names, cores, force)
        jobs.append(Job(name_graphs(group), run, sum(seconds), max(memory), sum(disk), targets))
    return jobs


def _sweep(
    planned: PlannedGraph,
    names: Sequence[str],
    cores: Cores,
    force: bool,
    may_generate: bool,
    part: tuple[int, int] = (0, 1),
) -> Failed:
    """Load the graph once, and store each result as soon as it is there. `part` is (k, of n) of the job."""
    failed, settings = {}, planned.study.sweep
    with claimed(planned.workdir.lock(planned.study.name, planned.target())):
        names = [name for name in names if force or not planned.is_swept(name)]
        if not names:
            return {}
        if planned.path.exists() and not planned.current_stamp():
            raise BgmError(f"{planned.path}: made from other inputs or settings. Run `bgm generate-graphs`.")
        with own_core(cores) as seat:  # Before loading, so that the graph lies in this core's memory.
            graph = _load(planned, may_generate)
            truth = read_truth(planned.dataset_folder())
            facts = {"edges": graph.n_edges, "true_edges": int((graph.find_edges(truth) != NOBODY).sum())}
            for done, name in enumerate(names):
                path, target = planned.result_path(name), planned.target(name)
                try:
                    make_way(path, result_file.KIND)
                    before = seat.conditions()
                    algorithm, made_from = planned.algorithm(name), planned.result_fingerprint(name)
                    tell = partial(_tell_share, part[0] * len(names) + done, part[1] * len(names))
                    measurements = measure(algorithm, graph, truth, settings, tell)
                    conditions = max(before, seat.conditions(), key=lambda seen: seen["concurrent_jobs"])
                    machine = (
                        _machine()
                        | conditions
                        | settings.model_dump(include={"repetitions", "time_at", "seconds_per_threshold"})
                    )
                    result_file.write_measurements(
                        path, target, measurements, made_from, machine=machine, **facts
                    )
                except (BgmError, OSError, MemoryError) as error:
                    failed[target] = describe(error)
    return failed


def _tell_share(done: int, total: int, of_current: float) -> None:
    tell_share((done + of_current) / total)


def _load(planned: PlannedGraph, may_generate: bool) -> Graph:
    """Damage to a graph's inner pages shows only here. It must not go on counting as done."""
    try:
        graph = read_graph(planned.path)
    except UnreadableFileError:
        with claimed(planned.workdir.lock(planned.target())):
            fault = f"{planned.path} is damaged. It is now {set_aside(planned.path).name}"
        if not may_generate:
            raise BgmError(f"{fault}. Run `bgm generate-graphs` to make it again.") from None
        log.warning("%s, and is made again.", fault)
        generate([planned], force=False, tells_share=False)
        graph = read_graph(planned.path)
    if not planned.current_stamp():
        raise BgmError(f"{planned.path}: it changed during the run. Run again.")
    return graph


def _generate_sweep_discard(
    group: Sequence[PlannedGraph], names: Sequence[str], cores: Cores, force: bool
) -> Failed:
    """A graph on which an algorithm failed is kept for the next try."""
    first = group[0]
    with claimed(first.workdir.lock("discard", first.target())):
        failed = generate(list(unswept(group, names, force)), force, tells_share=False)
        for done, graph in enumerate(group):
            if graph.target() not in failed:
                failed_here = _sweep(graph, names, cores, force, True, (done, len(group)))
                if not failed_here and graph.is_done():
                    graph.path.unlink(missing_ok=True)
                failed |= failed_here
    return failed
