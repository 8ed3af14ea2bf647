"""The same jobs on Dask distributed, over a shared file system."""

import logging
import threading
from collections.abc import Collection
from concurrent.futures import Future
from pathlib import Path

from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.worker import Worker
from bgm_bench.support.errors import BgmError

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
        remote = self._client.submit(_run_on_node, job, self._shared_folder, pure=False, priority=job.seconds)
        local: Future[Ending] = Future()

        def pass_on(_: object) -> None:
            try:
                local.set_result(remote.result())
            except Exception as error:
                local.set_result(
                    Ending(error=f"The cluster lost it ({type(error).__name__}: {error}). Run again.")
                )

        remote.add_done_callback(pass_on)
        return local

    def close(self) -> None:
        self._client.close()


def _run_on_node(job: Job, shared_folder: Path) -> Ending:
    """In a process of its own, where timings do not share the GIL with the Dask worker's threads."""
    if not shared_folder.is_dir():
        return Ending(
            error=f"{shared_folder}: a Dask worker cannot see it. Use a --workdir that all nodes share."
        )
    worker = getattr(_this_thread, "worker", None)
    if not (worker and worker.is_alive):
        worker = _this_thread.worker = Worker(threads=1)
    return worker.run(job)
