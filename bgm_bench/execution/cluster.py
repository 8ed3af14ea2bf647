"""The same jobs on Dask distributed, over a shared file system."""

import logging
import threading
from collections.abc import Collection
from concurrent.futures import Future
from pathlib import Path

from bgm_bench.errors import BgmError
from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.worker import Worker

_CONNECT_SECONDS = 15
_this_thread = threading.local()

log = logging.getLogger(__name__)


class ClusterPool:
    def __init__(self, address: str, shared_folder: Path) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise BgmError(
                '--scheduler needs the extra "cluster". In the clone, run: pip install ".[cluster]"'
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BgmError(
                f"--scheduler {address}: {error}. Check the address, and that `dask scheduler` runs."
            ) from None
        if not self._client.nthreads():
            log.warning("The scheduler at %s has no workers yet. The jobs wait for them.", address)
        self._shared_folder = shared_folder
        shared_folder.mkdir(parents=True, exist_ok=True)

    def has_room(self, job: Job, running: Collection[Job]) -> bool:
        """Dask keeps the queue, so that a cluster that adapts can see how much there is to do."""
        return True

    def submit(self, job: Job) -> Future[Ending]:
        executor = self._client.get_executor(pure=False, priority=job.seconds)
        return executor.submit(_run_on_node, job, self._shared_folder)

    def close(self) -> None:
        self._client.close()


def _run_on_node(job: Job, shared_folder: Path) -> Ending:
    """In a process of its own, so that the Dask worker's threads stay off the timed core's caches and GIL."""
    if not shared_folder.is_dir():
        return Ending(
            error=f"{shared_folder}: a Dask worker cannot see it. Use a --workdir that all nodes share."
        )
    worker = getattr(_this_thread, "worker", None)
    if not (worker and worker.is_alive):
        worker = _this_thread.worker = Worker(threads=1)
    return worker.run(job)
