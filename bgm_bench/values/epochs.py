"""Dates that are written as a count since 1970."""

import re
from dataclasses import dataclass

import numpy as np

from bgm_bench.values.dates import DateNotation, instants
from bgm_bench.values.shapes import MOSTLY, NOWHERE, Notations, Parsed, Shapes, Span, best_fitting
from bgm_bench.values.times import DAY, FIRST_SECOND, LAST_SECOND

_LEAST_SECONDS = 10**8  # Three years. Any small number would be a time in 1970.
_COUNT = re.compile(r"(-?)(9+)(?:\.(9+))?")
_DECIMALS_BY_LENGTH = {9: 0, 10: 0, 13: 3, 16: 6, 19: 9}


@dataclass(frozen=True)
class UnixTime:
    decimals: int | None  # 3 for milliseconds. With None each value's length tells, from 2001 to 2286.

    def parse(self, shapes: Shapes) -> Parsed:
        spans = list(map(self._spans, shapes.distinct))
        seconds, ticks, fraction = ([of_shape[k] for of_shape in spans] for k in range(3))
        decimals = shapes.per_row([self._decimals(shape) or 0 for shape in shapes.distinct], np.int64)
        nanoseconds = (
            shapes.integers(ticks) * 10 ** (9 - decimals) + shapes.nanoseconds(fraction) // 10**decimals
        )
        signs = shapes.per_row([-1 if shape.startswith("-") else 1 for shape in shapes.distinct], np.int64)
        carried, nanoseconds = np.divmod(signs * nanoseconds, 10**9)
        whole = signs * shapes.integers(seconds) + carried
        fits = shapes.per_row([of_shape != (NOWHERE,) * 3 for of_shape in spans], bool)
        return instants(fits & (whole >= FIRST_SECOND) & (whole <= LAST_SECOND), whole, nanoseconds)

    def _decimals(self, shape: str) -> int | None:
        return (
            _DECIMALS_BY_LENGTH.get(len(shape.partition(".")[0])) if self.decimals is None else self.decimals
        )

    def _spans(self, shape: str) -> tuple[Span, Span, Span]:
        """Of the seconds, of the further digits before the point, and of those after it."""
        match, decimals = _COUNT.fullmatch(shape), self._decimals(shape)
        if not match or decimals is None or len(match[2]) - decimals > len(str(LAST_SECOND)):
            return NOWHERE, NOWHERE, NOWHERE
        start, stop = match.span(2)
        cut = max(start, stop - decimals)
        return (start, cut), (cut, stop), match.span(3) if match[3] else NOWHERE


def bare_date_notations(sample: Shapes) -> list[Notations]:
    """The ways in which plain numbers could be dates."""
    compact = [(DateNotation(order, order, 0, is_compact=True),) for order in ("ymd", "dmy", "mdy")]
    counts = [UnixTime(decimals) for decimals in (0, 3, 6, 9, None)]
    return best_fitting(compact, sample) or [(count,) for count in counts if _is_plausible(count, sample)]


def _is_plausible(count: UnixTime, sample: Shapes) -> bool:
    fits, _, seconds, _ = count.parse(sample)
    assert seconds is not None
    if fits.mean() < MOSTLY:
        return False
    return bool(
        np.median(np.abs(seconds[fits])) >= _LEAST_SECONDS or (seconds.any() and not (seconds % DAY).any())
    )
