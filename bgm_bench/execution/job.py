"""A unit of work, and the lock that keeps two processes from doing it twice."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout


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


def lock_for(folder: Path, *subject: object) -> FileLock:
    """The system releases it when its holder dies, however that happens."""
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / f"{hashlib.sha256(repr(subject).encode()).hexdigest()[:24]}.lock")


@contextmanager
def claimed(folder: Path, *subject: object) -> Iterator[None]:
    lock = lock_for(folder, *subject)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise BusyError from None
    try:
        yield
    finally:
        lock.release()
