"""Lets a process that is told to end clean up first, as it does after Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Terminated(SystemExit):
    """Its code is the one that a shell reports for the signal."""


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Within the block, SIGTERM and SIGHUP raise `Terminated`.

    Use it only around what leaves files, since a handler in Python must wait for a running kernel's end.
    A program that handles or ignores a signal itself keeps doing so.
    """
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in _ENDING if is_main and signal.getsignal(number) == signal.SIG_DFL]

    def terminate(received: int, _: object) -> None:
        for number in taken:  # `timeout` signals twice, and the second must not cut the cleaning short.
            signal.signal(number, signal.SIG_IGN)
        raise Terminated(128 + received)

    try:
        for number in taken:
            signal.signal(number, terminate)
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
