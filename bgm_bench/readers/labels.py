"""The column of a table of pairs that says which of them match. Each distinct spelling is read once."""

import logging
import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.readers.columns import usual_name
from bgm_bench.readers.model import Table, folded, is_unnamed, shown
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

NO, YES, UNANSWERED, _CROSS, _UNCLEAR = range(5)
Labels = NDArray[np.int8]  # One of those for each row.

_NAMES = ("label", "match", "is_match", "matching", "clerical_match_score", "gold", "decision")
_YES = "true, t, yes, y, match, right, correct, same, wahr, ja, j, vrai, oui, si, sí, ✓, ✔"
_NO = (
    "false, f, no, n, no match, non-match, nonmatch, distinct, wrong, incorrect, different, "
    "falsch, nein, faux, non, ✗, ✘"
)
_WORDS = dict.fromkeys(_YES.split(", "), YES) | dict.fromkeys(_NO.split(", "), NO)
_NUMBERS = {1.0: YES, 0.0: NO, -1.0: NO}
_ONLY_IN_ANSWERS = {"": UNANSWERED, "?": UNANSWERED, "x": _CROSS}
_NEGATED = re.compile(
    r"(^|_)(no|non|not|mis|un)_?(match|dup|link|same)|differ|distinct|wrong|reject|incorrect|false"
)
_MOST_SPELLINGS = 1000  # A column with more is no label, unless its name says so.
_REMEDY = "Write 1 for a match and 0 for none"


def has_room_for_label(table: Table) -> bool:
    """Two columns beside an unnamed index are the ids, even if one of them holds 0 and 1 alone."""
    if len(table.columns) == 3 and is_unnamed(table.columns[0]) and not is_unnamed(table.columns[1]):
        return usual_name(table.columns, _NAMES) is not None or not table.has_range_index
    return len(table.columns) > 2


def find_label(table: Table, columns: Mapping[int, pa.Array], are_answers: bool) -> int | None:
    """Among these columns: the one with a usual name, or else the one that holds yes and no."""
    if name := usual_name([table.columns[k] for k in columns], _NAMES):
        return table.position(name)
    possible = {}
    for k, cells in columns.items():
        labels = _as_label(table.columns[k], cells, are_answers)
        if labels is not None:
            possible[k] = labels.tobytes()
    if len(columns) == len(table.columns):  # Two of them are the ids.
        possible = dict(list(possible.items())[-1:])
    names = ", ".join(f"'{table.columns[k]}'" for k in possible)
    if len(set(possible.values())) > 1:
        raise BgmError(
            f"{table.name}: each of {names} could say which rows match. Call the one that does 'label'."
        )
    if any(_NEGATED.search(folded(table.columns[k])) for k in possible):
        raise BgmError(
            f"{table.name}: by its name, {names} may mark the rows that do not match. "
            "Call it 'label', with 1 for a match."
        )
    return next(iter(possible), None)


def read_labels(
    table: Table, column: int, cells: pa.Array, places: NDArray[np.int64], are_answers: bool
) -> Labels:
    """YES or NO for each row. Answers are typed by a person, so they may also be UNANSWERED."""
    labels = _parse_column(cells.fill_null("").dictionary_encode(), are_answers)
    unclear = np.flatnonzero(labels == _UNCLEAR)
    if len(unclear):
        label = cells[unclear[0]].as_py() or ""
        raise table.fault(places[unclear[0]], f"the label {shown(label)} is unclear. {_REMEDY}.")
    crosses = np.flatnonzero(labels == _CROSS)
    if len(crosses):
        labels[crosses] = _meaning_of_cross(table, labels, places[crosses[0]])
    n_open = np.count_nonzero(labels == UNANSWERED)
    if n_open == len(labels) > 0:
        log.warning("%s: no row has a label yet. %s, and save it.", table.name, _REMEDY)
        return labels
    if n_open:
        log.info("%s: rows without a label, which were skipped: %s.", table.name, f"{n_open:,}")
    log.info(
        "%s: took '%s' as the label. Rows labelled as no match: %s.",
        table.name,
        table.columns[column],
        f"{np.count_nonzero(labels == NO):,}",
    )
    return labels


def _as_label(name: str, cells: pa.Array, are_answers: bool) -> Labels | None:
    """None where the column is no label."""
    if is_unnamed(name) or re.search(r"(^|_)(id|index|row)$", folded(name)):
        return None
    spellings = cells.fill_null("").dictionary_encode()
    if len(spellings.dictionary) > _MOST_SPELLINGS:
        return None
    # A few cells such as "maybe" are mistakes in a label. Other numbers show that it is none.
    unclear = [text for text in spellings.dictionary.to_pylist() if _parse(text, are_answers) == _UNCLEAR]
    if any(re.fullmatch(NUMBER, text.casefold()) for text in unclear):
        return None
    labels = _parse_column(spellings, are_answers)
    n_answered = np.count_nonzero(labels != UNANSWERED)
    return labels if 2 * np.count_nonzero(labels == _UNCLEAR) < n_answered else None


def _meaning_of_cross(table: Table, labels: Labels, place: int) -> int:
    """An x may tick a pair or cross it out, so the other labels decide."""
    has_yes, has_no = YES in labels, NO in labels
    if has_yes == has_no:
        raise table.fault(place, f"an x could mean yes or no here. {_REMEDY}.")
    meaning = "no match" if has_yes else "match"
    log.warning("%s: took x for '%s', since the other labels say the opposite.", table.name, meaning)
    return _WORDS[meaning]


def _parse_column(spellings: pa.DictionaryArray, are_answers: bool) -> Labels:
    distinct = [_parse(text, are_answers) for text in spellings.dictionary.to_pylist()]
    return np.array(distinct, np.int8)[spellings.indices.to_numpy()]


def _parse(label: str, are_answers: bool) -> int:
    label = label.strip().casefold()
    if are_answers and label in _ONLY_IN_ANSWERS:
        return _ONLY_IN_ANSWERS[label]
    try:
        return _NUMBERS.get(float(label.replace(",", ".")), _UNCLEAR)
    except ValueError:
        return _WORDS.get(label, _UNCLEAR)
