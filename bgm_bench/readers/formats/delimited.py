"""CSV and its relatives, block by block: Arrow parses the regular blocks, and Python the others."""

import io
import logging
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bgm_bench.readers.formats.layout import find_layout
from bgm_bench.readers.formats.rows import (
    BLANKS,
    COMMENT_MARKS,
    filled_width,
    hides_rows,
    parse_rows,
    shows_escapes,
)
from bgm_bench.readers.model import Batch, FileForm, HeaderRule, Row, Table
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import counted

log = logging.getLogger(__name__)

LONGEST_ROW = 4_000_000  # Characters.
_STRAY_QUOTE = "a quoted cell runs over lines that look like rows. If they are, remove the stray quote."


def open_delimited(file: IO[bytes], name: str, encoding: str, form: FileForm, rule: HeaderRule) -> Table:
    reader = _Reader(io.TextIOWrapper(file, encoding), name, form, rule)
    return Table(name, reader.layout.columns, reader.read, "line", header_place=reader.layout.header_line)


class _Reader:
    def __init__(self, stream: IO[str], name: str, form: FileForm, rule: HeaderRule) -> None:
        self._stream, self._name = stream, name
        self._text, self._line = "", 1
        self._warned: set[str] = set()
        self._n_comments = 0
        self._has_escapes: bool | None = None
        self._fill()
        self.layout = find_layout(self._text, name, form, rule)
        self._separator, self._width = self.layout.separator, len(self.layout.columns)
        self._advance(self.layout.start)

    def read(self, wanted: Sequence[int]) -> Iterator[Batch]:
        while stop := self._fill():
            if self._has_escapes is None:
                self._has_escapes = shows_escapes(self._text[:stop], self._separator)
            batch = self._parse_with_arrow(self._text[:stop], wanted)
            if batch is None:
                batch, stop = self._parse_row_by_row(stop, wanted)
            self._advance(stop)
            yield batch
        if self._n_comments:
            log.info("%s: skipped %s.", self._name, counted(self._n_comments, "comment line"))

    def _fill(self) -> int:
        """Read on, and say where the next block ends. The text goes further, since a quoted cell may."""
        if len(self._text) < 2 * LONGEST_ROW:
            self._text += self._stream.read(2 * LONGEST_ROW - len(self._text))
            self._text += self._stream.readline(LONGEST_ROW)
            if self._text and not self._text.endswith("\n"):
                self._text += "\n"
        stop = self._text.rfind("\n", 0, LONGEST_ROW + 1) + 1
        if self._text and not stop:
            raise self._too_long(self._line)
        return stop

    def _advance(self, stop: int) -> None:
        self._line += self._text.count("\n", 0, stop)
        self._text = self._text[stop:]

    def _parse_with_arrow(self, block: str, wanted: Sequence[int]) -> Batch | None:
        """None unless each line is one full row, in which quotes enclose whole cells."""
        if not self._separator.isascii() or (self._separator == " " and "\t" in block):
            return None
        if (self._has_escapes and "\\" in block) or (self._width == 1 and "```" in block):
            return None
        if any(
            block.startswith(mark) or f"\n{mark}" in block
            for mark in COMMENT_MARKS
            if mark[0] in block and mark != self._separator
        ):
            return None
        mark = rf"\x{ord(self._separator):02x}"
        cell = rf'("([^"\n]|"")*"|[^"{mark}\n]*)'
        if '"' in block and not pc.match_substring_regex(block, rf"^({cell}[{mark}\n])*$").as_py():
            return None
        names = [str(k) for k in range(self._width)]
        try:
            table = csv.read_csv(
                pa.py_buffer(block.encode()),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * LONGEST_ROW),
                csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()), include_columns=[names[k] for k in wanted]
                ),
            )
        except pa.ArrowInvalid:
            return None
        columns = [pc.utf8_trim(column.combine_chunks(), BLANKS) for column in table.columns]
        is_empty = np.array([pc.binary_length(column).to_numpy() == 0 for column in columns])
        is_odd = is_empty.all(axis=0).any() or (
            self._separator == " " and ("  " in block or " \n" in block or "\n " in f"\n{block}")
        )
        return None if is_odd else Batch(columns, np.arange(len(table)) + self._line)

    def _parse_row_by_row(self, stop: int, wanted: Sequence[int]) -> tuple[Batch, int]:
        rows, lines, end = [], [], 0
        for row in parse_rows(self._text, self._separator, self._line, bool(self._has_escapes)):
            if row.end - end > LONGEST_ROW + 1:
                raise self._too_long(row.line)
            if row.is_comment(self._width):
                self._n_comments += 1
            elif filled_width(row.cells):
                if row.comment and not row.comment[1:2].isdigit():
                    self._warn_once(
                        row.line,
                        "it starts like a comment, but has a cell for each column, so it counts as a row.",
                    )
                if self._text.find("\n", end, row.end - 1) >= 0 and hides_rows(
                    row.cells, self._text[end : row.end], self._separator
                ):
                    self._warn_once(row.line, _STRAY_QUOTE)
                rows.append(self._filled_up(row.cells, row.line))
                lines.append(row.line)
            end = row.end
            if end >= stop:
                break
        columns = [pa.array([cells[k] for cells in rows], pa.string()) for k in wanted]
        return Batch(columns, np.array(lines, np.int64)), end

    def _filled_up(self, cells: Row, line: int) -> Row:
        width = self._width
        if len(cells) == self.layout.stored_width and any(cells[width:]):
            self._warn_once(line, "a note beside the table. Here and in later rows, it is left out.")
        elif any(cells[width:]):
            raise BgmError(
                f"{self._name}, line {line}: {filled_width(cells)} cells, but {width} columns. "
                f'Put "quotes" around each text or number that has {self._separator!r} in it.'
            )
        if len(cells) < width:
            self._warn_once(
                line, "fewer cells than columns. Here and in later rows, the last count as empty."
            )
        return cells + [""] * (width - len(cells))

    def _warn_once(self, line: int, problem: str) -> None:
        if problem not in self._warned:
            self._warned.add(problem)
            log.warning("%s, line %d: %s", self._name, line, problem)

    def _too_long(self, line: int) -> BgmError:
        return BgmError(
            f"{self._name}, line {line}: a row may have {LONGEST_ROW:,} characters at most. "
            "Shorten it, or check that this is the right file."
        )
