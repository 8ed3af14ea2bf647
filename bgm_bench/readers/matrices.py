"""Scores with a row per left id and a column per right id: tables and arrays."""

import ast
import logging
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from bgm_bench.readers.columns import id_names, is_score_name
from bgm_bench.readers.edges import EdgeLists, PairList, check_pairs, first_out_of_range
from bgm_bench.readers.ids import check_side, checked_ids, positions, texts
from bgm_bench.readers.model import (
    TOTALS,
    Batch,
    Row,
    Table,
    folded,
    is_unnamed,
    looks_like,
    numbered_name,
    shown,
)
from bgm_bench.readers.numbering import Numbering
from bgm_bench.readers.scores import NO_SCORE, NUMBER, ScoreParser
from bgm_bench.support.errors import BgmError

_SAMPLE_ROWS = 200
_DECIDE = "Say which with --layout matrix or --layout pairs (in Python and in a study file: layout = ...)"

log = logging.getLogger(__name__)


def first_cells(column: pa.Array) -> Row:
    return texts(column[:_SAMPLE_ROWS]).fill_null("").to_pylist()


def has_fractions(cells: Row) -> bool:
    return any(re.fullmatch(NUMBER, cell) and re.search(r"[.,]\d*[1-9]|[eE]-|%", cell) for cell in cells)


def without_score_level(table: Table) -> Table:
    """`pivot_table` and `unstack` call a column ('score', 'x'), where x is the right id."""
    levels = list(map(_levels, table.typed_names or table.columns))
    stacked = [name for name in levels if len(name) > 1]
    if not stacked or len(set(map(len, stacked))) > 1:
        return table
    # `reset_index` fills up the other columns' names, as in ('left', '').
    full = [name for name in stacked if name[-1] != ""] or stacked
    varying = [k for k in range(len(full[0]) - 1) if len({name[k] for name in full}) > 1]
    if 0 in varying and any(is_score_name(str(name[0])) for name in full):
        kinds = ", ".join(dict.fromkeys(shown(name[0]) for name in full))
        raise BgmError(f"{table.name}: it holds a matrix for each of {kinds}. Keep the one with the scores.")

    def shortened(name: tuple[object, ...]) -> object:
        if len(name) == 1 or name[-1] == "":
            return name[0]
        return (*(name[k] for k in varying), name[-1]) if varying else name[-1]

    names = list(map(shortened, levels))
    return table._replace(columns=list(map(str, names)), typed_names=names)


def _levels(name: object) -> tuple[object, ...]:
    """Files hold such a name as text."""
    if isinstance(name, str) and re.fullmatch(r"\('.{0,500}, .{1,500}\)", name):
        with suppress(ValueError, SyntaxError, TypeError):
            name = ast.literal_eval(name)
    return name if isinstance(name, tuple) else (name,)


def is_matrix(table: Table, first: Batch) -> bool:
    """By the header and the first rows. Where it could be a list of pairs too, the user is told."""
    header = table.columns
    labels, *others = map(first_cells, first.columns)
    if not others or not all(map(_holds_numbers, others)) or header[0] in (id_names(header) or ()):
        return False
    has_corner, has_header = not is_unnamed(header[0]), table.has_header
    are_names_alike = has_header and len(header) > 2 and looks_like(header[1], header[2:3])
    # Where a list of pairs would have its ids, after pandas' row numbers if there are any.
    ids = others[:2] if len(header) > 3 and not has_corner else others[:1]
    could_be_scores = all(abs(_number(cell)) <= 1 for cell in ids[0] if re.fullmatch(NUMBER, cell))
    is_unlabelled = has_fractions(labels) and _holds_numbers(labels)
    if len(header) == 2 and not is_unlabelled and (has_corner or is_score_name(header[1])):
        return False
    # A fraction is no id, so one in the place of an id speaks for a matrix.
    if is_unlabelled or has_fractions(ids[0]) or (has_fractions(ids[-1]) and not is_score_name(header[-1])):
        is_sure = has_header and (not has_corner or are_names_alike or could_be_scores or len(header) > 3)
    elif len(set(labels)) < len(labels) or any(map(is_score_name, header[1:])) or is_unnamed(header[1]):
        return False
    elif has_corner and len(header) == 3 and not are_names_alike:
        if has_header and (could_be_scores or not has_fractions(others[1])):
            log.warning("%s: read as a list of pairs, but it could be a matrix. %s.", table.name, _DECIDE)
        return False
    elif not has_corner and not all(map(str.isdigit, labels)):
        is_sure = len(header) != 3
    elif id_names(header) or (
        not has_corner and len(header) == 4 and has_fractions(others[2]) and not could_be_scores
    ):
        return False
    else:
        is_sure = False
    if not is_sure:
        raise BgmError(
            f"{table.name}: it could be a matrix of scores, or a list of pairs. {_DECIDE}. "
            "For a list of pairs, naming its columns with --left, --right, --weight does too."
        )
    return True


def _holds_numbers(cells: Row) -> bool:
    """A few other cells are faults, which the matrix's reader names."""
    words = [cell for cell in cells if cell.casefold() not in NO_SCORE and not re.fullmatch(NUMBER, cell)]
    return not words or (2 * len(words) <= len(cells) and has_fractions(cells))


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").rstrip(" %"))


def read_matrix(table: Table, first: Batch, is_distance: bool) -> PairList:
    """The first column holds the left ids, unless it holds scores. Then the ids are the rows' numbers."""
    labels = first_cells(first.columns[0])
    is_labelled = is_unnamed(table.columns[0]) or not has_fractions(labels)
    first_column = 1 if is_labelled else 0  # That holds scores.
    names = table.columns[first_column:]
    if "" in names or len(set(names)) < len(names):
        raise BgmError(
            f"{table.name}: as a matrix, each of its columns needs a name of its own. Mend the first row."
        )
    left, right, parser = Numbering(table.name), Numbering(table.name), ScoreParser(table, None, is_distance)
    right.add(positions(len(names)) if names[0] == numbered_name(0) else table.labels(first_column))
    blocks, n_rows = [], 0
    for columns, places in table.read(range(len(table.columns))):
        if not len(places):
            continue
        if is_labelled:
            left.add(checked_ids(table, 0, columns[0], places))
        else:
            left.add(positions(len(places), n_rows))
        n_rows += len(places)
        check_pairs(n_rows * len(names), table.name)
        blocks.append(parser.parse_columns(columns[first_column:], places))
    parser.finish()
    (left_ids, rows), (right_ids, (nodes,)) = left.finish(), right.finish()
    totals = [key for ids in (left_ids, right_ids) for key in texts(ids).to_pylist() if folded(key) in TOTALS]
    if totals:
        log.warning("%s: %s counts as an id. Delete it if it holds totals.", table.name, shown(totals[0]))
    edges = EdgeLists([], [], [])
    for scores, left_nodes in zip(blocks, rows, strict=True):
        row, column = np.nonzero(~np.isnan(scores))
        edges.append(left_nodes[row], nodes[column], scores[row, column])
    log.info(
        "%s: read as a matrix of %s left ids (%s) by %s right ids.",
        table.name,
        f"{len(left_ids):,}",
        "the first column" if is_labelled else "row numbers",
        f"{len(right_ids):,}",
    )
    return PairList(table.name, left_ids, right_ids, edges, table.columns[0] if is_labelled else "")


def read_array(matrix: Any, keeps_zeros: bool, name: str = "The matrix", first_id: int = 0) -> PairList:
    """A NumPy array or a SciPy sparse matrix. NaN, and a cell that is not stored, is no pair."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise BgmError(
            f"{name} must be two-dimensional, and hold real numbers. Pass ids and scores as a DataFrame."
        )
    check_side(max(matrix.shape), name)
    check_pairs(matrix.size, name)
    precision = np.float32 if matrix.dtype == np.float32 else np.float64
    if isinstance(matrix, np.ndarray):
        cells = np.asarray(np.ma.filled(matrix.astype(precision, copy=False), np.nan))
        keeps_zeros = keeps_zeros or bool(((cells < 0) | (cells > 1)).any())
        left, right = np.nonzero(np.ones(cells.shape, bool) if keeps_zeros else cells)
        scores = cells[left, right]
    else:
        stored = matrix.tocoo()
        left, right, scores = stored.row, stored.col, stored.data.astype(precision, copy=False)

    def cell(k: int) -> str:
        return f"{name}, cell [{left[k] + first_id}, {right[k] + first_id}]"

    if np.isinf(scores).any():
        raise BgmError(f"{cell(int(np.isinf(scores).argmax()))}: the score is infinite. Use NaN for no pair.")
    scored, outside = ~np.isnan(scores), first_out_of_range(scores)
    edges = EdgeLists([left[scored].astype(np.int32)], [right[scored].astype(np.int32)], [scores[scored]])
    left_ids, right_ids = (positions(count, first_id) for count in matrix.shape)
    place = None if outside is None else f"{cell(outside)}: the score {scores[outside]:.10g}"
    return PairList(name, left_ids, right_ids, edges, "", place, int((~scored).sum()))
