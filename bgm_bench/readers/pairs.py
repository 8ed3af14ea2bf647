"""A table of scored pairs."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph import file as graph_file
from bgm_bench.readers.columns import ColumnNames, pair_columns, usual_id_names
from bgm_bench.readers.edges import NORMALIZE_HINT, EdgeLists, check_pairs, first_out_of_range
from bgm_bench.readers.ids import checked_ids
from bgm_bench.readers.model import Batch, HeaderRule, Row, Table, TextForm, folded, looks_like, shown
from bgm_bench.readers.numbering import Numbering
from bgm_bench.readers.opening import Source, open_table
from bgm_bench.readers.scores import NO_SCORE, NUMBER, ScoreParser
from bgm_bench.support.storage import UnreadableFileError, read_stamp

log = logging.getLogger(__name__)

_SPLINK_SOURCES = ("source_dataset_l", "source_dataset_r")


class PairTable(NamedTuple):
    name: str
    left_ids: pa.Array
    right_ids: pa.Array
    edges: EdgeLists  # By position among the ids.
    n_unscored: int

    def warn_of_unscored(self) -> None:
        if self.n_unscored:
            log.warning(
                "%s: pairs with an empty score: %s. They are left out.", self.name, f"{self.n_unscored:,}"
            )


def is_graph_file(path: Path) -> bool:
    """Whether bgm wrote it. Such a file knows its nodes without edges, and whether it is to be normalised."""
    try:
        return path.is_file() and read_stamp(path, graph_file.KIND) is not None
    except UnreadableFileError:
        return False


def read_pairs(source: Source, form: TextForm, chosen: ColumnNames, any_range: bool) -> PairTable:
    """Scores must lie in [0, 1] unless `any_range` is set."""
    with open_table(source, form, _header_rule(chosen)) as table:
        columns = pair_columns(table, chosen)
        sides, parser = (Numbering(table.name), Numbering(table.name)), ScoreParser(table, columns[2])
        all_scores, n_rows, n_unscored = [], 0, 0
        for (*ids, cells), places in _read_two_sources(table, columns):
            check_pairs(n_rows := n_rows + len(places), table.name)
            scores = parser.parse(cells, places)
            if not (scored := ~np.isnan(scores)).all():
                n_unscored += len(scores) - int(scored.sum())
                ids, scores, places = [side.filter(scored) for side in ids], scores[scored], places[scored]
            if not len(scores):
                continue
            for side, column, side_ids in zip(sides, columns, ids, strict=False):
                side.add(checked_ids(table, column, side_ids, places))
            if not any_range and (row := first_out_of_range(scores)) is not None:
                problem = f"the score {scores[row]:.10g} in '{table.columns[columns[2]]}' is outside [0, 1]."
                raise table.fault(int(places[row]), f"{problem} {NORMALIZE_HINT}")
            all_scores.append(scores.copy())
        parser.finish()
    (left_ids, left), (right_ids, right) = (side.finish() for side in sides)
    del sides
    pa.default_memory_pool().release_unused()
    return PairTable(table.name, left_ids, right_ids, EdgeLists(left, right, all_scores), n_unscored)


def _read_two_sources(table: Table, columns: list[int]) -> Iterator[Batch]:
    """Splink's ids are unique within a source only, so each side must keep to one source."""
    sources = [
        k for k, name in enumerate(table.columns) if folded(name) in _SPLINK_SOURCES and k not in columns
    ]
    first: dict[int, pa.Scalar] = {}
    for cells, places in table.read(columns + sources):
        if not len(places):
            continue
        for column, names in zip(sources, cells[len(columns) :], strict=True):
            expected = first.setdefault(column, names[0])
            if (row := pc.index(pc.equal(names, expected), False).as_py()) >= 0:
                raise table.fault(
                    int(places[row]),
                    f"'{table.columns[column]}' changes from {shown(expected)} to {shown(names[row])}. "
                    "Matching needs two sources, one on each side: keep only the pairs between two.",
                )
        yield Batch(cells[: len(columns)], places)


def _header_rule(chosen: ColumnNames) -> HeaderRule:
    own_names = {folded(name) for name in chosen if name}

    def has_known_names(row: Row) -> bool:
        is_chosen = bool(own_names) and own_names <= set(map(folded, row))
        # "id1,id2,0.9" is a pair, whereas "id1,id2,0" is what pandas writes above a Series.
        has_score = any(cell != "0" and re.fullmatch(NUMBER, cell) for cell in row[2:3])
        return is_chosen or (usual_id_names(row) is not None and not (has_score and len(row) == 3))

    return HeaderRule(has_known_names, _differs_from_pairs)


def _differs_from_pairs(row: Row, following: list[Row]) -> bool:
    if row[-3:] == ["0", "1", "2"]:  # pandas' names for columns that have none.
        return True
    starts_alike = looks_like(row[0], [other[0] for other in following])
    if row[-1] == "0" and following:  # pandas' name for a Series, or a score.
        return not starts_alike
    has_score = row[-1].casefold() in NO_SCORE or any(re.fullmatch(NUMBER, cell) for cell in row)
    # A first pair with a broken score must not pass for a header.
    return not (has_score or (starts_alike and any(map(str.isdigit, row[0]))))
