"""A table of the pairs that are known to match."""

import logging
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.readers.columns import ColumnNames, assign_columns, listed, usual_id_names, usual_name
from bgm_bench.readers.ids import checked_ids, find_ids, texts
from bgm_bench.readers.model import HeaderRule, Row, Table, TextForm, folded, looks_like, shown
from bgm_bench.readers.opening import Source, open_table
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

Ids: TypeAlias = pa.Array | list[str]
_LABELS = ("label", "match", "is_match", "matching", "clerical_match_score")
_VERDICTS = dict.fromkeys(("1", "1.0", "true", "yes"), True) | dict.fromkeys(
    ("0", "0.0", "false", "no"), False
)


class TruthTable(NamedTuple):
    name: str
    left: list[str]
    right: list[str]
    places: list[str]  # Such as "line 7".

    def positions(self, left_ids: Ids, right_ids: Ids) -> NDArray[np.int32]:
        """A (left, right) row for each pair, with -1 for an id that is not among the given ones."""
        return np.column_stack([find_ids(self.left, left_ids), find_ids(self.right, right_ids)])

    def seems_swapped(self, left_ids: Ids, right_ids: Ids) -> bool:
        straight, swapped = self.positions(left_ids, right_ids), self.positions(right_ids, left_ids)
        return bool(2 * (swapped < 0).sum() < (straight < 0).sum())


def read_truth_table(
    source: Source, form: TextForm, known: tuple[Ids, Ids], chosen: ColumnNames
) -> TruthTable:
    """`known` are the two sides' ids, which tell a header from a pair. `chosen` applies if it fits."""

    def chosen_names(row: Row) -> tuple[str, str] | None:
        left, right, _ = chosen
        fits = (
            left
            and right
            and folded(left) != folded(right)
            and {folded(left), folded(right)} <= set(map(folded, row))
        )
        return (left, right) if left and right and fits else usual_id_names(row)

    def is_known(row: Row) -> list[bool]:
        return [bool((find_ids(row, ids) >= 0).any()) for ids in known]

    def differs_from_data(row: Row, following: list[Row]) -> bool:
        if row in (["0", "1"], ["", "0", "1"]):  # pandas' names for columns that have none, or a pair.
            return row[0] == "" or not any(
                [*is_known(row), looks_like("0", [other[0] for other in following])]
            )
        examples = [cell for other in following for cell in other]
        return not any(is_known(row)) and not all(looks_like(cell, examples) for cell in row)

    rule = HeaderRule(lambda row: chosen_names(row) is not None and not all(is_known(row)), differs_from_data)
    with open_table(source, form, rule) as table:
        names = chosen_names(table.columns)
        label = [table.position(name) for name in [usual_name(table.columns, _LABELS)] if name]
        label = label if len(table.columns) > 2 else []
        columns = assign_columns(table, names or (None, None), ignored=label)
        if columns is None:
            raise BgmError(
                f"{table.name}: a left and a right id are needed, and the columns are {listed(table)}. "
                "Call the two 'left' and 'right' in the first row."
            )
        if not names and table.unit == "line" and table.columns[0] != "column1":
            log.info("%s: took %s as the header.", table.name, listed(table))
        truth = _read_matches(table, columns, label)
    if table.columns[0] == "column1" and truth.left[:1] + truth.right[:1] == ["0", "1"]:
        log.warning(
            "%s: the first row, 0 and 1, counts as a pair. If it is a header, write left and right.",
            table.name,
        )
    if not truth.left:
        raise BgmError(f"{truth.name}: no true pair in it. Add a row with a left and a right id for each.")
    return truth


def _read_matches(table: Table, columns: list[int], label: list[int]) -> TruthTable:
    truth, n_rows = TruthTable(table.name, [], [], []), 0
    for cells, places in table.read(columns + label):
        n_rows += len(places)
        if label:
            verdicts = zip(texts(cells[2]).fill_null("").to_pylist(), places, strict=True)
            matches = np.array([_is_match(table, *verdict) for verdict in verdicts], bool)
            cells, places = [column.filter(matches) for column in cells], places[matches]
        for side, column, ids in zip((truth.left, truth.right), columns, cells, strict=False):
            side += texts(checked_ids(table, column, ids, places)).to_pylist()
        truth.places.extend(f"{table.unit} {place}" for place in places)
    if n_rows > len(truth.left):
        log.info("%s: rows labelled as no match: %s.", table.name, f"{n_rows - len(truth.left):,}")
    return truth


def _is_match(table: Table, label: str, place: int) -> bool:
    if label.casefold() not in _VERDICTS:
        raise table.fault(place, f"the label {shown(label)} is unclear. Write 1 for a match and 0 for none.")
    return _VERDICTS[label.casefold()]


def distinct_truth(pairs: NDArray[np.int32], name: str) -> NDArray[np.int32]:
    """Each pair once, with a warning if no one-to-one matching can find them all."""
    distinct = np.unique(pairs, axis=0)
    if len(distinct) < len(pairs):
        log.warning("%s: repeated pairs: %s. Each counts once.", name, f"{len(pairs) - len(distinct):,}")
    left, right = (int((np.unique(side, return_counts=True)[1] > 1).sum()) for side in distinct.T)
    if left or right:
        log.warning(
            "%s: not one-to-one, so recall cannot reach 1. Ids with several matches: %s left, %s right.",
            *(name, f"{left:,}", f"{right:,}"),
        )
    return distinct
