"""Which job starts when. A real run and its forecast both ask here."""

import heapq
import math
from bisect import insort
from collections.abc import Collection, Sequence
from typing import NamedTuple

from bgm_bench.execution.job import Job


class Room(NamedTuple):
    """What the jobs that run together may take."""

    workers: float = math.inf
    memory: float = math.inf

    def share_of(self, job: Job) -> float:
        """The job's share of the workers or of the memory, whichever is larger."""
        return min(max(1 / self.workers, job.memory / self.memory), 1)


ONE_WORKER = Room(workers=1)


class JobQueue:
    """Longest first. A job may pass one that waits for memory, but only with memory that it can spare."""

    def __init__(self, jobs: Sequence[Job], room: Room) -> None:
        self._room = room
        self._waiting = sorted(jobs, key=lambda job: -job.seconds)
        self._ranks = {job: rank for rank, job in enumerate(self._waiting)}
        self._running: set[Job] = set()

    def __len__(self) -> int:
        return len(self._waiting)

    def start(self) -> list[Job]:
        """The jobs that start now. They count as running until `end` is told of them."""
        started = []
        free = self._room.memory - _memory_of(self._running)
        is_passing = False
        for job in self._waiting:
            if len(self._running) >= self._room.workers:
                break
            if job.memory <= free or not self._running:  # A job beyond the whole budget runs alone.
                started.append(job)
                self._running.add(job)
                free -= job.memory
            elif not is_passing:
                is_passing = True
                free = min(free, self._memory_for_passing(job))
        for job in started:
            self._waiting.remove(job)
        return started

    def end(self, job: Job) -> None:
        self._running.remove(job)

    def put_back(self, job: Job) -> None:
        """Let a job that has ended wait again, in its old place."""
        insort(self._waiting, job, key=self._ranks.__getitem__)

    def _memory_for_passing(self, blocked: Job) -> float:
        """What later jobs may take, so that the blocked one still fits once those before it have ended."""
        have_passed = [job for job in self._running if self._ranks[job] > self._ranks[blocked]]
        return self._room.memory - blocked.memory - _memory_of(have_passed)


def _memory_of(jobs: Collection[Job]) -> int:
    return sum(job.memory for job in jobs)


def wall_seconds(jobs: Sequence[Job], room: Room) -> float:
    """Play the schedule through, with each job taking as long as it is estimated to."""
    queue, now = JobQueue(jobs, room), 0.0
    endings: list[tuple[float, int, Job]] = []
    n_started = 0
    while queue or endings:
        for job in queue.start():
            heapq.heappush(endings, (now + job.seconds, n_started, job))
            n_started += 1
        now, _, ended = heapq.heappop(endings)
        queue.end(ended)
    return now
