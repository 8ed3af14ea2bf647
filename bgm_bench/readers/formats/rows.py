"""Cuts text into rows and cells. A quote that does not enclose a whole cell is an ordinary character."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bgm_bench.readers.model import Row

BLANKS = " \t\n\r\v\f\x00\x1a\xa0\u3000\ufeff"
COMMENT_MARKS = ("#", "%", "//")


class ParsedRow(NamedTuple):
    cells: Row
    line: int
    end: int  # Where the next row starts in the text.
    marked: str = ""  # The line, if it starts as a comment does.

    def is_comment(self, width: int) -> bool:
        """An id such as #12 also starts so, but its row has a cell for each column."""
        return bool(self.marked) and (
            is_prose(self.marked) or not filled_width(self.cells) <= width <= len(self.cells)
        )


def is_prose(line: str) -> bool:
    return re.match(r"(#+|%+|//)(\s|$)", line) is not None


def parse_rows(text: str, separator: str, line: int = 1) -> Iterator[ParsedRow]:
    """Every row, empty ones included, with its cells trimmed. The text ends with a line feed."""
    mark = re.escape(separator)
    cell = re.compile(rf'(?: *"((?:[^"]++|"")*+)" *|([^{mark}\n]*+))([{mark}\n])')
    if separator == " ":  # Any run of blanks parts two cells.
        cell = re.compile(r'[ \t]*+(?:"((?:[^"]++|"")*+)"|([^ \t\n]*+))([ \t]*+\n|[ \t])')
    start = 0
    while start < len(text):
        end = text.index("\n", start) + 1
        is_marked = text.startswith(COMMENT_MARKS, start) and text[start] != separator
        if text.find('"', start, end) < 0 or (is_marked and is_prose(text[start:end])):
            cells = text[start : end - 1].split(None if separator == " " else separator) or [""]
        else:
            cells = []
            for found in cell.finditer(text, start):
                cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
                if found[3][-1] == "\n":
                    end = found.end()
                    break
        yield ParsedRow(
            [cell.strip(BLANKS) for cell in cells], line, end, text[start:end].strip() if is_marked else ""
        )
        line += text.count("\n", start, end)
        start = end


def filled_width(cells: Row) -> int:
    """The number of cells up to the last one that holds something. 0 for a Markdown code fence too."""
    if len(cells) == 1 and cells[0].startswith("```"):
        return 0
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
