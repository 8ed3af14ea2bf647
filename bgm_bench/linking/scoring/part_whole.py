"""Comparisons of a column with one that holds it and more, as a full name holds the surname.

Across the tables, a namesake's surname lies wholly within the full name. Within a table a column meets
itself, and no decoy shows the like. Compared one by one, such parts would make any namesake pass for a match.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow.compute as pc

from bgm_bench.linking.tables.sides import Comparison, Names
from bgm_bench.values.column import Column

_LONGER_BY = 1.5


class PartWhole(NamedTuple):
    labels: frozenset[str] = frozenset()
    joined: Sequence[Names] = ()  # Each column that holds several, against all of those together.


def parts_and_wholes(comparisons: Sequence[Comparison]) -> PartWhole:
    """They are those of a sample."""
    labels, parts = set(), defaultdict(list)
    for comparison in comparisons:
        columns = comparison.left, comparison.right
        for side in (0, 1):
            whole, part = columns[side], columns[1 - side]
            if not comparison.is_measured and _usual_length(whole) > _LONGER_BY * _usual_length(part):
                labels.add(comparison.label)
                parts[side, whole.name].append(part.name)
    joined = [
        (tuple(names), (whole,)) if side else ((whole,), tuple(names))
        for (side, whole), names in parts.items()
        if len(names) > 1
    ]
    return PartWhole(frozenset(labels), joined)


def _usual_length(column: Column) -> float:
    return pc.mean(pc.utf8_length(column.texts).filter(column.filled)).as_py() or 0
