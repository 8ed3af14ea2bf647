"""What calamine does not tell of an xlsx sheet: its size in advance, and the cells whose value misleads."""

import datetime
import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import IO, NamedTuple
from xml.parsers import expat

import numpy as np

from bgm_bench.readers.workbooks import sheet
from bgm_bench.readers.workbooks.number_formats import (
    moment_text,
    padded,
    pads_with_zeros,
    shows_date,
    shows_time,
)

Corrections = dict[tuple[int, int], str]  # By row and column, from 0.
_ANY_CELL = re.compile(rb"[<:]c[\s/>]")
_PLAIN_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"(?: s="\d+"| t="(?:s|n|b|inlineStr)")* ?/?>')
_FORMULA_OR_LONG_NUMBER = re.compile(rb"<(?:f[\s/>]|v>-?\d{16,}<)")
_NUMBER = re.compile(r"-?[\d.]+(?:[eE][+-]?\d+)?")
_LONG_NUMBER = re.compile(r"-?\d{16,}")  # A float would lose some of its digits.


class BookFacts(NamedTuple):
    formats: dict[str, str]  # By style.
    day_zero: datetime.date
    text_sizes: np.ndarray
    awaits_calculation: bool


def survey(open_sheet: Callable[[], IO[bytes]], facts: BookFacts, name: str) -> Corrections:
    """Refuses a sheet that is too large."""
    with open_sheet() as stream:
        if _is_plain(stream, facts):
            return {}
    with open_sheet() as stream:
        return _Survey(facts, name).run(stream)


def _is_plain(stream: IO[bytes], facts: BookFacts) -> bool:
    """Whether no cell needs a correction and the sheet is small. This spares most sheets the parser."""
    padding = [f' s="{style}"'.encode() for style, code in facts.formats.items() if pads_with_zeros(code)]
    early = "|".join(
        rf'{style}"[^>]*>\s*<v>' + ("[-0]" if shows_date(code) else "-")
        for style, code in facts.formats.items()
        if shows_date(code) or shows_time(code)
    )
    n_cells = height = width = 0
    for block in _blocks(stream):
        cells = _PLAIN_CELL.findall(block)
        if len(cells) != len(_ANY_CELL.findall(block)) or _FORMULA_OR_LONG_NUMBER.search(block):
            return False
        if any(style in block for style in padding) or (
            early and re.search(f' s="(?:{early})'.encode(), block)
        ):
            return False
        if cells:
            letters, numbers = zip(*cells, strict=True)
            n_cells += len(cells)
            height = max(height, *map(int, set(numbers)))
            width = max(width, *(_column_number(column.decode()) for column in set(letters)))
    is_small = n_cells * int(facts.text_sizes.max(initial=0)) <= sheet.LARGEST_UNPACKED
    return n_cells > 0 and is_small and sheet.is_within_limits(height, width)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Each ends with a row."""
    pending: list[bytes] = []
    while block := stream.read(1 << 22):
        rows, end, rest = block.rpartition(b"</row>")
        if end:
            yield b"".join([*pending, rows, end])
            pending = []
        pending.append(rest)
    yield b"".join(pending)


@cache
def _column_number(letters: str) -> int:
    """From 1."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


class _Survey:
    def __init__(self, facts: BookFacts, name: str) -> None:
        self._facts, self._name = facts, name
        self._parser = expat.ParserCreate()
        self._row = self._column = self._height = self._width = self._text_size = 0
        self._cell: dict[str, str] = {}
        self._value: list[str] = []
        self._is_filled = self._has_formula = False
        self._corrections: Corrections = {}
        self._zeros: list[tuple[int, int]] = []  # Formulas with that result.
        self._calculated_columns: set[int] = set()

    def run(self, stream: IO[bytes]) -> Corrections:
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(stream)
        self._end_cell()
        sheet.check_unpacked(self._text_size, self._name)
        # Programs that cannot calculate write 0, and ask Excel to do it when it opens the file.
        if self._facts.awaits_calculation:
            for row, column in self._zeros:
                if column not in self._calculated_columns:
                    self._corrections[row, column] = sheet.NOT_CALCULATED
        return self._corrections

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._parser.CharacterDataHandler = None
        match tag.rpartition(":")[2]:
            case "c":
                self._end_cell()
                self._cell = attributes
                self._column += 1
                if reference := attributes.get("r"):
                    letters = reference.rstrip("0123456789")
                    self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
            case "v":
                self._is_filled = True
                self._parser.CharacterDataHandler = self._value.append
            case "is":
                self._is_filled = True
            case "f":
                self._is_filled = self._has_formula = True
            case "row":
                self._end_cell()
                self._row, self._column = int(attributes.get("r", self._row + 1)), 0

    def _end_cell(self) -> None:
        if not self._is_filled:
            return
        if self._row > self._height or self._column > self._width:
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
            sheet.check_extent(self._height, self._width, self._name)
        place, value = (self._row - 1, self._column - 1), "".join(self._value).strip()
        if text := self._correction(value):
            self._corrections[place] = text
        if self._has_formula and value == "0":
            self._zeros.append(place)
        elif self._has_formula and value:
            self._calculated_columns.add(place[1])
        self._value.clear()
        self._is_filled = self._has_formula = False

    def _correction(self, value: str) -> str | None:
        kind, code = self._cell.get("t", "n"), self._facts.formats.get(self._cell.get("s", "0"), "")
        if not value:
            is_empty_text = kind in ("str", "inlineStr")
            return sheet.NOT_CALCULATED if self._has_formula and not is_empty_text else None
        if kind == "s":
            self._text_size += int(self._facts.text_sizes[int(value)])
        elif kind == "e":
            return value
        elif kind == "n" and _LONG_NUMBER.fullmatch(value):
            return padded(int(value), code) or value
        elif kind == "n" and _NUMBER.fullmatch(value):
            return self._number(float(value), code)
        return None

    def _number(self, number: float, code: str) -> str | None:
        if shows_date(code) or shows_time(code):  # calamine makes a time of day of all below 1.
            return moment_text(number, code, self._facts.day_zero) if number < 1 else None
        return padded(number, code) or (sheet.result_text(number) if self._has_formula else None)
