"""How well two columns' samples agree under each of their readings. It needs no matches."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.values.column import Floats, Kind
from bgm_bench.values.numbers import NumberNotation
from bgm_bench.values.reading import Reading
from bgm_bench.values.text import keys_of
from bgm_bench.values.times import DAY


class Trial(NamedTuple):
    """A column's sample under one of its readings."""

    reading: Reading
    is_likely: bool
    values: frozenset[object]  # Dates by their day and places by their degree, as they seldom agree exactly.
    positions: Floats  # A row for each number or place, on a scale on which 1 is near.


def try_reading(reading: Reading, is_likely: bool, sample: pa.Array) -> Trial:
    fits, canonical, measures, _ = reading.parse(sample)
    if measures is None or reading.kind not in (Kind.NUMBER, Kind.DATE, Kind.TIME, Kind.PLACE):
        return Trial(reading, is_likely, frozenset(keys_of(canonical).tolist()), np.empty((0, 1)))
    positions = measures[fits].reshape(-1, 2 if reading.kind == Kind.PLACE else 1)
    if reading.kind in (Kind.NUMBER, Kind.TIME):
        amounts = pa.array([f"{amount:.15g}" for amount in positions[:, 0]], pa.large_string())
        return Trial(reading, is_likely, frozenset(keys_of(amounts).tolist()), np.arcsinh(positions))
    if reading.kind == Kind.DATE:
        positions = positions / DAY
    return Trial(reading, is_likely, frozenset(map(tuple, np.floor(positions).tolist())), positions)


def are_comparable(left: Trial, right: Trial) -> bool:
    """Two readings that are merely possible cannot vouch for each other."""
    kinds = {left.reading.kind, right.reading.kind}
    if len(kinds) > 1 and kinds & {Kind.DATE, Kind.TIME, Kind.PLACE}:
        return False
    for one, other in product(*(trial.reading.notations_of(NumberNotation) for trial in (left, right))):
        if (one.omits_unit and other.unit) or (other.omits_unit and one.unit):
            return False  # 5 kg is not 5 g.
    return left.is_likely or right.is_likely


def n_shared(left: Trial, right: Trial) -> int:
    return len(left.values & right.values)


def n_in_range(left: Trial, right: Trial) -> int:
    """How many values of either lie where the other has most of its own."""
    if left.reading.kind != right.reading.kind or not (len(left.positions) and len(right.positions)):
        return 0
    count = 0
    for positions, others in ((left.positions, right.positions), (right.positions, left.positions)):
        low, high = np.quantile(others, (0.02, 0.98), axis=0)
        count += int(np.all((positions >= low - 1) & (positions <= high + 1), axis=1).sum())
    return count


def is_clearly_more(count: int, rival: int) -> bool:
    return count > rival and (count >= 2 * rival or count - rival > 2 * math.sqrt(count + rival))
