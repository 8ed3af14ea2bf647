"""Turns what is left to do into jobs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from bgm_bench.execution.job import Job
from bgm_bench.graph.names import Family
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.study import tasks
from bgm_bench.study.estimate import Cost, generation_cost, sweep_cost
from bgm_bench.study.failures import Target
from bgm_bench.study.plan import PlannedGraph, name_graphs


@dataclass(frozen=True, eq=False)
class Work(Job):
    targets: list[Target]
    disk: int


def _work(
    run: Callable[[], tasks.Failed], graphs: Sequence[PlannedGraph], targets: list[Target], cost: Cost
) -> Work:
    return Work(name_graphs(graphs), run, cost.seconds, cost.memory, targets, cost.disk)


def obstacle_to(graph: PlannedGraph) -> str | None:
    """What has to be installed or fetched before the graph can be generated."""
    if not graph.name.family.is_semantic:
        return None
    return resolve_models(graph.study, graph.workdir)[graph.name.model].obstacle(graph.name.measure)


def _groups(graphs: Sequence[PlannedGraph]) -> list[list[PlannedGraph]]:
    """Graphs of one scope and model share their grams or vectors. Text measures and `wmd` share nothing."""
    groups: dict[tuple[str, ...], list[PlannedGraph]] = {}
    for graph in graphs:
        is_alone = graph.name.family == Family.SCHEMA_BASED_SYNTACTIC or graph.name.measure == "wmd"
        groups.setdefault((graph.dataset, *graph.name[: 3 if is_alone else 2]), []).append(graph)
    return list(groups.values())


def generation_work(graphs: Sequence[PlannedGraph], force: bool) -> list[Work]:
    return [
        _work(
            partial(tasks.generate, group, force),
            group,
            [graph.target() for graph in group],
            generation_cost(group),
        )
        for group in _groups(graphs)
    ]


def unswept(
    graphs: Sequence[PlannedGraph], algorithms: Sequence[Algorithm], force: bool
) -> dict[PlannedGraph, list[str]]:
    """The graphs that lack results, each with the algorithms whose results it lacks."""
    lacking = {
        graph: [one.name for one in algorithms if force or not graph.is_swept(one)] for graph in graphs
    }
    return {graph: names for graph, names in lacking.items() if names}


def sweep_work(
    lacking: dict[PlannedGraph, list[str]], cores: Sequence[int] | None, force: bool
) -> list[Work]:
    return [
        _work(
            partial(tasks.sweep, graph, names, cores, force),
            [graph],
            list(map(graph.target, names)),
            sweep_cost(graph, names),
        )
        for graph, names in lacking.items()
    ]


def discarding_work(
    graphs: Sequence[PlannedGraph],
    lacking: dict[PlannedGraph, list[str]],
    cores: Sequence[int] | None,
    force: bool,
) -> list[Work]:
    """Each job generates its graphs, sweeps them and deletes them."""
    work = []
    for group in _groups([graph for graph in graphs if graph in lacking or graph.is_done()]):
        names = list(dict.fromkeys(name for graph in group for name in lacking.get(graph, ())))
        costs = [generation_cost(group), *(sweep_cost(graph, lacking.get(graph, ())) for graph in group)]
        cost = Cost(
            sum(part.seconds for part in costs),
            max(part.memory for part in costs),
            sum(part.disk for part in costs),
        )
        targets = [graph.target(name) for graph in group for name in ("", *lacking.get(graph, ()))]
        work.append(
            _work(partial(tasks.generate_sweep_discard, group, names, cores, force), group, targets, cost)
        )
    return work
