"""Runs one computation's many short tasks: on this process's threads, or on a Dask cluster.

A task is a function of its arguments and of what is in the store. How the work is cut into tasks never
depends on who runs them, so neither does the result.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import pairwise
from operator import call
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from bgm_bench.execution.cluster import Cluster, open_cluster
from bgm_bench.execution.object_store import ObjectStore
from bgm_bench.execution.store_folder import store_folder
from bgm_bench.support.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_WAITING = 1024  # Tasks. A scheduler holds their arguments.
_POLL_SECONDS = 0.5  # On Windows, Ctrl-C does not end a wait.


class TaskExecutor:
    def __init__(
        self,
        threads: Executor,
        n_threads: int,
        cluster: Cluster | None,
        store: ObjectStore,
        progress: Progress,
    ) -> None:
        self._threads, self._cluster, self._progress = threads, cluster, progress
        self.n_threads, self.store = n_threads, store
        self.start_again()

    def start_again(self) -> None:
        """Sets the progress back to zero."""
        self._note, self._done, self._end_of_step, self._share_of_map = "", 0.0, 0.0, 0.0
        self._progress.start_again()

    def step(self, note: str, share: float, n_maps: int = 1) -> None:
        """Names the next `n_maps` calls of `map` in the progress. They do this `share` of the work left."""
        self._note, self._done = note, self._end_of_step
        self._end_of_step += share * (1 - self._done)
        self._share_of_map = (self._end_of_step - self._done) / n_maps
        self._progress.reach(self._done, note)

    def map(self, task: Callable[[Item], Result], items: Sequence[Item], here: bool = False) -> list[Result]:
        """The results, in the order of the items. `here` is for work on what only this process holds."""
        cluster = None if here else self._cluster
        pool = cluster or self._threads
        results: list[Any] = [None] * len(items)
        waiting: dict[Future[Result], int] = {}
        n_submitted = 0
        while waiting or n_submitted < len(items):
            while n_submitted < len(items) and len(waiting) < _MOST_WAITING:
                waiting[pool.submit(partial(task, items[n_submitted]))] = n_submitted
                n_submitted += 1
            for future in wait(waiting, _POLL_SECONDS, FIRST_COMPLETED).done:
                results[waiting.pop(future)] = future.result()
                self._done = min(self._done + self._share_of_map / len(items), self._end_of_step)
            self._progress.reach(self._done, self._note, cluster.waiting_for() if cluster else "")
        return results

    def run(self, tasks: Sequence[Callable[[], Any]], here: bool = False) -> list[Any]:
        """Like `map`, for tasks that take no argument."""
        return self.map(call, tasks, here)


@contextmanager
def open_executor(
    description: str,
    n_threads: int,
    workdir: Path | None = None,
    scheduler: str | None = None,
    inputs: Sequence[Path] = (),
) -> Iterator[TaskExecutor]:
    """With a `workdir`, the store is a folder in it, which is removed at the end.

    A `scheduler` needs one. Its workers must see it, and the `inputs`.
    """
    with ExitStack() as stack:
        folder = None if workdir is None else stack.enter_context(store_folder(workdir))
        stack.enter_context(threadpool_limits(1, "blas"))  # The tasks keep the cores busy.
        threads, cluster = ThreadPoolExecutor(n_threads), None
        stack.callback(threads.shutdown, cancel_futures=True)
        if scheduler:
            assert folder is not None
            cluster = stack.enter_context(open_cluster(scheduler, folder, inputs))
        yield TaskExecutor(
            threads, n_threads, cluster, ObjectStore(folder), stack.enter_context(Progress(description, 1))
        )


def slices(count: int, most: int) -> list[slice]:
    """As few as cover the items with at most so many in each, of even sizes. One at least."""
    n_slices = max(-(-count // most), 1)
    return [slice(*ends) for ends in pairwise(count * k // n_slices for k in range(n_slices + 1))]
