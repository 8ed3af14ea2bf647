"""The columns in which the user says that a match must agree."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.searching.index import Required
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Keys
from bgm_bench.values.text import keys_of


def required_values(executor: TaskExecutor, parts: Parts, same: Sequence[Comparison]) -> Required:
    """For each row and comparison, a number for its value, or 0 where it has none."""
    required = np.empty((parts.n_rows, len(same)), np.int32)
    for column, comparison in enumerate(same):
        readings = np.hstack(executor.map(partial(_keys_by_reading, parts, comparison), parts.numbers()))
        numbered = [np.where(keys == 0, 0, np.unique(keys, return_inverse=True)[1] + 1) for keys in readings]
        required[:, column] = max(numbered, key=lambda values: is_shared(values, parts.n_left).sum())
    return required


def disagree(values: Nodes | Keys, pairs: RowPairs) -> Flags:
    left, right = values[pairs.left], values[pairs.right]
    return (left != right) & (left != 0) & (right != 0)


def is_shared(values: Nodes, n_left: int) -> Flags:
    """For each row, whether both tables have its value."""
    left, right = (np.bincount(part, minlength=values.max() + 1) > 0 for part in np.split(values, [n_left]))
    return (left & right)[values] & (values != 0)


def _keys_by_reading(parts: Parts, outline: Comparison, part: tuple[int, int]) -> Keys:
    """The values' keys, and also their keys in Latin letters or less the offset, where those apply."""
    comparison = outline.of(parts.part(*part))
    keys, times = comparison.keys, comparison.numbers
    readings = [keys]
    if comparison.left.is_transliterated or comparison.right.is_transliterated:
        readings.append(keys_of(comparison.texts))
    if comparison.offset and times is not None:
        milliseconds = np.nan_to_num(times * 1000).round().astype(np.int64)
        readings.append(np.where(np.isnan(times), keys, (2 * milliseconds + 1).view(np.uint64)))
    return np.array(readings)
