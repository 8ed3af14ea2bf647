"""The same jobs and tasks on Dask distributed, over a shared file system."""

import logging
import socket
import threading
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bgm_bench import __version__
from bgm_bench.execution.job import Ending, Job
from bgm_bench.execution.queue import Room
from bgm_bench.execution.worker import Messages, Worker
from bgm_bench.support.errors import BgmError

_CONNECT_SECONDS, _GREETING_SECONDS = 15, 5
_LONGEST_GREETING = 1 << 16
_this_thread = threading.local()

log = logging.getLogger(__name__)


class ClusterPool:
    def __init__(self, address: str, shared_folder: Path) -> None:
        self._client = _connect(address)
        self._shared_folder, self._topic = shared_folder, f"bgm-{uuid.uuid4().hex}"
        self._jobs: list[Job] = []
        self.shares: dict[Job, float] = {}
        # Dask keeps the queue, so that a cluster that adapts sees how much there is to do.
        self.room = Room()
        self._messages = Messages()
        self._client.subscribe_topic(self._topic, self._hear)
        shared_folder.mkdir(parents=True, exist_ok=True)

    def submit(self, job: Job) -> Future[Ending]:
        self._jobs.append(job)
        arguments = job, self._shared_folder, self._topic, len(self._jobs) - 1
        remote = self._client.submit(_run_on_node, *arguments, pure=False, priority=job.seconds)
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

    def _hear(self, event: tuple[float, Sequence[Any]]) -> None:
        _, news = event
        match news:
            case ("share", number, share):
                self.shares[self._jobs[number]] = share
            case ("message", level, message):
                self._messages.tell(level, message)


@contextmanager
def cluster_executor(address: str, shared_folder: Path, inputs: Sequence[Path]) -> Iterator[Executor]:
    """For short tasks, in the workers' own threads. Dask runs those of a lost worker again."""
    with _connect(address) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            client.run(_check_node, __version__, shared_folder, inputs)
            yield client.get_executor(pure=False)
        except ModuleNotFoundError as error:
            raise BgmError(
                f"--scheduler {address}: {error}. Install bgm-bench where the scheduler and its workers run."
            ) from None
        except KilledWorker:
            raise BgmError(
                f"--scheduler {address}: several workers died on the same task, probably for lack of memory. "
                "Give each more with --memory-limit, or fewer threads."
            ) from None
        except (CancelledError, CommClosedError):
            raise BgmError(
                f"--scheduler {address}: the scheduler is gone, or has cancelled the work. Run again."
            ) from None


def _check_node(version: str, shared_folder: Path, inputs: Sequence[Path]) -> None:
    node = f"the Dask worker on {socket.gethostname()}"
    if version != __version__:
        raise BgmError(f"This is bgm-bench {version}, but {node} has {__version__}. Install the same on all.")
    if not shared_folder.is_dir():
        raise BgmError(f"{shared_folder.parent}: {node} cannot see it. Use a --workdir that all nodes share.")
    for path in inputs:
        if not path.exists():
            raise BgmError(f"{path}: {node} cannot see it. Put it where all nodes have it under this path.")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BgmError(
            '--scheduler needs the extra "cluster". In the clone, run: pip install ".[cluster]"'
        ) from None
    _check_greeting(address)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BgmError(
            f"--scheduler {address}: {error}. Check the address, and that `dask scheduler` runs."
        ) from None
    if not client.nthreads():
        log.warning("The scheduler at %s has no workers yet. The work waits for them.", address)
    return client


def _check_greeting(address: str) -> None:
    """A scheduler speaks first. Dask's client takes a web server's answer for a length, and waits for it."""
    try:
        place = urlsplit(address if "://" in address else f"tcp://{address}")
        if place.scheme == "tcp":
            peer = socket.create_connection((place.hostname, place.port or 8786), _GREETING_SECONDS)
            with peer:
                if _greets(peer):
                    return
        elif not place.scheme.startswith("http"):
            return
    except (OSError, ValueError):
        return  # The client says why, or waits for a scheduler that is still starting.
    raise BgmError(
        f"--scheduler {address}: no Dask scheduler answers there. It may be the dashboard or another web "
        "server. Give the address that `dask scheduler` prints as 'Scheduler at', usually tcp://HOST:8786."
    )


def _greets(peer: socket.socket) -> bool:
    """Whether it sends the length of a short message."""
    try:
        length = peer.recv(8)
    except OSError:
        return False
    return len(length) == 8 and int.from_bytes(length, "little") < _LONGEST_GREETING


def _run_on_node(job: Job, shared_folder: Path, topic: str, number: int) -> Ending:
    """In a process of its own, where timings do not share the GIL with the Dask worker's threads."""
    from distributed import get_worker

    if not shared_folder.is_dir():
        return Ending(
            error=f"{shared_folder}: a Dask worker cannot see it. Use a --workdir that all nodes share."
        )
    worker = getattr(_this_thread, "worker", None)
    if not (worker and worker.is_alive):
        worker = _this_thread.worker = Worker(threads=1)
    return worker.run(
        job,
        lambda share: get_worker().log_event(topic, ("share", number, share)),
        lambda level, message: get_worker().log_event(topic, ("message", level, message)),
    )
