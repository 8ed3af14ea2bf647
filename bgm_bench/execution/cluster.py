"""Runs a study's jobs and a linkage's tasks on Dask distributed, over a shared file system."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from bgm_bench.execution.connection import connect
from bgm_bench.execution.node import INSTALL_THE_SAME, CheckedTask, release
from bgm_bench.execution.stalls import NO_SCHEDULER, Stall, Workers, find_stall
from bgm_bench.support.errors import BgmError

Result = TypeVar("Result")
_POLL_SECONDS = 3.0  # Between two checks for a stall, while no task ends.
_SECONDS_TO_ANSWER = 5.0
_SECONDS_OF_SILENCE = 30.0  # A worker reports every few seconds. Dask gives it up only after minutes.
KILLED_WORKERS = (
    "several workers died on the same task, probably for lack of memory. "
    "Give each more with --memory-limit, or fewer threads."
)

log = logging.getLogger(__name__)
_client_log = logging.getLogger("distributed.client")


class Cluster:
    """Dask keeps the queue, and runs the tasks of a lost worker again."""

    def __init__(self, address: str, shared_folder: Path, inputs: Sequence[Path]) -> None:
        self._address, self._shared_folder, self._inputs = address, shared_folder, inputs
        self._client = connect(address)
        _client_log.addFilter(_has_no_traceback)
        self._executor = self._client.get_executor()
        self._unfinished: set[Future[Any]] = set()
        self._stall: Stall | None = None
        self._last_news = time.monotonic()
        self._heartbeats: dict[tuple[str, float], float] = {}  # Each worker's last, and when we first saw it.

    def submit(self, task: Callable[[], Result], priority: float = 0) -> Future[Result]:
        from dask.utils import funcname

        if self._client.status != "running":
            raise CancelledError
        if not self._unfinished:
            self._last_news = time.monotonic()
        key = f"{funcname(task)}-{uuid.uuid4()}"  # Dask expects the same duration of tasks of one name.
        future = self._executor.submit(pickle.loads, self._checked(task), key=key, priority=priority)
        self._unfinished.add(future)
        future.add_done_callback(self._note_end)
        return future

    def listen(self, topic: str, hear: Callable[[Any], None]) -> None:
        self._client.subscribe_topic(topic, lambda event: hear(event[1]))

    def waiting_for(self) -> str:
        """What holds up the work, if anything. The first time, a warning gives the remedy."""
        if self._unfinished and time.monotonic() - self._last_news >= _POLL_SECONDS:
            stall = self._find_stall()
            if stall and stall != self._stall:
                log.warning("--scheduler %s: waiting for %s. %s Or stop with Ctrl-C.", self._address, *stall)
            self._stall, self._last_news = stall, time.monotonic()
        return self._stall.waiting_for if self._stall else ""

    def check_workers(self) -> None:
        """Raises an error if a worker that has joined, and answers, cannot run our tasks."""
        outcomes = self._ask(self._client.run, pickle.loads, self._checked(bool), on_error="return") or {}
        for worker, outcome in outcomes.items():
            if isinstance(outcome, BgmError):
                raise outcome
            if isinstance(outcome, ImportError):
                raise _lacks_package(f"the Dask worker at {worker}")

    def close(self) -> None:
        with suppress(TimeoutError):
            self._client.close(_SECONDS_TO_ANSWER)
        _client_log.removeFilter(_has_no_traceback)

    def _checked(self, task: Callable[[], Any]) -> bytes:
        return pickle.dumps(CheckedTask(task, self._shared_folder, self._inputs))

    def _note_end(self, future: Future[Any]) -> None:
        self._unfinished.discard(future)
        self._stall, self._last_news = None, time.monotonic()

    def _find_stall(self) -> Stall | None:
        identity = self._ask(lambda: self._client.scheduler.identity())
        if identity is None:
            return NO_SCHEDULER
        return find_stall(identity["workers"], self._silent(identity["workers"]))

    def _silent(self, workers: Workers) -> list[str]:
        """Those without a new heartbeat. By our own clock, which may differ from the scheduler's."""
        now, latest = time.monotonic(), [(address, each["last_seen"]) for address, each in workers.items()]
        self._heartbeats = {beat: self._heartbeats.get(beat, now) for beat in latest}
        return [
            address for (address, _), seen in self._heartbeats.items() if now - seen > _SECONDS_OF_SILENCE
        ]

    def _ask(self, request: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """The scheduler's answer, or None if there is none in time."""
        if self._client.status != "running":
            raise CancelledError
        with suppress(OSError):
            return self._client.sync(request, *arguments, callback_timeout=_SECONDS_TO_ANSWER, **options)


@contextmanager
def open_cluster(address: str, shared_folder: Path, inputs: Sequence[Path] = ()) -> Iterator[Cluster]:
    """Its workers must have this release, and see the folder and the inputs."""
    cluster = Cluster(address, shared_folder, inputs)
    from distributed import KilledWorker

    try:
        cluster.check_workers()
        yield cluster
    except ImportError as error:
        if not (error.name or "").startswith("bgm_bench"):
            raise
        cluster.check_workers()  # To name the one that has joined since.
        raise _lacks_package("a Dask worker") from None
    except KilledWorker:
        raise BgmError(f"--scheduler {address}: {KILLED_WORKERS}") from None
    except CancelledError:
        raise BgmError(
            f"--scheduler {address}: the scheduler is gone, or has cancelled the work. Run again."
        ) from None
    finally:
        cluster.close()


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """A client that loses its scheduler logs some. The run's own error says it in a line."""
    return not record.exc_info


def _lacks_package(worker: str) -> BgmError:
    return BgmError(
        f"This is bgm-bench {release()}, but {worker} has an older one or none. {INSTALL_THE_SAME}"
    )
