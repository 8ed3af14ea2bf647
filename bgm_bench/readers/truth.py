"""A table of the pairs that are known to match."""

import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.readers.columns import ColumnNames, assign_columns, id_names, listed, usual_id_names
from bgm_bench.readers.ids import checked_ids, closest_id, find_ids, texts
from bgm_bench.readers.labels import UNANSWERED, YES, find_label, has_room_for_label, read_labels
from bgm_bench.readers.model import FileForm, HeaderRule, Row, Table, folded, is_unnamed, looks_like, shown
from bgm_bench.readers.opening import open_table
from bgm_bench.support.errors import BgmError
from bgm_bench.support.spreadsheet import is_guarded

log = logging.getLogger(__name__)

Ids: TypeAlias = pa.Array | list[str]


class TruthTable(NamedTuple):
    name: str
    left: pa.Array  # The ids, as text.
    right: pa.Array
    is_match: NDArray[np.bool_]
    places: NDArray[np.int64]
    describe_place: Callable[[int], str]
    is_questionnaire: bool = False  # Whether it shows both records, and has a label in every row.

    def place(self, row: int) -> str:
        """Such as "truth.csv, line 7"."""
        return self.describe_place(int(self.places[row]))

    def id_at(self, row: int, side: int) -> str:
        return (self.left, self.right)[side][row].as_py()

    def positions(self, left_ids: Ids, right_ids: Ids) -> NDArray[np.int32]:
        """A (left, right) row for each pair, with -1 for an id that is not among the given ones."""
        return np.column_stack([find_ids(self.left, left_ids), find_ids(self.right, right_ids)])

    def compare_ids(self, left_ids: Ids, right_ids: Ids, who_has: str) -> str:
        """For a message: its first pair, and the closest ids of the other file. It shows 1.0 against 1."""
        left, right = self.id_at(0, 0), self.id_at(0, 1)
        return (
            f"It has the ids {shown(left)} and {shown(right)}, where {who_has} "
            f"{shown(closest_id(left, left_ids))} and {shown(closest_id(right, right_ids))}."
        )

    def seems_swapped(self, left_ids: Ids, right_ids: Ids) -> bool:
        straight, swapped = self.positions(left_ids, right_ids), self.positions(right_ids, left_ids)
        return bool(2 * (swapped < 0).sum() < (straight < 0).sum())


class _Roles(NamedTuple):
    """Positions among a table's columns."""

    sides: Sequence[int]  # Of the left and the right id.
    label: int | None
    of_records: list[int]  # Such as left_name, as `bgm link` writes them beside the ids.


def read_true_pairs(source: Any, form: FileForm, known: tuple[Ids, Ids], chosen: ColumnNames) -> TruthTable:
    """Only the rows that are matches."""
    pairs = read_id_pairs(source, form, known, chosen)
    if not pairs.is_match.any():
        raise BgmError(f"{pairs.name}: no true pair in it. Add a row with a left and a right id for each.")
    rows = np.flatnonzero(pairs.is_match)
    left, right = pairs.left.take(rows), pairs.right.take(rows)
    return pairs._replace(left=left, right=right, is_match=pairs.is_match[rows], places=pairs.places[rows])


def read_id_pairs(
    source: Any,
    form: FileForm,
    known: tuple[Ids, Ids],
    chosen: ColumnNames,
    has_labels: bool = True,
    are_answers: bool = False,
) -> TruthTable:
    """`known` are the two sides' ids, which tell a header from a pair. `chosen` applies if it fits.

    Answers are typed by a person, who may leave labels empty, and may mark rows with an x.
    """
    with open_table(source, form, _header_rule(known, chosen)) as table:
        columns, places = read_as_text(table)
    roles = _find_roles(table, columns, chosen, has_labels, are_answers)
    if has_labels:
        _tell_of_unused(table, roles)
    labels = np.full(len(places), YES, np.int8)
    if roles.label is not None:
        labels = read_labels(table, roles.label, columns[roles.label], places, are_answers)
    is_match, is_answered = labels == YES, labels != UNANSWERED

    # A row without an id is a fault in a true pair only. Elsewhere it is a record without a match.
    has_ids = np.all([pc.binary_length(columns[k]).fill_null(0).to_numpy() > 0 for k in roles.sides], axis=0)
    kept = is_answered & (has_ids | (is_match & has_labels))
    left, right = (
        _unguarded(checked_ids(table, k, columns[k].filter(kept), places[kept]), of_side, table)
        for k, of_side in zip(roles.sides, known, strict=True)
    )
    _warn_of_numbered_header(table, left, right)
    is_questionnaire = roles.label is not None and bool(roles.of_records) and bool(is_answered.all())
    return TruthTable(table.name, left, right, is_match[kept], places[kept], table.place, is_questionnaire)


def distinct_pairs(pairs: NDArray[np.int32]) -> NDArray[np.int32]:
    """Sorted. As one number each, they sort many times faster than as rows."""
    keys = np.sort(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF]).astype(pairs.dtype)


def distinct_truth(pairs: NDArray[np.int32], name: str, is_one_to_one: bool = True) -> NDArray[np.int32]:
    """Each pair once, with a warning if no one-to-one matching can find them all."""
    distinct = distinct_pairs(pairs)
    if len(distinct) < len(pairs):
        log.warning("%s: repeated pairs: %s. Each counts once.", name, f"{len(pairs) - len(distinct):,}")
    left, right = (np.count_nonzero(np.bincount(side) > 1) for side in distinct.T)
    if is_one_to_one and (left or right):
        log.warning(
            "%s: not one-to-one, so recall cannot reach 1. Ids with several matches: %s left, %s right.",
            name,
            f"{left:,}",
            f"{right:,}",
        )
    return distinct


def read_as_text(table: Table) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """Its columns, and its rows' places."""
    batches = list(table.read(range(len(table.columns))))
    columns = [
        pa.chunked_array([texts(batch.columns[k]) for batch in batches], pa.large_string()).combine_chunks()
        for k in range(len(table.columns))
    ]
    return columns, np.concatenate([np.empty(0, np.int64), *(batch.places for batch in batches)])


def _find_roles(
    table: Table, columns: list[pa.Array], chosen: ColumnNames, has_labels: bool, are_answers: bool
) -> _Roles:
    names = _names_of_ids(table.columns, chosen) or id_names(table.columns)
    named = list(map(table.position, names)) if names else []
    of_records = [
        k
        for k, name in enumerate(table.columns)
        if named and k not in named and name.startswith(("left_", "right_"))
    ]
    label = None
    if has_labels and has_room_for_label(table):
        others = {k: cells for k, cells in enumerate(columns) if k not in named + of_records}
        label = find_label(table, others, are_answers)
    sides = assign_columns(table, names or (None, None), ignored=[] if label is None else [label])
    if sides is None:
        raise BgmError(
            f"{table.name}: a left and a right id are needed, and the columns are {listed(table)}. "
            "Call the two 'left' and 'right' in the first row."
        )
    if not names and table.unit == "line" and table.has_header:
        log.info("%s: took %s as the header.", table.name, listed(table))
    return _Roles(sides, label, of_records)


def _names_of_ids(row: Row, chosen: ColumnNames) -> tuple[str, str] | None:
    """The chosen names if the row has both, and else any usual ones."""
    left, right, _ = chosen
    if left and right and len({folded(left), folded(right)} & set(map(folded, row))) == 2:
        return left, right
    return usual_id_names(row)


def _header_rule(known: tuple[Ids, Ids], chosen: ColumnNames) -> HeaderRule:
    @cache  # Each search goes through all ids, and the same row is asked about several times.
    def sides_with_id_in(*row: str) -> int:
        # The ids are sought in the row, since the other way round would index them all.
        return sum(bool((find_ids(ids, row) >= 0).any()) for ids in known)

    def has_known_names(row: Row) -> bool:
        return _names_of_ids(row, chosen) is not None and sides_with_id_in(*row) < 2

    def differs_from_data(row: Row, following: list[Row]) -> bool:
        if row == ["", "0", "1"]:  # pandas' names for columns that have none.
            return True
        if sides_with_id_in(*row):
            return False
        if row == ["0", "1"]:  # The same, or a pair.
            return not looks_like("0", [cells[0] for cells in following])
        examples = [cell for cells in following for cell in cells]
        return not all(looks_like(cell, examples) for cell in row)

    return HeaderRule(has_known_names, differs_from_data)


def _unguarded(ids: pa.Array, known: Ids, table: Table) -> pa.Array:
    """Our own CSV files put an apostrophe before an id that looks like a formula."""
    marked = ids.filter(pc.starts_with(ids, "'")).unique()
    if not len(marked):
        return ids
    if len(known):
        bare = pc.utf8_slice_codeunits(marked, 1)
        is_ours = (find_ids(marked, known) < 0) & (find_ids(bare, known) >= 0)
    else:
        is_ours = np.array([table.unit == "line" and is_guarded(text) for text in marked.to_pylist()])
    return pc.if_else(pc.is_in(ids, marked.filter(is_ours)), pc.utf8_slice_codeunits(ids, 1), ids)


def _warn_of_numbered_header(table: Table, left: pa.Array, right: pa.Array) -> None:
    """pandas calls columns without a name 0 and 1."""
    first_pair = left[:1].to_pylist() + right[:1].to_pylist()
    if not table.has_header and table.unit == "line" and first_pair == ["0", "1"]:
        log.warning(
            "%s: the first row, 0 and 1, counts as a pair. If it is a header, write left and right.",
            table.name,
        )


def _tell_of_unused(table: Table, roles: _Roles) -> None:
    if roles.label is None:
        expected, remark = roles.sides, " Every row counts as a match. A label needs 1 and 0, or yes and no."
    else:
        expected, remark = [*roles.sides, roles.label, *roles.of_records], ""
    unused = [name for k, name in enumerate(table.columns) if k not in expected and not is_unnamed(name)]
    if unused:
        log.warning("%s: not used: %s.%s", table.name, ", ".join(map(shown, unused)), remark)
