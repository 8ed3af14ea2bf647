"""Hands jobs to a pool, as their queue lets them start."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Protocol

from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.queue import JobQueue, Room
from bgm_bench.support.progress import Progress

_SECONDS_BEFORE_RETRY = 1.0


class Pool(Protocol):
    shares: dict[Job, float]  # How far each job says that it has got.
    room: Room

    def submit(self, job: Job) -> Future[Ending]: ...
    def waiting_for(self) -> str: ...


def run_jobs(jobs: Sequence[Job], pool: Pool, description: str) -> Iterator[tuple[Job, Ending]]:
    """Yield each job as it ends. One that another process holds is put off until that is through with it."""
    queue = JobQueue(jobs, pool.room)
    put_off: dict[Job, float] = {}  # With the time of the next try.
    running: dict[Future[Ending], Job] = {}
    finished = 0.0
    with Progress(description, sum(job.seconds for job in jobs)) as progress:
        while queue or running or put_off:
            for job, next_try in list(put_off.items()):
                if next_try <= time.monotonic():
                    del put_off[job]
                    queue.put_back(job)
            for job in queue.start():
                running[pool.submit(job)] = job
            if not running:
                time.sleep(_SECONDS_BEFORE_RETRY / 4)
            for future in wait(running, _SECONDS_BEFORE_RETRY, FIRST_COMPLETED).done:
                job, ending = running.pop(future), future.result()
                queue.end(job)
                if ending.was_busy:
                    put_off[job] = time.monotonic() + _SECONDS_BEFORE_RETRY
                else:
                    finished += job.seconds
                    yield job, ending
            under_way = sum(job.seconds * pool.shares.get(job, 0) for job in running.values())
            n_ended = len(jobs) - len(queue) - len(put_off) - len(running)
            progress.reach(finished + under_way, f"{n_ended} of {len(jobs)} jobs", pool.waiting_for())
