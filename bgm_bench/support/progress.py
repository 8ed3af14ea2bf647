"""Progress on standard error, and amounts as people read them."""

import sys
import time
from typing import Self

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 15
_BYTE_UNITS = (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3))
_TIME_UNITS = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))


class Progress:
    """A bar on a terminal, plain lines in a log. Without a `unit`, it shows only the share that is done."""

    def __init__(self, description: str, total: float | None, unit: str = "") -> None:
        self._description, self._total, self._unit = description, total, unit
        self._done = 0.0
        self._started = self._last_line = time.monotonic()
        share_only = "{l_bar}{bar}| {elapsed}<{remaining}{postfix}"
        self._bar = tqdm(
            desc=description,
            total=total,
            unit=unit,
            unit_scale=True,
            bar_format=None if unit else share_only,
            disable=not sys.stderr.isatty(),
            leave=False,
            dynamic_ncols=True,
            smoothing=0,
        )

    def advance(self, amount: float, note: str = "") -> None:
        self._done += amount
        self._bar.set_postfix_str(note, refresh=False)
        self._bar.update(amount)
        now = time.monotonic()
        if self._bar.disable and now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            done = (
                f"{self._done / self._total:.0%}"
                if self._total
                else tqdm.format_sizeof(self._done, self._unit)
            )
            line = f"{self._description}: {done} after {tqdm.format_interval(now - self._started)}"
            print(f"{line}, {note}" if note else line, file=sys.stderr, flush=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def in_bytes(amount: float) -> str:
    unit, size = next((unit, size) for unit, size in _BYTE_UNITS if amount >= size or unit == "kB")
    return f"{amount / size:.1f} {unit}"


def in_time(seconds: float) -> str:
    unit, size = next((unit, size) for unit, size in _TIME_UNITS if seconds >= 2 * size or unit == "s")
    return f"{seconds / size:.1f} {unit}"
