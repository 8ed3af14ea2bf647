"""Progress on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from typing import Self

from tqdm import tqdm

_SECONDS_BETWEEN_LINES = 15


class Progress:
    """Counts bytes where `unit` is "B". Any other amount shows as a share of the total."""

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
