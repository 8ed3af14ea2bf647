"""What a run may use, and whether its work fits."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from bgm_bench.execution.cluster import open_cluster
from bgm_bench.execution.cluster_pool import ClusterPool
from bgm_bench.execution.cores import one_cpu_per_core
from bgm_bench.execution.job import Job
from bgm_bench.execution.local import LocalPool
from bgm_bench.execution.queue import Room
from bgm_bench.execution.schedule import Pool
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.machine import cpu_quota, free_memory, guess_about_cores
from bgm_bench.support.progress import counted, in_bytes

_SHARE_OF_FREE_MEMORY = 0.85
_WORKERS_OF_A_CLUSTER = 64  # Its size may change during a run, so jobs are split for a typical one.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Resources:
    jobs: int | None = None
    cores: Sequence[int] | None = None
    memory: int | None = None
    scheduler: str | None = None
    check_disk: bool = True
    assumes_cores: bool = False  # A forecast takes the machine to have a core for each of the `jobs`.

    def __post_init__(self) -> None:
        one_cpu_per_core(None if self.scheduler else self.cores)  # Checked before any work is done.
        if self.jobs is not None and self.jobs < 1:
            raise UsageError(f"There cannot be {self.jobs} jobs. Give 1 or more.")
        if not (self.memory is None or isinstance(self.memory, Real)):
            raise UsageError(f"The memory cannot be {self.memory!r}. Give a number of bytes.")

    @property
    def n_cores(self) -> int:
        if self.assumes_cores and self.jobs and not self.cores:
            return self.jobs
        return len(one_cpu_per_core(None if self.scheduler else self.cores))

    @property
    def memory_budget(self) -> int:
        return self.memory or int(_SHARE_OF_FREE_MEMORY * free_memory())

    def n_workers(self, is_timed: bool) -> int:
        wanted = self.jobs or min(self.n_cores, cpu_quota())
        return min(wanted, self.n_cores) if is_timed else wanted

    def room(self, is_timed: bool) -> Room:
        if self.scheduler:
            return Room(_WORKERS_OF_A_CLUSTER)
        return Room(self.n_workers(is_timed), max(self.memory_budget, 1))

    @contextmanager
    def open_pool(self, jobs: Sequence[Job], is_timed: bool, shared_folder: Path) -> Iterator[Pool]:
        if self.scheduler:
            shared_folder.mkdir(parents=True, exist_ok=True)
            with open_cluster(self.scheduler, shared_folder) as cluster:
                yield ClusterPool(cluster)
        else:
            with closing(self._local_pool(jobs, is_timed)) as pool:
                yield pool

    def _local_pool(self, jobs: Sequence[Job], is_timed: bool) -> LocalPool:
        n_workers, budget = self.n_workers(is_timed), self.memory_budget
        guess = guess_about_cores() if is_timed else None
        if guess:
            log.warning("%s", guess)
        if n_workers < (self.jobs or 0):
            log.warning(
                "Each timed job needs a physical core of its own, so -j %d becomes %d.", self.jobs, n_workers
            )
        largest = max(jobs, key=lambda job: job.memory)
        if largest.memory > budget:
            log.warning(
                "%s may need %s, above the memory budget of %s. Such jobs run alone.",
                largest.label,
                in_bytes(largest.memory),
                in_bytes(budget),
            )
        n_workers = min(n_workers, len(jobs))
        threads = 1 if is_timed else max(1, min(self.n_cores, self.n_workers(is_timed)) // n_workers)
        return LocalPool(n_workers, budget, threads)

    def disk_needed(self, jobs: Sequence[Job], discards: bool) -> int:
        sizes = sorted((job.disk for job in jobs), reverse=True)
        return sum(sizes[: self.n_workers(is_timed=True)] if discards else sizes)

    def require_disk(self, jobs: Sequence[Job], folder: Path, discards: bool) -> None:
        needed, free = self.disk_needed(jobs, discards), free_disk(folder)
        if self.check_disk and needed > free:
            remedy = "run fewer jobs at once (-j)" if discards else "use `bgm run --discard-graphs`"
            raise BgmError(
                f"{folder}: the work needs about {in_bytes(needed)}, but {in_bytes(free)} are free. "
                f"Free some space, {remedy}, or narrow it with -d and -g. To try anyway, add --no-disk-check."
            )


def beyond_this_machine(n_workers: int, memory: int) -> list[str]:
    """Sentences on what a forecast assumes, and this machine does not have."""
    n_cores, n_busy, free = len(one_cpu_per_core()), cpu_quota(), free_memory()
    sentences = []
    if n_workers > n_cores:
        sentences.append(
            f"-j {n_workers} is beyond this machine, which has {counted(n_cores, 'physical core')}. "
            f"The time is for one that has {n_workers}."
        )
    elif n_workers > n_busy:
        sentences.append(
            f"-j {n_workers} is beyond this machine's quota of {counted(n_busy, 'CPU')}. "
            "The time is for one without it."
        )
    if memory > free:
        sentences.append(
            f"A budget of {in_bytes(memory)} is beyond this machine, which has {in_bytes(free)} free."
        )
    return sentences


def free_disk(folder: Path) -> int:
    return shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
