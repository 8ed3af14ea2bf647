"""Worker processes on this machine, within a memory budget."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.queue import Room
from bgm_bench.execution.worker import Messages, Worker


class LocalPool:
    def __init__(self, n_workers: int, memory: int, threads: int) -> None:
        self.room = Room(n_workers, memory)
        self._threads, self._messages = threads, Messages()
        self._executor = ThreadPoolExecutor(n_workers)  # A thread waits on each worker.
        self._workers: dict[int, Worker] = {}
        self._lock = threading.Lock()
        self._is_closed = False
        self.shares: dict[Job, float] = {}

    def submit(self, job: Job) -> Future[Ending]:
        return self._executor.submit(self._run, job)

    def waiting_for(self) -> str:
        return ""

    def _run(self, job: Job) -> Ending:
        with self._lock:
            if self._is_closed:
                return Ending(error="Stopped.")
            worker = self._workers.get(threading.get_ident())
            if not (worker and worker.is_alive):
                worker = self._workers[threading.get_ident()] = Worker(self._threads)
        ending = worker.run(job, partial(self.shares.__setitem__, job), self._messages.tell)
        if job.memory > self.room.memory / self.room.workers and not ending.was_busy:
            worker.kill()  # An idle worker must not sit on more than its share.
        return ending

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in self._workers.values():
                worker.kill()
        self._executor.shutdown(cancel_futures=True)
