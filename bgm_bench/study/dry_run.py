"""What a run would do and cost. Nothing is fetched or written."""

from typing import NamedTuple

from bgm_bench.datasets.store import summarize
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.study.download import current_summary, needs_download, read_source
from bgm_bench.study.estimate import summary_from_paper
from bgm_bench.study.plan import Plan, make_plan
from bgm_bench.study.resources import Resources, free_disk
from bgm_bench.study.selection import Selection
from bgm_bench.study.work import Work, discarding_work, generation_work, sweep_work, unswept


class Forecast(NamedTuple):
    imports: list[str]
    stages: dict[str, list[Work]]
    disk: int
    free_disk: int
    memory: int  # Of the largest job.
    memory_budget: int
    core_seconds: float
    seconds: float
    n_workers: int


def _not_imported(selection: Selection) -> dict[str, DatasetSettings]:
    return {
        name: settings
        for name, settings in selection.datasets.items()
        if not current_summary(name, settings, selection.workdir)
    }


def plan_without_importing(selection: Selection) -> Plan:
    stand_ins = {
        name: summary_from_paper(name)
        if needs_download(name, settings)
        else summarize(read_source(name, settings, selection.workdir, None))
        for name, settings in _not_imported(selection).items()
    }
    return make_plan(selection, stand_ins)


def forecast(
    selection: Selection, resources: Resources, stages: tuple[str, ...], force: bool, discards: bool
) -> Forecast:
    graphs = plan_without_importing(selection).graphs
    work = {}
    if discards:
        work["generate and sweep"] = discarding_work(
            graphs, unswept(graphs, selection.algorithms, force), None, force
        )
    else:
        if "generate" in stages:
            work["generate"] = generation_work(
                [graph for graph in graphs if force or not graph.is_done()], force
            )
        if "sweep" in stages:
            work["sweep"] = sweep_work(unswept(graphs, selection.algorithms, force), None, force)

    jobs = [job for of_stage in work.values() for job in of_stage]
    n_workers, budget = resources.n_workers(is_timed=True), resources.memory_budget
    # A job takes its share of whichever is scarcer: cores or memory.
    shared = sum(job.seconds * min(1, max(1 / n_workers, job.memory / budget)) for job in jobs)
    return Forecast(
        imports=list(_not_imported(selection)),
        stages=work,
        disk=resources.disk_needed(jobs, discards),
        free_disk=free_disk(selection.workdir.data),
        memory=max((job.memory for job in jobs), default=0),
        memory_budget=budget,
        core_seconds=sum(job.seconds for job in jobs),
        seconds=max([shared, *(job.seconds for job in jobs)]),
        n_workers=n_workers,
    )
