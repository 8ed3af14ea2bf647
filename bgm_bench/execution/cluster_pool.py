"""A study's jobs on a cluster, each in a process of its own beside a Dask worker."""

import threading
import uuid
from collections.abc import Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

from bgm_bench.execution.cluster import KILLED_WORKERS, Cluster
from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.queue import Room
from bgm_bench.execution.worker import Messages, Worker

_this_thread = threading.local()


class ClusterPool:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._topic = cluster, f"bgm-{uuid.uuid4().hex}"
        self._jobs: list[Job] = []
        self.shares: dict[Job, float] = {}
        self.room = Room()  # All jobs go to Dask, so that a cluster that adapts sees how much there is to do.
        self._messages = Messages()
        cluster.listen(self._topic, self._hear)

    def submit(self, job: Job) -> Future[Ending]:
        self._jobs.append(job)
        task = partial(_run_on_node, job, self._topic, len(self._jobs) - 1)
        ending: Future[Ending] = Future()
        self._cluster.submit(task, job.seconds).add_done_callback(partial(_pass_on, ending))
        return ending

    def waiting_for(self) -> str:
        return self._cluster.waiting_for()

    def _hear(self, news: Sequence[Any]) -> None:
        match news:
            case ("share", number, share):
                self.shares[self._jobs[number]] = share
            case ("message", level, message):
                self._messages.tell(level, message)


def _pass_on(ending: Future[Ending], remote: Future[Ending]) -> None:
    """A job that kills its workers fails alone. Any other fault of the cluster ends the run."""
    from distributed import KilledWorker

    try:
        ending.set_result(remote.result())
    except KilledWorker:
        ending.set_result(Ending(error=f"The cluster lost it: {KILLED_WORKERS}"))
    except Exception as error:
        ending.set_exception(error)


def _run_on_node(job: Job, topic: str, number: int) -> Ending:
    """In a process of its own, where timings do not share the GIL with the Dask worker's threads."""
    from distributed import get_worker

    worker = getattr(_this_thread, "worker", None)
    if not (worker and worker.is_alive):
        worker = _this_thread.worker = Worker(threads=1)
    return worker.run(
        job,
        lambda share: get_worker().log_event(topic, ("share", number, share)),
        lambda level, message: get_worker().log_event(topic, ("message", level, message)),
    )
