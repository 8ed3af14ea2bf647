"""What a run would do and cost. Nothing is fetched or written."""

from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

from bgm_bench.execution.job import Job
from bgm_bench.execution.queue import wall_seconds
from bgm_bench.execution.resources import Resources, free_disk
from bgm_bench.study.plan import make_plan
from bgm_bench.study.run import batches
from bgm_bench.study.selection import Selection

if TYPE_CHECKING:
    import pandas as pd


class Forecast(NamedTuple):
    """Estimates, in seconds and bytes. `estimate_study` returns one.

    >>> forecast = bgm_bench.estimate_study("demo", workdir=folder)
    >>> forecast.imports, list(forecast.jobs)
    (['sample'], ['stage', 'dataset', 'job', 'seconds', 'memory', 'disk'])
    """

    imports: list[str]  # The datasets that are not in the work directory yet.
    jobs: "pd.DataFrame"
    disk: int
    free_disk: int
    memory: int  # Of the largest job.
    memory_budget: int
    core_seconds: float
    seconds: float  # On the clock: each stage's schedule is played through, one after the other.
    n_workers: int


def forecast(
    selection: Selection, stages: Collection[str], resources: Resources, force: bool, discards: bool
) -> Forecast:
    import pandas as pd

    plan = make_plan(selection, guesses=True)
    all_batches = list(batches(plan, stages, resources, force, discards, None))
    seconds = sum(wall_seconds(batch.jobs, resources.room(batch.is_timed)) for batch in all_batches)
    rows = []
    for batch in all_batches:
        for job in sorted(batch.jobs, key=lambda job: -job.seconds):
            dataset = _dataset_of(job, plan.summaries)
            rows.append((batch.activity.lower(), dataset, job.label, job.seconds, job.memory, job.disk))
    jobs = [job for batch in all_batches for job in batch.jobs]
    return Forecast(
        imports=plan.guessed,
        jobs=pd.DataFrame(rows, columns=["stage", "dataset", "job", "seconds", "memory", "disk"]),
        disk=sum(resources.disk_needed(batch.jobs, batch.discards) for batch in all_batches),
        free_disk=free_disk(selection.workdir.data),
        memory=max((job.memory for job in jobs), default=0),
        memory_budget=resources.memory_budget,
        core_seconds=sum(job.seconds for job in jobs),
        seconds=seconds,
        n_workers=resources.n_workers(is_timed=True),
    )


def _dataset_of(job: Job, datasets: Collection[str]) -> str:
    """An embedding job has no outputs, but its label starts with the dataset's name."""
    if job.outputs:
        return job.outputs[0].dataset
    return max((name for name in datasets if job.label.startswith(f"{name} ")), key=len)
