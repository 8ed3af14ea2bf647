"""Progress on standard error, and amounts as people read them."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

_SECONDS_BETWEEN_LINES = 15
_BYTE_UNITS = (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3))
_TIME_UNITS = (("h", 3600), ("min", 60), ("s", 1))

_listeners: list[Callable[[float], None]] = []


def tell_share(share: float) -> None:
    """Called from within a job, with the share of it that is done."""
    for listener in _listeners:
        listener(share)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Within the block, `listener` is called with each share that `tell_share` is given."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


class Progress:
    """A bar on a terminal, plain lines in a log. Without a `unit`, it shows only the share that is done.

    It is silent unless the package logs at the level INFO, as it does in the commands.
    """

    def __init__(self, description: str, total: float | None, unit: str = "") -> None:
        self._description, self._total, self._unit = description, total, unit
        self.start_again()
        self._is_wanted = logging.getLogger("bgm_bench").isEnabledFor(logging.INFO)
        self._bar = None
        if self._is_wanted and sys.stderr.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                desc=description,
                total=total,
                unit=unit,
                unit_scale=True,
                bar_format=None if unit else "{l_bar}{bar}| {elapsed}{postfix}",
                leave=False,
                dynamic_ncols=True,
                smoothing=0,
                miniters=0,
            )

    def start_again(self) -> None:
        self._done = self._seconds_of_work = 0.0
        self._started = self._last_line = self._last_reach = time.monotonic()

    def advance(self, amount: float, note: str = "") -> None:
        self.reach(self._done + amount, note)

    def reach(self, done: float, note: str = "", waiting_for: str = "") -> None:
        """While it is `waiting_for` something, it says so in place of the time left."""
        self._done, now = min(done, self._total or done), time.monotonic()
        self._seconds_of_work += 0 if waiting_for else now - self._last_reach
        self._last_reach = now
        time_left = "" if self._unit and self._bar is not None else self._time_left()  # That bar has its own.
        remarks = [f"waiting for {waiting_for}"] if waiting_for else list(filter(None, [time_left, note]))
        if self._bar is not None:
            self._bar.set_postfix_str(", ".join(remarks), refresh=False)
            self._bar.update(self._done - self._bar.n)
        elif self._is_wanted and now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            amount = f"{self._done / self._total:.0%}" if self._total else in_bytes(self._done)
            line = f"{self._description}: {amount} after {in_time(now - self._started)}"
            print(line, *remarks, sep=", ", file=sys.stderr, flush=True)

    def _time_left(self) -> str:
        if not (self._total and self._done):
            return ""
        return f"about {in_time(self._seconds_of_work * (self._total / self._done - 1))} left"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_bytes(amount: float) -> str:
    unit, size = next((unit, size) for unit, size in _BYTE_UNITS if amount >= size or unit == "kB")
    return f"{amount / size:.1f} {unit}"


def in_time(seconds: float) -> str:
    unit, size = next((unit, size) for unit, size in _TIME_UNITS if seconds >= 2 * size or unit == "s")
    return f"{seconds / size:.1f} {unit}"
