"""A table of records: an id and some attributes in each row."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.readers.columns import usual_name
from bgm_bench.readers.formats.rows import BLANKS
from bgm_bench.readers.header import FirstRow, Verdict, is_column_name, judge_first_row
from bgm_bench.readers.id_column import USUAL_IDS, distinct_ids, find_id_column
from bgm_bench.readers.ids import positions, texts
from bgm_bench.readers.model import (
    ALWAYS_A_HEADER,
    Batch,
    FileForm,
    HeaderRule,
    Row,
    Table,
    folded,
    is_unnamed,
    numbered_names,
    shown,
)
from bgm_bench.readers.opening import STANDARD_INPUT, open_table
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import in_bytes

log = logging.getLogger(__name__)

_FIRST_CELLS = 10_000
_BYTES_PER_ID = 30  # While they are read and checked.
_MOST_SHORT_TEXT = 2**30  # Bytes. Arrow's usual texts end at 2 GB.


class Pieces(NamedTuple):
    """A table that was left in its file, for any process to read a piece of."""

    path: Path
    form: FileForm
    sizes: list[int]
    positions: list[int]  # In the file: of the id, if there is one, and of the other columns.

    def read(self, piece: int) -> Iterator[list[pa.Array]]:
        with open_table(self.path, self.form, ALWAYS_A_HEADER) as table:
            if not table.pieces or _sizes_of_pieces(table) != self.sizes:
                raise BgmError(f"{self.path}: it changed while it was being read. Run again.")
            yield from (batch.columns for batch in table.pieces[piece].read(self.positions))


class Records(NamedTuple):
    """A table of records, by column."""

    name: str
    ids: pa.Array
    id_column: str | None  # None where the ids are row numbers.
    columns: list[tuple[str, pa.Array]]  # Names may repeat.
    pieces: Pieces | None = None  # With these, `columns` have only the first few cells.
    id_place: int = 0  # How many of the `columns` come before the id.

    def profiles(self) -> list[list[tuple[str, str]]]:
        """Each row's values, in the order of the columns. An empty cell is no value."""
        names = [name for name, _ in self.columns]
        return [
            [(name, value) for name, values in zip(names, row, strict=True) for value in values]
            for row in zip(*(_cell_values(cells) for _, cells in self.columns), strict=True)
        ]


class RecordSource(NamedTuple):
    source: Any
    form: FileForm
    id_name: str | None  # "" means none.
    name: str | None = None  # What messages call a table that is no file.


class Limits(NamedTuple):
    """Under limits, a file that can be read in pieces is left where it is, but for its ids."""

    n_bytes: int  # Of a table that must be read whole.
    n_columns: int


class _Draft(NamedTuple):
    """A table's cells, with its first row for names as long as that is not known to be a record."""

    table: Table
    cells: list[pa.Array]
    places: NDArray[np.int64]
    is_left_in_file: bool = False  # Then only the columns that may be the id have all their cells.

    def first_row(self, verdict: Verdict | None = None) -> FirstRow:
        has_header = verdict.is_header if verdict and verdict.is_clear else None
        if not self.table.header_place:
            has_header = self.table.has_header
        return FirstRow(self.table.columns, self.cells, has_header)


def read_records(
    sources: Sequence[RecordSource],
    attributes: Sequence[str] = (),
    needs_id: bool = True,
    limits: Limits | None = None,
) -> list[Records]:
    """One table, or two that help to tell each other's header from a record.

    `attributes` are names that a header is expected to have.
    With `needs_id`, the first column is the id where none has a usual name. Otherwise it must look like one.
    """
    drafts = [_read_draft(source, attributes, needs_id, limits) for source in sources]
    alone = [judge_first_row(draft.first_row()) if draft.table.header_place else None for draft in drafts]
    tables = []
    for side, (draft, verdict) in enumerate(zip(drafts, alone, strict=True)):
        if verdict and len(drafts) == 2:
            verdict = judge_first_row(draft.first_row(), drafts[1 - side].first_row(alone[1 - side]))
        if verdict:
            _tell_of_first_row(draft.table.name, draft.table.columns, verdict, needs_id)
        settled = _with_first_row(draft) if verdict and not verdict.is_header else draft
        tables.append(_records(settled, sources[side], needs_id))
    return tables


def _read_draft(
    given: RecordSource, attributes: Sequence[str], needs_id: bool, limits: Limits | None
) -> _Draft:
    id_names = (folded(given.id_name),) if given.id_name else USUAL_IDS

    def has_known_names(row: Row) -> bool:
        if len(row) == 1 and is_column_name(row[0]):
            return True
        is_named = usual_name(row, [*id_names, *map(folded, attributes)]) is not None
        return is_named and (
            folded(row[0]) in id_names or not any(re.fullmatch(NUMBER, cell) for cell in row)
        )

    def differs_from_data(row: Row, following: list[Row]) -> bool:
        if not (isinstance(given.source, Path) and given.source.is_dir()):
            return True  # Until its columns and the other table are read.
        # Each part would have a header, so a folder cannot wait.
        columns = [[cells[k] if k < len(cells) else "" for cells in following] for k in range(len(row))]
        verdict = judge_first_row(FirstRow(row, [pa.array(column, pa.string()) for column in columns]))
        _tell_of_first_row(str(given.source), row, verdict, needs_id)
        return verdict.is_header

    rule = HeaderRule(has_known_names, differs_from_data, 1 + needs_id)
    with open_table(given.source, given.form, rule) as table:
        table = table._replace(name=given.name or table.name)
        if limits:
            _check_width(table, limits)
        if limits and sum(_sizes_of_pieces(table)) and _can_be_opened_again(given.source):
            return _with_only_ids(table, given.id_name, limits)
        batches = list(_filled_batches(table, limits))
    if not batches and table.header_place:
        batches = [Batch([pa.array([], pa.string())] * len(table.columns), np.empty(0, np.int64))]
    if not batches:
        raise _empty(table)
    cells = [_concatenated(chunks) for chunks in zip(*(batch.columns for batch in batches), strict=True)]
    return _Draft(table, cells, np.concatenate([batch.places for batch in batches]))


def _concatenated(chunks: Sequence[pa.Array]) -> pa.Array:
    if chunks[0].type == pa.string() and sum(chunk.nbytes for chunk in chunks) > _MOST_SHORT_TEXT:
        chunks = [chunk.cast(pa.large_string()) for chunk in chunks]
    return pa.concat_arrays(list(chunks))


def _sizes_of_pieces(table: Table) -> list[int]:
    return [piece.n_rows for piece in table.pieces or ()]


def _can_be_opened_again(source: Any) -> bool:
    return isinstance(source, Path) and source != STANDARD_INPUT and (source.is_file() or source.is_dir())


def _with_only_ids(table: Table, id_name: str | None, limits: Limits) -> _Draft:
    """Only the columns that may be the id are read to their end."""
    n_rows = sum(_sizes_of_pieces(table))
    if n_rows * _BYTES_PER_ID > limits.n_bytes:
        raise BgmError(
            f"{table.name}: the ids of its {n_rows:,} rows take more than the {in_bytes(limits.n_bytes)} of "
            "memory that there is for one table. Split both tables by a column that matches share, or give a "
            "higher --memory to try anyway."
        )
    first = next(batch for batch in table.read(range(len(table.columns))) if len(batch.places))
    cells = [pa.concat_arrays([column[:_FIRST_CELLS]]) for column in first.columns]  # A copy frees the rest.
    if named := id_name or usual_name(table.columns, USUAL_IDS):
        wanted = [table.position(named)]
    else:
        wanted = [0, 1] if is_unnamed(table.columns[0]) and len(cells) > 1 else [0]
    batches = list(table.read(wanted))
    for k, position in enumerate(wanted):
        cells[position] = _concatenated([batch.columns[k] for batch in batches])
    return _Draft(table, cells, np.concatenate([batch.places for batch in batches]), is_left_in_file=True)


def _empty(table: Table) -> BgmError:
    return BgmError(
        f"{table.name}: a header, but no records in it: the table is empty. Check the export that wrote it."
    )


def _tell_of_first_row(name: str, row: Row, verdict: Verdict, in_study: bool) -> None:
    if verdict.is_header and verdict.is_clear:
        return
    if verdict.is_header:
        taken, setting, option = "the header", "false", "--no-header"
    else:
        taken, setting, option = "a record, so the columns are column1 and so on", "true", "--header"
    if in_study:
        remedy = f"set header = {setting} in its [datasets.NAME] table"
    else:
        remedy = f"say {option} (in Python: header={setting.title()})"
    level, cells = logging.INFO if verdict.is_clear else logging.WARNING, shown(", ".join(row))
    log.log(level, "%s: took the first row, %s, as %s. If it is not, %s.", name, cells, taken, remedy)


def _with_first_row(draft: _Draft) -> _Draft:
    table = draft.table
    cells = [
        pa.concat_arrays([pa.array([first], column.type), column])
        for first, column in zip(table.columns, draft.cells, strict=True)
    ]
    places = np.append(table.header_place, draft.places)
    return _Draft(table._replace(columns=numbered_names(len(cells))), cells, places)


def _records(draft: _Draft, given: RecordSource, needs_id: bool) -> Records:
    table, cells, places, is_left_in_file = draft
    if not len(places):
        raise _empty(table)
    option = "id = ..." if needs_id else "--id (in Python: id=...)"
    if given.id_name is None:
        id_column = find_id_column(table, cells, needs_id, option)
    else:
        id_column = table.position(given.id_name) if given.id_name else None
    others = [k for k, name in enumerate(table.columns) if k != id_column and (k or not is_unnamed(name))]
    if not others:
        raise BgmError(f"{table.name}: no column besides the id. Add the attributes, or check the separator.")
    columns = [(table.name_of(k), cells[k]) for k in others]
    pieces = None
    if is_left_in_file:
        columns = [(name, column[:_FIRST_CELLS]) for name, column in columns]
        in_file = others if id_column is None else [id_column, *others]
        pieces = Pieces(given.source.resolve(), given.form, _sizes_of_pieces(table), in_file)
    if id_column is None:
        return Records(table.name, positions(len(places)), None, columns, pieces)
    ids = distinct_ids(table, id_column, cells[id_column], places, option)
    return Records(
        table.name, ids, table.columns[id_column], columns, pieces, sum(k < id_column for k in others)
    )


def _check_width(table: Table, limits: Limits) -> None:
    if len(table.columns) > limits.n_columns:
        raise BgmError(
            f"{table.name}: {len(table.columns):,} columns, and the limit is {limits.n_columns}. "
            "Keep those that tell records apart."
        )


def _filled_batches(table: Table, limits: Limits | None) -> Iterator[Batch]:
    n_bytes = 0
    for batch in table.read(range(len(table.columns))) if table.columns else ():
        n_bytes += sum(column.nbytes for column in batch.columns)
        if limits and n_bytes > limits.n_bytes:
            raise BgmError(
                f"{table.name}: it takes more than the {in_bytes(limits.n_bytes)} of memory that there is "
                "for one table. Save it as Parquet, which is read piece by piece."
            )
        if len(batch.places):
            yield batch


def _cell_values(cells: pa.Array) -> list[list[str]]:
    """A cell that is a list gives several values."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        return [
            [] if not cell.is_valid else [value for values in _cell_values(cell.values) for value in values]
            for cell in cells
        ]
    trimmed = (text.strip(BLANKS) for text in texts(cells).fill_null("").to_pylist())
    return [[text] if text else [] for text in trimmed]
