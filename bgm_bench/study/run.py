"""Generation and the sweep, from the plan to the last job. A failure in one part does not stop the others."""

import logging
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from bgm_bench.execution.job import Job
from bgm_bench.execution.resources import Resources
from bgm_bench.execution.schedule import run_jobs
from bgm_bench.study.failures import Failures, Target
from bgm_bench.study.generate import embedding_jobs, generation_jobs
from bgm_bench.study.plan import Plan, PlannedGraph, name_graphs
from bgm_bench.study.sweep import Lacking, discarding_jobs, sweep_jobs, unswept
from bgm_bench.support.progress import counted, in_time
from bgm_bench.support.signals import unwinding_on_signals
from bgm_bench.support.storage import clear_leftovers

log = logging.getLogger(__name__)


class Batch(NamedTuple):
    """Jobs that can run side by side."""

    activity: str
    jobs: list[Job]
    is_timed: bool = False
    discards: bool = False


def batches(
    plan: Plan,
    stages: Collection[str],
    resources: Resources,
    force: bool,
    discards: bool,
    failures: Failures | None,
) -> Iterator[Batch]:
    """Each is made when the one before has run. Without `failures` it is a forecast: all succeed."""
    if "generate" in stages:
        lacking = _lacking(plan, force, failures) if discards else {}
        wanted = [graph for graph in (lacking if discards else plan.graphs) if force or not graph.is_done()]
        blocked = _blocked(plan, wanted, failures) if failures else set()
        if failures and not discards:
            n_wanted, n_done = len(wanted) - len(blocked), len(plan.graphs) - len(wanted)
            log.info(f"Graphs: {n_wanted:,} to generate, {n_done:,} done already.")
        wanted = [graph for graph in wanted if graph not in blocked]
        yield Batch("Embedding", embedding_jobs(wanted))
        if discards:
            possible = [graph for graph in plan.graphs if graph not in blocked]
            jobs = discarding_jobs(possible, lacking, resources.cores, force, resources.room(is_timed=True))
            yield Batch("Generating and sweeping", jobs, is_timed=True, discards=True)
            return
        yield Batch("Generating", generation_jobs(wanted, force, resources.room(is_timed=False)))
    if "sweep" in stages:
        lacking = _lacking(plan, force, failures)
        if failures:
            _tell_of_absent(plan, [graph for graph in lacking if not graph.path.exists()], failures)
            lacking = {graph: names for graph, names in lacking.items() if graph.path.exists()}
        jobs = sweep_jobs(
            lacking, resources.cores, force, "generate" in stages, resources.room(is_timed=True)
        )
        yield Batch("Sweeping", jobs, is_timed=True)


def run_batch(batch: Batch, plan: Plan, resources: Resources, failures: Failures) -> None:
    if not batch.jobs:
        return
    workdir, started = plan.selection.workdir, time.monotonic()
    resources.require_disk(batch.jobs, workdir.data, batch.discards)
    try:
        with unwinding_on_signals(), resources.open_pool(batch.jobs, batch.is_timed, workdir.locks) as pool:
            for job, ending in run_jobs(batch.jobs, pool, batch.activity):
                failures.clear(job.outputs)
                if ending.error and job.outputs:
                    failures.record(job.outputs, ending.error)
                elif ending.error:  # It only fills a cache. The job that needs it tries again.
                    log.warning("%s: %s", batch.activity, ending.error)
                for target, message in (ending.result or {}).items():
                    failures.record([target], message)
    finally:
        clear_leftovers(workdir.data, workdir.results)
    log.info("%s took %s.", batch.activity, in_time(time.monotonic() - started))


def _lacking(plan: Plan, force: bool, failures: Failures | None) -> Lacking:
    lacking = unswept(plan.graphs, plan.selection.algorithms, force)
    if failures:
        n_lacking = sum(map(len, lacking.values()))
        n_done = len(plan.graphs) * len(plan.selection.algorithms) - n_lacking
        log.info("Sweep: %s to measure, %s done already.", counted(n_lacking, "result"), f"{n_done:,}")
        changes = Counter(
            change
            for graph, names in lacking.items()
            for name in names
            for change in graph.changes_since_swept(name)
        )
        for change, count in changes.items():
            log.info("Redoing %s made under an earlier rule: %s.", counted(count, "result"), change)
    reasons = Counter(
        completion.reason for of_graph in lacking.values() for completion in of_graph.values() if completion
    )
    for reason, count in reasons.items():
        log.info("Completing the timings of %s: %s.", counted(count, "result"), reason)
    return lacking


def _blocked(plan: Plan, graphs: Sequence[PlannedGraph], failures: Failures) -> set[PlannedGraph]:
    """Fail the datasets that are not there and the graphs that cannot be made, once for each cause."""
    for name, reason in plan.absent.items():
        if Target(name) not in failures.of_this_run:
            failures.note(f"{name}: {reason}")
    by_obstacle: dict[str, list[PlannedGraph]] = {}
    for graph in graphs:
        if obstacle := graph.obstacle():
            by_obstacle.setdefault(obstacle, []).append(graph)
    for obstacle, blocked in by_obstacle.items():
        failures.note(f"{name_graphs(blocked)}: {obstacle}")
    return set().union(*by_obstacle.values())


def _tell_of_absent(plan: Plan, graphs: Sequence[PlannedGraph], failures: Failures) -> None:
    """Sweeping the part that there is counts as a success, unless the rest was asked for by name."""
    if failures.messages:
        return  # An earlier stage has said why.
    named, present = plan.selection.named, {graph.dataset for graph in set(plan.graphs) - set(graphs)}
    for name, reason in plan.absent.items():
        (failures.note if "datasets" in named or not present else log.warning)(f"{name}: {reason}")
    if graphs:
        lacks_a_dataset = "datasets" in named and any(graph.dataset not in present for graph in graphs)
        tell = failures.note if "graphs" in named or lacks_a_dataset or not present else log.warning
        tell(f"{name_graphs(graphs)}: not generated. Run `bgm generate-graphs`.")
