"""A lock between processes that says whom it waits for, and leaves no file behind."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

log = logging.getLogger(__name__)


@contextmanager
def held(lock_file: Path, holder: str) -> Iterator[None]:
    """Exclude other processes. The system frees the lock of one that is killed."""
    lock_file.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(lock_file)
    while not _acquire(lock, lock_file, holder):
        lock.release()
    try:
        yield
    finally:
        with suppress(OSError):  # Windows deletes no open file.
            lock_file.unlink()
        lock.release()


def _acquire(lock: BaseFileLock, lock_file: Path, holder: str) -> bool:
    """False if the last holder deleted the file meanwhile: a lock on a deleted file excludes nobody."""
    with lock_file.open("ab") as before:
        try:
            lock.acquire(timeout=2)
        except Timeout:
            log.info("Waiting for %s.", holder)
            lock.acquire()
        with suppress(FileNotFoundError):
            return os.path.samestat(os.fstat(before.fileno()), lock_file.stat())
    return False
