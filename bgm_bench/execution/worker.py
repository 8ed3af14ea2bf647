"""A process that runs one job after another, and dies with its parent.

Even a single job runs in one: only a process can be stopped inside a compiled kernel, or be killed for
want of memory without taking the run with it.
"""

import ctypes
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

import cloudpickle

from bgm_bench.execution.gpu import has_turn
from bgm_bench.execution.job import Ending, Job
from bgm_bench.support.errors import describe
from bgm_bench.support.locks import BusyError
from bgm_bench.support.progress import listening
from bgm_bench.support.startup import collect_garbage_seldom

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# Ctrl-C is the parent's to handle, from the first line on.
_START = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); from {__name__} import serve; serve()"
_PR_SET_PDEATHSIG = 1
_SECONDS_BETWEEN_SHARES = 0.5

log = logging.getLogger(__name__)


class Messages:
    """Logs what a pool's workers say. What many of them have to say is said once."""

    def __init__(self) -> None:
        self._told: set[str] = set()

    def tell(self, level: int, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            log.log(level, "%s", message)


class Worker:
    """The parent's end."""

    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_LIMITS, str(threads))
        # Dask sets it. Each timed run would then pay for getting its memory from the system again.
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        command = [sys.executable, "-P", "-c", _START]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(
        self, job: Job, on_share: Callable[[float], None], on_message: Callable[[int, str], None]
    ) -> Ending:
        assert self._process.stdin and self._process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            # cloudpickle also takes a function from a notebook or a script.
            _send(self._process.stdin, cloudpickle.dumps(job.run))
            while True:
                match pickle.load(self._process.stdout):
                    case float() as share:
                        on_share(share)
                    case (Ending() as ending, holds_gpu):
                        if holds_gpu:  # Only the end of its process frees the GPU for the next job.
                            self.kill()
                        return ending
                    case (level, message):
                        on_message(level, message)
        self.kill()
        return Ending(error=_cause_of_death(self._process.returncode))

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


def _cause_of_death(code: int) -> str:
    if code == -9:
        return (
            "Its worker was killed, perhaps for want of memory. Run again, with fewer jobs (-j) if it recurs."
        )
    how = f"died of signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with status {code}"
    return f"Its worker {how}. Run again; if it recurs, leave out plug-ins with -a to find the cause."


def _send(channel: IO[bytes], message: Any) -> None:
    channel.write(pickle.dumps(message))
    channel.flush()


class _ForwardingHandler(logging.Handler):
    def __init__(self, channel: IO[bytes]) -> None:
        super().__init__()
        self._channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        _send(self._channel, (record.levelno, record.getMessage()))


def serve() -> None:
    """The worker's end."""
    if sys.platform == "linux":  # Elsewhere the end of the input tells, once the GIL is free.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    collect_garbage_seldom()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a library prints must not get into the channel.
    package_log = logging.getLogger("bgm_bench")
    package_log.addHandler(_ForwardingHandler(answers))
    package_log.setLevel(logging.INFO)
    package_log.propagate = False

    last_told = 0.0

    def tell_parent(share: float) -> None:
        nonlocal last_told
        if time.monotonic() - last_told >= _SECONDS_BETWEEN_SHARES:
            last_told = time.monotonic()
            _send(answers, float(share))

    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    with listening(tell_parent):
        while True:
            _send(answers, (_attempt(jobs.get()), has_turn()))


def _listen(requests: IO[bytes], jobs: SimpleQueue[bytes]) -> None:
    try:
        while True:
            jobs.put(pickle.load(requests))
    finally:
        os._exit(0)


def _attempt(pickled_job: bytes) -> Ending:
    try:
        return Ending(result=pickle.loads(pickled_job)())
    except BusyError:
        return Ending(was_busy=True)
    except Exception as error:
        return Ending(error=describe(error))
