"""Hands jobs to a pool, largest first."""

import time
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Protocol

from bgm_bench.execution.job import Ending, Job
from bgm_bench.support.progress import Progress

_SECONDS_BEFORE_RETRY = 1.0


class Pool(Protocol):
    shares: dict[Job, float]  # How far each job says that it has got.

    def has_room(self, job: Job, running: Collection[Job]) -> bool: ...
    def submit(self, job: Job) -> Future[Ending]: ...
    def close(self) -> None: ...


def run_jobs(jobs: Sequence[Job], pool: Pool, description: str) -> Iterator[tuple[Job, Ending]]:
    """Yield each job as it ends. One that another process holds is put off until that is through with it."""
    waiting = dict.fromkeys(sorted(jobs, key=lambda job: -job.seconds), 0.0)  # With the earliest start.
    running: dict[Future[Ending], Job] = {}
    finished = 0.0
    with Progress(description, sum(job.seconds for job in jobs)) as progress:
        while waiting or running:
            for job, earliest in list(waiting.items()):
                if earliest <= time.monotonic() and pool.has_room(job, running.values()):
                    del waiting[job]
                    running[pool.submit(job)] = job
            if not running:
                time.sleep(_SECONDS_BEFORE_RETRY / 4)
            for future in wait(running, _SECONDS_BEFORE_RETRY, FIRST_COMPLETED).done:
                job, ending = running.pop(future), future.result()
                if ending.was_busy:
                    waiting[job] = time.monotonic() + _SECONDS_BEFORE_RETRY
                else:
                    finished += job.seconds
                    yield job, ending
            under_way = sum(job.seconds * pool.shares.get(job, 0) for job in running.values())
            progress.reach(
                finished + under_way, f"{len(jobs) - len(waiting) - len(running)} of {len(jobs)} jobs"
            )
