"""A unit of work, and the lock that keeps two processes from doing it twice."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from bgm_bench.support.storage import fingerprint


@dataclass(frozen=True, eq=False)
class Job:
    label: str
    run: Callable[[], Any]  # Picklable. It runs in another process.
    seconds: float  # An estimate, like the next.
    memory: int


class Ending(NamedTuple):
    result: Any = None
    error: str | None = None
    was_busy: bool = False


class BusyError(Exception):
    """Another process is doing this job. It is tried again later, and then finds its work done."""


def lock_file(folder: Path, *subject: object) -> Path:
    return folder / f"{fingerprint(*subject)}.lock"


@contextmanager
def claimed(folder: Path, *subject: object) -> Iterator[None]:
    """The system releases the lock when its holder dies, however that happens."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(lock_file(folder, *subject))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise BusyError from None
    try:
        yield
    finally:
        lock.release()
