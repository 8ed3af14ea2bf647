"""Splits the jobs that would outlast the rest of their stage."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from bgm_bench.execution.job import Job
from bgm_bench.execution.queue import Room

Work = TypeVar("Work")
Item = TypeVar("Item")

# Of the time that the stage would take if it could be spread evenly. Estimates can be off by a factor of two.
_LONGEST_SHARE = 1 / 4
_SECONDS_WORTH_A_JOB = 60


def jobs_that_end_together(
    works: Iterable[Work],
    job_of: Callable[[Work], Job],
    split: Callable[[Work, float], Iterable[Job]],
    room: Room,
) -> list[Job]:
    """A job for each work. Where that is too long, `split` gives several of about so many seconds at most."""
    whole = [(work, job_of(work)) for work in works]
    evenly = sum(job.seconds * room.share_of(job) for _, job in whole)
    longest = max(_LONGEST_SHARE * evenly, _SECONDS_WORTH_A_JOB) if room.workers > 1 else math.inf
    jobs: list[Job] = []
    for work, job in whole:
        jobs += split(work, longest) if job.seconds > longest else [job]
    return jobs


def runs_within(
    items: Sequence[Item], seconds_of: Callable[[list[Item]], float], longest: float
) -> list[list[Item]]:
    """Consecutive runs of the items. One that is too long by itself stands alone."""
    runs: list[list[Item]] = []
    for item in items:
        if runs and seconds_of([*runs[-1], item]) <= longest:
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs
