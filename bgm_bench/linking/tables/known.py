"""Reads the user's answers, and turns pairs of ids into pairs of records and of rows."""

import logging
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sources import SIDES, in_sentence
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import closest_id
from bgm_bench.readers.model import FileForm, shown
from bgm_bench.readers.opening import as_source
from bgm_bench.readers.truth import Ids, TruthTable, read_id_pairs
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

_LEAST_CONFIRMED = 0.2  # The share of matches below which a file is a list of mistakes.


class KnownPairs(NamedTuple):
    matches: RowPairs
    non_matches: RowPairs


def known_sources(known: Any) -> list[Any]:
    """A list of files, tables or lists is several sources. A list of pairs is one."""

    def is_source(member: Any) -> bool:
        if isinstance(member, list | tuple):
            return all(isinstance(pair, list | tuple | dict) for pair in member)
        return isinstance(member, str | os.PathLike) or len(getattr(member, "shape", ())) == 2

    if known is None:
        return []
    if not (isinstance(known, list | tuple) and all(map(is_source, known))):
        return [as_source(known)]
    return [as_source(member) for member in known if not isinstance(member, list | tuple) or member]


def read_known(
    sources: Sequence[Any], form: FileForm, tables: Sequence[RecordTable]
) -> tuple[KnownPairs, RowPairs]:
    """By the records' positions, each table's from 0. Also the non-matches from lists of mistakes."""
    given = [read_id_pairs(source, form, *ids_and_names(tables), are_answers=True) for source in sources]
    positions = [RowPairs(*positions_of(known, tables).T) for known in given]
    if tables[0] is tables[1]:
        positions = [RowPairs(np.minimum(*pairs), np.maximum(*pairs)) for pairs in positions]
    matches = union(pairs.take(known.is_match) for known, pairs in zip(given, positions, strict=True))
    refused, asked = [], []
    for known, pairs in zip(given, positions, strict=True):
        if not len(known.left):
            log.info("%s: it has no answered pair, so it changes nothing.", known.name)
        contrary = np.flatnonzero(~known.is_match & (matches.find(pairs) >= 0))
        if len(contrary):
            of_match = _place_of_match(pairs.keys()[contrary[0]], given, positions)
            raise BgmError(
                f"{known.place(contrary[0])}: this pair is given both as a match and as none. "
                f"The match is in {of_match}. Delete one of the two rows."
            )
        refused.append(pairs.take(~known.is_match))
        if not _lists_mistakes(known):
            asked.append(pairs)
    non_matches = union(refused)
    return KnownPairs(matches, non_matches), non_matches.take(union(asked).find(non_matches) < 0)


def _place_of_match(key: int, given: Sequence[TruthTable], positions: Sequence[RowPairs]) -> str:
    return next(
        known.place(int(row))
        for known, pairs in zip(given, positions, strict=True)
        for row in np.flatnonzero(known.is_match & (pairs.keys() == key))
    )


def _lists_mistakes(known: TruthTable) -> bool:
    """Whether its pairs seem to be there because they are wrong, and not because they were asked about."""
    if known.is_questionnaire or known.is_match.sum() >= _LEAST_CONFIRMED * len(known.is_match):
        return False
    log.info(
        "%s: hardly any of its pairs match, so it counts as a list of mistakes. Those pairs are left out, "
        "and similar ones only if they form a suspect group.",
        known.name,
    )
    return True


def ids_and_names(tables: Sequence[RecordTable]) -> tuple[tuple[Ids, Ids], ColumnNames]:
    left, right = (table.source for table in tables)
    return (left.ids, right.ids), ColumnNames(left.id_column, right.id_column)


def positions_of(known: TruthTable, tables: Sequence[RecordTable]) -> NDArray[np.int32]:
    """A (left, right) row for each pair."""
    ids, _ = ids_and_names(tables)
    positions = known.positions(*ids)
    unknown = np.argwhere(positions < 0)
    if not len(unknown):
        return positions
    row, side = unknown[0]
    wrong, source = known.id_at(row, side), tables[side].source
    if known.seems_swapped(*ids):
        hint = "The columns seem to be swapped: put the left id first."
    elif source.id_column is None:
        hint = f"Its ids are row numbers from 0 to {len(source.ids) - 1}. Name its id column with --id."
    else:
        hint = f"Its closest id is {shown(closest_id(wrong, source.ids))}. Correct it, or delete the row."
    which = "id" if tables[0] is tables[1] else f"{SIDES[side]} id"
    raise BgmError(
        f"{known.place(row)}: the {which} {shown(wrong)} is not in {in_sentence(source.name)}. {hint}"
    )


def as_rows(records: RowPairs, tables: Sequence[RecordTable]) -> RowPairs:
    """From pairs of records' positions to the pairs of the rows that stand for them, in the same order."""
    left, right = tables
    rows = left.row_of[records.left], right.row_of[records.right]
    if left is right:
        rows = np.minimum(*rows), np.maximum(*rows)
    return RowPairs(rows[0].astype(np.int32), (rows[1] + len(left.order)).astype(np.int32))


def as_records(rows: RowPairs, tables: Sequence[RecordTable]) -> RowPairs:
    """The reverse: the positions of the rows' first records."""
    left, right = tables
    return RowPairs(left.order[rows.left], right.order[rows.right - len(left.order)])


def known_rows(known: KnownPairs, tables: Sequence[RecordTable]) -> KnownPairs:
    """Where one copy is given as a match and another as none, their row matches."""
    matches, non_matches = (union([as_rows(records, tables)]) for records in known)
    known = KnownPairs(matches, non_matches.take(matches.find(non_matches) < 0))
    if tables[0] is tables[1]:  # A pair of copies is no pair of rows.
        return KnownPairs(*(pairs.take(pairs.right != pairs.left + len(tables[0].order)) for pairs in known))
    return known
