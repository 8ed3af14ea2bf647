"""Which columns of a table hold the left id, the right id and the score."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bgm_bench.readers.model import Row, Table, folded, is_unnamed
from bgm_bench.support.errors import BgmError

_ID = r"(?:[^\W_]+_)*(?:unique|rec|record|entity|u)?(?:id|key|index|idx)"
_ID_PAIRS = [
    ("left", "right"),
    ("unique_id_l", "unique_id_r"),
    ("id1", "id2"),
    ("ltable_id", "rtable_id"),
    ("level_0", "level_1"),
    ("source", "target"),
    ("d1", "d2"),
]
_SIDE_MARKS = [("l", "r"), ("left", "right"), ("1", "2"), ("a", "b"), ("x", "y"), ("source", "target")]
# Splink's match_weight is a log-odds, so its probability comes first.
_SCORES = (
    "match_probability",
    "weight",
    "score",
    "similarity",
    "probability",
    "match_score",
    "confidence",
    "sim",
    "prob",
)


class ColumnNames(NamedTuple):
    """Those that the user chose."""

    left: str | None = None
    right: str | None = None
    weight: str | None = None


def usual_id_names(header: Row) -> tuple[str, str] | None:
    """The left and the right column, where they go by a pair of usual names."""
    names = {folded(name): name for name in header}
    pairs = list(_ID_PAIRS)
    for name in names:
        for left, right in _SIDE_MARKS:
            if found := re.fullmatch(f"({_ID}_?){left}", name):
                pairs.append((name, found[1] + right))
            elif found := re.fullmatch(f"{left}(_?{_ID})", name):
                pairs.append((name, right + found[1]))
    return next(
        ((names[left], names[right]) for left, right in pairs if left in names and right in names), None
    )


def usual_name(header: Row, usual: Sequence[str]) -> str | None:
    names = {folded(name): name for name in header}
    return next((names[name] for name in usual if name in names), None)


def pair_columns(table: Table, chosen: ColumnNames) -> list[int]:
    usual = (*(usual_id_names(table.columns) or (None, None)), usual_name(table.columns, _SCORES))
    taken = {folded(name) for name in chosen if name}
    names = [
        own or (None if name and folded(name) in taken else name)
        for own, name in zip(chosen, usual, strict=True)
    ]
    positions = assign_columns(table, names)
    if positions is None:
        options = [f"--{role}" for role, name in zip(chosen._fields, names, strict=True) if not name]
        raise BgmError(
            f"{table.name}: needs a left id, a right id and a score, and has the columns {listed(table)}. "
            f"Add what is missing, or choose with {', '.join(options)}."
        )
    if len(set(positions)) < len(positions):
        raise BgmError(f"{table.name}: --left, --right and --weight must name three different columns.")
    return positions


def assign_columns(
    table: Table, names: Sequence[str | None], ignored: Sequence[int] = ()
) -> list[int] | None:
    """The named columns, and in place of each None the next of the others. None if those do not fit."""
    named = [table.position(name) if name else None for name in names]
    others = [k for k in range(len(table.columns)) if k not in named and k not in ignored]
    index = [k for k in others if is_unnamed(table.columns[k])]
    missing = named.count(None)
    if index[:2] == [0, 1] and not any(names[:2]) and missing == 2:
        others = [0, 1]  # A two-level index is the pair.
    elif len(others) > missing or names[0]:
        others = [k for k in others if k not in index]
    if missing and len(others) != missing:
        return None
    return [others.pop(0) if position is None else position for position in named]


def listed(table: Table) -> str:
    return ", ".join(f"'{name[:40]}'" for name in table.columns[:20]) + (
        ", ..." if len(table.columns) > 20 else ""
    )
