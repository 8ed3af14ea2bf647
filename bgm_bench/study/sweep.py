"""The third stage: which results are lacking, and the jobs that score and time the algorithms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from bgm_bench.execution.job import Job
from bgm_bench.execution.queue import ONE_WORKER, Room
from bgm_bench.study.estimate import Cost, completion_seconds, generation_cost, sweep_cost
from bgm_bench.study.generate import groups
from bgm_bench.study.measuring import Cores, generate_sweep_discard, left_to_do, sweep
from bgm_bench.study.plan import PlannedGraph, name_graphs
from bgm_bench.study.splitting import jobs_that_end_together, runs_within
from bgm_bench.study.timing import Measurement, shortfall

# Each part of a split sweep loads or generates its graph again, which should take a fifth of it at most.
_PART_OVER_PREPARATION = 5


class Completion(NamedTuple):
    """Of a stored result that only lacks timed runs."""

    reason: str
    seconds: float


# The graphs that lack results, with those algorithms. None stands for a result that is measured in full.
Lacking = dict[PlannedGraph, dict[str, Completion | None]]


def unswept(graphs: Sequence[PlannedGraph], algorithms: Sequence[str], force: bool) -> Lacking:
    lacking: Lacking = {}
    for graph in graphs:
        for name, stored in left_to_do(graph, algorithms, force).items():
            lacking.setdefault(graph, {})[name] = _completion(graph, name, stored)
    return lacking


def _completion(graph: PlannedGraph, name: str, stored: list[Measurement] | None) -> Completion | None:
    if stored and (reason := shortfall(stored, graph.study.sweep)):
        return Completion(reason, completion_seconds(graph, name, stored))
    return None


def sweep_jobs(
    lacking: Lacking, cores: Cores, force: bool, may_generate: bool, room: Room = ONE_WORKER
) -> list[Job]:
    def job_of(graph: PlannedGraph, names: list[str]) -> Job:
        run = partial(sweep, graph, names, cores, force, may_generate)
        return Job(name_graphs([graph]), run, *_cost(lacking, graph, names), list(map(graph.target, names)))

    def whole(graph: PlannedGraph) -> Job:
        return job_of(graph, list(lacking[graph]))

    def split(graph: PlannedGraph, longest: float) -> list[Job]:
        return _by_algorithm(list(lacking[graph]), partial(job_of, graph), longest)

    return jobs_that_end_together(lacking, whole, split, room)


def discarding_jobs(
    graphs: Sequence[PlannedGraph], lacking: Lacking, cores: Cores, force: bool, room: Room
) -> list[Job]:
    """Each job generates its graphs, sweeps them and deletes them."""

    def job_of(work: dict[PlannedGraph, list[str]]) -> Job:
        costs = [_cost(lacking, graph, names) for graph, names in work.items() if names]
        absent = [graph for graph, names in work.items() if names and (force or not graph.is_done())]
        costs.append(generation_cost(absent) if absent else Cost(0, 0, 0))
        seconds, memory, disk = zip(*costs, strict=True)
        targets = [graph.target(name) for graph, names in work.items() for name in ("", *names)]
        run = partial(generate_sweep_discard, work, cores, force)
        return Job(name_graphs(work), run, sum(seconds), max(memory), sum(disk), targets)

    def whole(group: list[PlannedGraph]) -> Job:
        return job_of({graph: list(lacking.get(graph, ())) for graph in group})

    def split_graph(graph: PlannedGraph, longest: float) -> list[Job]:
        generation = generation_cost([graph]).seconds
        first, *rest = _by_algorithm(
            list(lacking[graph]),
            lambda names: job_of({graph: names}),
            max(longest, _PART_OVER_PREPARATION * generation),
        )
        return [first, *(replace(job, disk=0) for job in rest)]  # Those that run together share the file.

    def split(group: list[PlannedGraph], longest: float) -> Iterator[Job]:
        for part in runs_within(group, lambda part: whole(part).seconds, longest):
            job = whole(part)
            yield from split_graph(part[0], longest) if job.seconds > longest else [job]

    wanted = [graph for graph in graphs if graph in lacking or graph.is_done()]
    return jobs_that_end_together(groups(wanted), whole, split, room)


def _by_algorithm(names: list[str], job_of: Callable[[list[str]], Job], longest: float) -> list[Job]:
    """One algorithm is never split, so that all of a result's times come from one core in one sitting."""
    longest = max(longest, _PART_OVER_PREPARATION * job_of([]).seconds)
    parts = runs_within(names, lambda part: job_of(part).seconds, longest)
    if len(parts) == 1:
        return [job_of(names)]
    jobs = map(job_of, parts)
    return [
        replace(job, label=f"{job.label}: {', '.join(part)}") for job, part in zip(jobs, parts, strict=True)
    ]


def _cost(lacking: Lacking, graph: PlannedGraph, names: list[str]) -> Cost:
    completions = {name: completion.seconds for name, completion in lacking[graph].items() if completion}
    return sweep_cost(graph, names, completions)
