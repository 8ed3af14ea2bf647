"""Scored pairs, from a table of pairs or from any form of matrix."""

import logging
import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.graph import file as graph_file
from bgm_bench.readers.columns import (
    ColumnNames,
    id_names,
    is_score_name,
    may_name_a_distance,
    names_a_distance,
    pair_columns,
    usual_id_names,
    usual_score_name,
)
from bgm_bench.readers.edges import EdgeLists, PairList, check_pairs, first_out_of_range
from bgm_bench.readers.formats.matrix_market import is_matrix_market, load_matrix
from bgm_bench.readers.ids import checked_ids, warn_of_rounded_ids
from bgm_bench.readers.matrices import (
    first_cells,
    has_fractions,
    is_matrix,
    read_array,
    read_matrix,
    without_score_level,
)
from bgm_bench.readers.model import (
    Batch,
    FileForm,
    HeaderRule,
    Row,
    Table,
    folded,
    is_unnamed,
    looks_like,
    shown,
)
from bgm_bench.readers.numbering import Numbering
from bgm_bench.readers.opening import open_table, open_unpacked, start_of, table_in
from bgm_bench.readers.scores import NO_MATCH, NO_SCORE, NUMBER, ScoreParser, Scores
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.spreadsheet import ERROR_VALUES
from bgm_bench.support.storage import UnreadableFileError, read_stamp

log = logging.getLogger(__name__)

_SPLINK_SOURCES = ("source_dataset_l", "source_dataset_r")
_NO_MATCH = [spell(words) for words in NO_MATCH for spell in (str, str.capitalize, str.title, str.upper)]
_NO_ID = ["", "NA", "N/A", "<NA>", "None", "nan", "NaN", "null", "NULL", *ERROR_VALUES]
DISTANCE_OPTION = "--distance (in Python: distance=True; in a study file: distance = true)"


class ScoreForm(NamedTuple):
    """What the user says of the scores. Whatever is None is detected."""

    columns: ColumnNames = ColumnNames()
    layout: str | None = None  # "pairs" or "matrix".
    distance: bool | None = None


def is_graph_file(path: Path) -> bool:
    """Whether bgm wrote it. Such a file knows its nodes without edges, and whether it is to be normalised."""
    try:
        return path.is_file() and read_stamp(path, graph_file.KIND) is not None
    except UnreadableFileError:
        return False


def read_pairs(source: Any, form: FileForm, scores: ScoreForm, keeps_zeros: bool = True) -> PairList:
    """`keeps_zeros` is for an array of scores from 0 to 1. Distances come back negated."""
    if scores.layout not in (None, "pairs", "matrix"):
        raise UsageError(f"The layout cannot be {scores.layout!r}. Give 'pairs' or 'matrix'.")
    with ExitStack() as stack:
        if isinstance(source, np.ndarray) and scores.layout == "pairs":
            source = source.tolist()
        if isinstance(source, np.ndarray) or hasattr(source, "tocoo"):
            pairs = read_array(source, keeps_zeros)
        elif isinstance(source, Path) and not source.is_dir():
            file, name = stack.enter_context(open_unpacked(source))
            if is_matrix_market(start_of(file)):
                pairs = read_array(load_matrix(file, name, form), keeps_zeros, name, first_id=1)
            else:
                table = stack.enter_context(table_in(file, name, form, _header_rule(scores)))
                pairs = _read_table(table, scores)
        else:
            pairs = _read_table(stack.enter_context(open_table(source, form, _header_rule(scores))), scores)
    if scores.distance is None:
        _refuse_distances(pairs)
    elif scores.distance:
        for batch in pairs.edges.scores:
            np.negative(batch, out=batch)
    return pairs


def _refuse_distances(pairs: PairList) -> None:
    name, is_doubtful = pairs.score_name, may_name_a_distance(pairs.score_name)
    remedy = f"If lower is better, add {DISTANCE_OPTION}. If higher is better, add --no-distance."
    if names_a_distance(name) or (is_doubtful and pairs.out_of_range()):
        raise BgmError(f"{pairs.name}: by its name, '{name}' holds distances. {remedy}")
    if is_doubtful:
        log.warning("%s: took '%s' as a similarity. %s", pairs.name, name, remedy)


def _read_table(table: Table, form: ScoreForm) -> PairList:
    if not any(form.columns):
        table = without_score_level(table)
    is_named = usual_id_names(table.columns) and usual_score_name(table.columns)
    could_be_matrix = not (form.layout or any(form.columns) or is_named or table.name == "The list")
    if could_be_matrix and table.has_range_index and is_unnamed(table.columns[0]):
        table = _without_idle_index(table)
    if could_be_matrix or form.layout == "matrix":
        table, first = table.peek()
        if first and (form.layout or is_matrix(table, first)):
            return read_matrix(table, first, bool(form.distance))
    return _read_list(table, form)


def _read_list(table: Table, form: ScoreForm) -> PairList:
    """A table with a row for each pair."""
    columns = pair_columns(table, form.columns, bool(form.distance))
    score_name = table.columns[columns[2]]
    if not (form.columns.weight or is_score_name(score_name) or score_name.startswith("column")):
        if re.search(r"(^|_)(id|index)$", folded(score_name)) and usual_id_names(table.columns):
            raise BgmError(
                f"{table.name}: it has ids, but no scores. "
                f"If '{score_name}' holds them, say --weight {score_name}."
            )
        log.info("%s: took '%s' as the score.", table.name, score_name)
    sides = Numbering(table.name), Numbering(table.name)
    parser = ScoreParser(table, columns[2], bool(form.distance))
    all_scores, n_rows, n_unscored, n_unmatched, first_outside = [], 0, 0, 0, None
    for (*ids, cells), places in _read_two_sources(table, columns):
        n_rows += len(places)
        check_pairs(n_rows, table.name)
        scores = parser.parse(cells, places)
        unmatched = _say_no_match(ids, scores)
        left_out = unmatched | np.isnan(scores)
        if left_out.any():
            n_unmatched += int(unmatched.sum())
            n_unscored += int((left_out & ~unmatched).sum())
            ids = [side.filter(~left_out) for side in ids]
            scores, places = scores[~left_out], places[~left_out]
        if not len(scores):
            continue
        for side, column, side_ids in zip(sides, columns, ids, strict=False):
            side.add(checked_ids(table, column, side_ids, places))
        if not first_outside and (row := first_out_of_range(scores)) is not None:
            first_outside = f"{table.place(int(places[row]))}: the score {scores[row]:.10g} in '{score_name}'"
        all_scores.append(scores.copy())
    parser.finish()
    (left_ids, left), (right_ids, right) = (side.finish() for side in sides)
    del sides
    for distinct in (left_ids, right_ids):
        warn_of_rounded_ids(distinct, table.name)
    pa.default_memory_pool().release_unused()
    edges = EdgeLists(left, right, all_scores)
    return PairList(
        table.name, left_ids, right_ids, edges, score_name, first_outside, n_unscored, n_unmatched
    )


def _without_idle_index(table: Table) -> Table:
    """What a slice or a filter left of the row numbers is no id where a column has the left ids."""
    table, first = table.peek()
    if not first or len(table.columns) < 4 or has_fractions(first_cells(first.columns[1])):
        return table
    return table._replace(
        columns=table.columns[1:],
        read=lambda wanted: table.read([k + 1 for k in wanted]),
        typed_names=table.typed_names[1:],
    )


def _say_no_match(ids: list[pa.Array], scores: Scores) -> NDArray[np.bool_]:
    """One side says so in words, or has no id and a score of 0 or -1. With a real score, NA is an id."""
    unmatched, is_nothing = np.zeros(len(scores), bool), (scores == 0) | (scores == -1)
    for cells in ids:
        is_text = cells.type in (pa.string(), pa.large_string())
        if is_text:
            unmatched |= pc.is_in(cells, pa.array(_NO_MATCH)).to_numpy(False)
        if is_nothing.any():
            absent = pc.is_null(cells, nan_is_null=True).to_numpy(False)
            if is_text:
                absent |= pc.is_in(cells, pa.array(_NO_ID)).to_numpy(False)
            unmatched |= is_nothing & absent
    return unmatched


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


def _header_rule(form: ScoreForm) -> HeaderRule:
    if form.layout == "matrix":
        return HeaderRule(
            lambda row: not row[0] and all(row[1:]), lambda row, _: not has_fractions(row), is_for_scores=True
        )
    chosen_names = {folded(name) for name in form.columns if name}

    def has_known_names(row: Row) -> bool:
        is_chosen = bool(chosen_names) and chosen_names <= set(map(folded, row))
        # "id1,id2,0.9" is a pair, whereas "id1,id2,0" is what pandas writes above a Series.
        has_score = any(cell != "0" and re.fullmatch(NUMBER, cell) for cell in row[2:3])
        is_usual = usual_id_names(row) or (id_names(row) and any(map(is_score_name, row)))
        return is_chosen or (bool(is_usual) and not (has_score and len(row) == 3))

    return HeaderRule(has_known_names, _differs_from_pairs, least_columns=3, is_for_scores=True)


def _differs_from_pairs(row: Row, following: list[Row]) -> bool:
    # pandas' names for columns that have none, and the empty corner of a matrix.
    if row[-3:] == ["0", "1", "2"] or (not row[0] and all(row[1:]) and not has_fractions(row)):
        return True
    starts_alike = looks_like(row[0], [cells[0] for cells in following])
    if row[-1] == "0" and following:  # pandas' name for a Series, or a score.
        return not starts_alike
    has_score = row[-1].casefold() in NO_SCORE or any(re.fullmatch(NUMBER, cell) for cell in row)
    # A first pair with a broken score must not pass for a header.
    return not (has_score or (starts_alike and any(map(str.isdigit, row[0]))))
