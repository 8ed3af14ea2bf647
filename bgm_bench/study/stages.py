"""Generation and the sweep, from the plan to the last job."""

import logging
import time
from collections.abc import Sequence
from contextlib import closing

from bgm_bench.execution.schedule import run_jobs
from bgm_bench.study.failures import Failures, Target
from bgm_bench.study.plan import Plan, PlannedGraph, name_graphs
from bgm_bench.study.resources import Resources
from bgm_bench.study.selection import Selection
from bgm_bench.study.work import Work, discarding_work, generation_work, obstacle_to, sweep_work, unswept
from bgm_bench.support.progress import counted, in_time
from bgm_bench.support.storage import clear_leftovers

log = logging.getLogger(__name__)


class Stages:
    def __init__(
        self, selection: Selection, plan: Plan, resources: Resources, failures: Failures, force: bool
    ) -> None:
        self._selection, self._plan, self._resources = selection, plan, resources
        self._failures, self._force = failures, force

    def generate(self) -> None:
        self._fail_absent_datasets()
        wanted = [graph for graph in self._plan.graphs if self._force or not graph.is_done()]
        n_done = len(self._plan.graphs) - len(wanted)
        wanted = self._possible(wanted)
        log.info("Graphs: %s to generate, %s done already.", f"{len(wanted):,}", f"{n_done:,}")
        self._run("Generating", generation_work(wanted, self._force), is_timed=False)

    def sweep(self) -> None:
        lacking = self._unswept()
        absent = [graph for graph in lacking if not graph.path.exists()]
        self._tell_of_absent(absent)
        for graph in absent:
            del lacking[graph]
        self._run("Sweeping", sweep_work(lacking, self._resources.cores, self._force), is_timed=True)

    def generate_sweep_discard(self) -> None:
        self._fail_absent_datasets()
        lacking = self._unswept()
        wanted = [graph for graph in lacking if self._force or not graph.is_done()]
        impossible = set(wanted) - set(self._possible(wanted))
        graphs = [graph for graph in self._plan.graphs if graph not in impossible]
        work = discarding_work(graphs, lacking, self._resources.cores, self._force)
        self._run("Generating and sweeping", work, is_timed=True, discards=True)

    def _unswept(self) -> dict[PlannedGraph, list[str]]:
        algorithms = self._selection.algorithms
        lacking = unswept(self._plan.graphs, algorithms, self._force)
        n_lacking = sum(map(len, lacking.values()))
        n_done = len(self._plan.graphs) * len(algorithms) - n_lacking
        log.info("Sweep: %s to measure, %s done already.", counted(n_lacking, "result"), f"{n_done:,}")
        return lacking

    def _fail_absent_datasets(self) -> None:
        for name, reason in self._plan.absent.items():
            if Target(name) not in self._failures.of_this_run:
                self._failures.note(f"{name}: {reason}")

    def _possible(self, graphs: Sequence[PlannedGraph]) -> list[PlannedGraph]:
        """Fail the others, with one message for each cause."""
        by_obstacle: dict[str | None, list[PlannedGraph]] = {}
        for graph in graphs:
            by_obstacle.setdefault(obstacle_to(graph), []).append(graph)
        possible = by_obstacle.pop(None, [])
        for obstacle, blocked in by_obstacle.items():
            self._failures.note(f"{name_graphs(blocked)}: {obstacle}")
        return possible

    def _tell_of_absent(self, graphs: Sequence[PlannedGraph]) -> None:
        """Sweeping the part that there is counts as a success, unless the rest was asked for by name."""
        if self._failures.count:
            return  # An earlier stage has said why.
        selection, plan = self._selection, self._plan
        present = {graph.dataset for graph in set(plan.graphs) - set(graphs)}
        for name, reason in plan.absent.items():
            tell = self._failures.note if selection.dataset_names or not present else log.warning
            tell(f"{name}: {reason}")
        if graphs:
            lacks_a_dataset = selection.dataset_names and any(
                graph.dataset not in present for graph in graphs
            )
            tell = (
                self._failures.note
                if selection.graph_patterns or lacks_a_dataset or not present
                else log.warning
            )
            tell(f"{name_graphs(graphs)}: not generated. Run `bgm generate-graphs`.")

    def _run(self, description: str, work: list[Work], is_timed: bool, discards: bool = False) -> None:
        if not work:
            return
        workdir, started = self._selection.workdir, time.monotonic()
        self._resources.require_disk(work, workdir.data, discards)
        try:
            with closing(self._resources.open_pool(work, is_timed, workdir.locks)) as pool:
                for job, ending in run_jobs(work, pool, description):
                    assert isinstance(job, Work)
                    self._failures.clear(job.targets)
                    if ending.error:
                        self._failures.record(job.targets, ending.error)
                    for target, message in (ending.result or {}).items():
                        self._failures.record([target], message)
        finally:
            clear_leftovers(workdir.data, workdir.results)
        log.info("%s took %s.", description, in_time(time.monotonic() - started))
