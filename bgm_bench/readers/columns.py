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
    "proba",
    "mpost",  # reclin2's posterior, which comes before its log-odds.
    "posterior",
    "match_prob",
    "match_proba",
    "predicted_prob",
    "link_score",
    "confidence_score",
    "similarity_score",
    "sim_score",
    "best_match_score",
    "z_score",
    "match_weight",
    "weights",
    "ratio",
)
# These could also be ids, so they name columns but do not show that a row is a header.
_VAGUE_ID_PAIRS = [
    ("x", "y"),
    ("from", "to"),
    ("inds_a", "inds_b"),
    ("query", "choice"),
    ("query", "match"),
    ("row", "col"),
    ("row", "column"),
    ("i", "j"),
]
_VAGUE_SIDE_MARKS = [*_SIDE_MARKS, ("ltable", "rtable"), ("from", "to")]
_LOWER_IS_BETTER = re.compile(
    r"distan|dissim|diverg|abstand|kosten|fehler|erreur|penalt|mismatch|discrepan|residual|deviation|dists?(_|\d|$)|"
    r"(^|_)(dist|costs?|err|errors?|loss|diffs?|differences?|delta|rank|edits|r?mse|mae|l[12]|p_?val(ue)?|km)(_|\d|$)|(cost|error)s?$"
)
_HIGHER_IS_BETTER = re.compile(r"(?<!dis)similar|(^|_)(sim|inv|inverse|neg|negative)(_|$)")
# These name a distance as well as the similarity that is made of it.
_EITHER = re.compile(
    r"levenshtein|hamming|euclid|manhattan|mahalanobis|chebyshev|(^|_)(edit|lev|osa|lv)(_|$)"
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


def _vague_id_names(header: Row) -> tuple[str, str] | None:
    """Also any one name that stands there with both sides' marks, such as name.x and name.y."""
    names = {folded(name): name for name in header}
    marked = [
        (name, mirrored)
        for name in names
        for left, right in _VAGUE_SIDE_MARKS
        for mirrored in (re.sub(f"^{left}_", f"{right}_", name), re.sub(f"_{left}$", f"_{right}", name))
        if mirrored != name and mirrored in names
    ]
    of_ids = [pair for pair in marked if re.search(r"(^|_)(id|key|index|idx)(_|$)", pair[0])]
    pairs = [
        *(pair for pair in _VAGUE_ID_PAIRS if set(pair) <= names.keys()),
        *of_ids,
        *(marked if len(marked) == 1 else []),
    ]
    return (names[pairs[0][0]], names[pairs[0][1]]) if pairs else None


def id_names(header: Row) -> tuple[str, str] | None:
    return usual_id_names(header) or _vague_id_names(header)


def usual_score_name(header: Row) -> str | None:
    return usual_name(header, _SCORES)


def is_score_name(name: str) -> bool:
    return folded(name) in _SCORES or names_a_distance(name)


def names_a_distance(name: str) -> bool:
    words = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[^\w]", "_", name))
    return bool(_LOWER_IS_BETTER.search(words) and not _HIGHER_IS_BETTER.search(words))


def may_name_a_distance(name: str) -> bool:
    return bool(_EITHER.search(folded(name)) and not re.search("sim|ratio|score", folded(name)))


def usual_name(header: Row, usual: Sequence[str]) -> str | None:
    names = {folded(name): name for name in header}
    return next((names[name] for name in usual if name in names), None)


def pair_columns(table: Table, chosen: ColumnNames, prefers_distance: bool) -> list[int]:
    similarity = usual_score_name(table.columns)
    distance = next(filter(names_a_distance, table.columns), None)
    score = (distance or similarity) if prefers_distance else (similarity or distance)
    usual = (*(id_names(table.columns) or (None, None)), score)
    taken = {folded(name) for name in chosen if name}
    names = [
        given or (None if name and folded(name) in taken else name)
        for given, name in zip(chosen, usual, strict=True)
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
    names = [f"'{name[:40]}'" for name in table.columns[:20]]
    if len(table.columns) > len(names):
        names.append("...")
    return ", ".join(names)
