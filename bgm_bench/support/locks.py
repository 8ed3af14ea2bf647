"""A lock between processes that says whom it waits for, and leaves no file behind."""

import errno
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_QUIET_SECONDS, _POLL_SECONDS = 2, 0.02
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)

log = logging.getLogger(__name__)


class BusyError(Exception):
    """Another process holds the lock."""


@contextmanager
def held(lock_file: Path, holder: str | None) -> Iterator[None]:
    """Wait for the lock. After a while, say that it waits for `holder`, if that is named."""
    patience = time.monotonic() + _QUIET_SECONDS
    with ExitStack() as stack:
        while True:
            with suppress(BusyError):
                stack.enter_context(claimed(lock_file))
                break
            if holder and time.monotonic() > patience:
                log.info("Waiting for %s.", holder)
                holder = None
            time.sleep(_POLL_SECONDS)
        yield


@contextmanager
def claimed(lock_file: Path) -> Iterator[None]:
    """Take the lock, or raise BusyError. The system frees the lock of a process that is killed."""
    lock_file.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if sys.platform == "win32" or not _flock(lock_file, stack):
            _lock_without_flock(lock_file, stack)
        yield


def _flock(lock_file: Path, stack: ExitStack) -> bool:
    """False where the file system cannot. filelock would then wait for the very file that it has made."""
    import fcntl

    while True:
        file = stack.enter_context(lock_file.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BusyError from None
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
            lock_file.unlink(missing_ok=True)
            return False
        # The last holder may have deleted it meanwhile, and a lock on a deleted file excludes nobody.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), lock_file.stat()):
                stack.callback(lock_file.unlink, missing_ok=True)
                return True


def _lock_without_flock(lock_file: Path, stack: ExitStack) -> None:
    """Off Windows, a marker file is the lock. That of a dead process is cleared from its own machine."""
    from filelock import FileLock, SoftFileLock, Timeout

    lock = FileLock(lock_file) if sys.platform == "win32" else SoftFileLock(f"{lock_file}.marker")
    try:
        lock.acquire(timeout=_POLL_SECONDS, poll_interval=_POLL_SECONDS / 4)
    except Timeout:
        raise BusyError from None
    stack.callback(lock.release)
