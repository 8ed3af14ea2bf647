"""Runs one computation's many short tasks: on this process's threads, or on a Dask cluster.

A task is a function of its arguments and of what is on the shelf. How the work is cut into tasks never
depends on who runs them, so neither does the result.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import pairwise
from operator import call
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from bgm_bench.execution.cluster import cluster_executor
from bgm_bench.execution.shelf import Shelf
from bgm_bench.support.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_MOST_WAITING = 1024  # Tasks. A scheduler holds their arguments.
_SECONDS_BETWEEN_LOOKS = 0.5  # On Windows, Ctrl-C does not end a wait.


class Crew:
    def __init__(self, threads: Executor, workers: Executor, shelf: Shelf, progress: Progress) -> None:
        self._threads, self._workers, self._progress = threads, workers, progress
        self.shelf = shelf
        self._note, self._done, self._end_of_step, self._share_of_map = "", 0.0, 0.0, 0.0

    def step(self, note: str, share: float, n_maps: int = 1) -> None:
        """For the progress: what follows is about this share of the work that is left, in so many maps."""
        self._note, self._done = note, self._end_of_step
        self._end_of_step += share * (1 - self._done)
        self._share_of_map = (self._end_of_step - self._done) / n_maps
        self._progress.reach(self._done, note)

    def map(self, task: Callable[[Item], Result], items: Sequence[Item], here: bool = False) -> list[Result]:
        """The results, in the order of the items. `here` is for work on what only this process holds."""
        executor = self._threads if here else self._workers
        results: list[Any] = [None] * len(items)
        waiting: dict[Future[Result], int] = {}
        n_submitted = 0
        while waiting or n_submitted < len(items):
            while n_submitted < len(items) and len(waiting) < _MOST_WAITING:
                waiting[executor.submit(partial(task, items[n_submitted]))] = n_submitted
                n_submitted += 1
            for future in wait(waiting, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                results[waiting.pop(future)] = future.result()
                self._done = min(self._done + self._share_of_map / len(items), self._end_of_step)
            self._progress.reach(self._done, self._note)
        return results

    def run(self, tasks: Sequence[Callable[[], Any]], here: bool = False) -> list[Any]:
        """The same for tasks of several kinds."""
        return self.map(call, tasks, here)


@contextmanager
def open_crew(
    description: str,
    n_threads: int,
    workdir: Path | None = None,
    scheduler: str | None = None,
    inputs: Sequence[Path] = (),
) -> Iterator[Crew]:
    """With a `workdir`, the shelf is a folder in it, which is removed at the end, also after an error.

    A `scheduler` needs one. Its workers must see it, and the `inputs`.
    """
    with ExitStack() as stack:
        folder = None
        if workdir is not None:
            workdir.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=".bgm-tasks-", dir=workdir)).resolve()
            stack.callback(_remove, folder)
        stack.enter_context(threadpool_limits(1, "blas"))  # The tasks keep the cores busy.
        workers: Executor
        workers = threads = ThreadPoolExecutor(n_threads)
        stack.callback(threads.shutdown, cancel_futures=True)
        if scheduler:
            assert folder is not None
            workers = stack.enter_context(cluster_executor(scheduler, folder, inputs))
        yield Crew(threads, workers, Shelf(folder), stack.enter_context(Progress(description, 1)))


def slices(count: int, most: int) -> list[slice]:
    """As few as cover the items with at most so many in each, of even sizes. One at least."""
    n_slices = max(-(-count // most), 1)
    return [slice(*ends) for ends in pairwise(count * k // n_slices for k in range(n_slices + 1))]


def _remove(folder: Path) -> None:
    # A worker elsewhere may still be running a task. Under its new name, the folder gets no more files.
    with suppress(OSError):  # Windows refuses while a file in it is mapped.
        folder = folder.rename(f"{folder}-ended")
    shutil.rmtree(folder, ignore_errors=True)
