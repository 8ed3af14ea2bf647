"""Cuts text into rows and cells. A quote that does not enclose a whole cell is an ordinary character."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from bgm_bench.readers.model import Row, looks_like

BLANKS = " \t\n\r\v\f\x00\x1a\xa0\u3000\ufeff"
COMMENT_MARKS = ("#", "%", "//")
# The inside of a quoted cell: its own quotes are doubled, or behind a backslash as Spark writes them.
_DOUBLING = r'(?:[^"]++|"")*+'
_ESCAPING = r'(?:[^"\\]++|\\[\s\S])*+'


class ParsedRow(NamedTuple):
    cells: Row
    line: int
    end: int  # Where the next row starts in the text.
    comment: str = ""  # The whole line, if it starts as a comment does.

    def is_comment(self, width: int) -> bool:
        """An id such as #12 also starts so, but its row has a cell for each column."""
        return bool(self.comment) and (
            is_prose(self.comment) or not filled_width(self.cells) <= width <= len(self.cells)
        )


def is_prose(line: str) -> bool:
    """Whether a blank follows the comment's mark, which it does not in an id."""
    return re.match(r"(#+|%+|//)(\s|$)", line) is not None


def parse_rows(text: str, separator: str, line: int = 1, has_escapes: bool = False) -> Iterator[ParsedRow]:
    """Every row, empty ones included, with its cells trimmed. The text ends with a line feed."""
    start = 0
    while start < len(text):
        end = text.index("\n", start) + 1
        has_mark = text.startswith(COMMENT_MARKS, start) and text[start] != separator
        if text.find('"', start, end) < 0 or (has_mark and is_prose(text[start:end])):
            cells = text[start : end - 1].split(None if separator == " " else separator) or [""]
        else:
            is_escaped = has_escapes or _needs_escapes(text[start:end], separator) is True
            cells = []
            for found in _cell_pattern(separator, is_escaped).finditer(text, start):
                cells.append(found[2] if found[1] is None else _unquoted(found[1], is_escaped))
                if found[3][-1] == "\n":
                    end = found.end()
                    break
        yield ParsedRow(
            [cell.strip(BLANKS) for cell in cells], line, end, text[start:end].strip() if has_mark else ""
        )
        line += text.count("\n", start, end)
        start = end


@cache
def _cell_pattern(separator: str, is_escaped: bool) -> re.Pattern[str]:
    mark, inside = re.escape(separator), _ESCAPING if is_escaped else _DOUBLING
    if separator == " ":  # Any run of blanks parts two cells.
        return re.compile(rf'[ \t]*+(?:"({inside})"|([^ \t\n]*+))([ \t]*+\n|[ \t])')
    return re.compile(rf'(?: *"({inside})" *|([^{mark}\n]*+))([{mark}\n])')


def _unquoted(inside: str, is_escaped: bool) -> str:
    return re.sub(r'\\(["\\])', r"\1", inside) if is_escaped else inside.replace('""', '"')


def _needs_escapes(lines: str, separator: str) -> bool | None:
    """True or False where the quotes enclose whole cells in just one of the two conventions."""
    if '\\"' not in lines:
        return None
    mark = re.escape(separator)
    fits_escaping, fits_doubling = (
        re.fullmatch(rf'(?:(?: *"{inside}" *|[^"{mark}\n]*+)[{mark}\n])*+', lines) is not None
        for inside in (_ESCAPING, _DOUBLING)
    )
    return None if fits_escaping == fits_doubling else fits_escaping


def shows_escapes(text: str, separator: str) -> bool | None:
    """Whether a backslash escapes quotes. None if no line tells."""
    if "\\" not in text:
        return None
    if (verdict := _needs_escapes(text, separator)) is not None:
        return verdict
    lines = islice((line for line in text.split("\n") if '\\"' in line), 200)
    verdicts = {_needs_escapes(f"{line}\n", separator) for line in lines} - {None}
    return all(verdicts) if verdicts else None


def hides_rows(cells: Row, written: str, separator: str) -> bool:
    """Whether a cell of several lines is rather several rows, between two stray quotes."""
    if f'"{separator}"' in written:  # Its writer quotes on purpose.
        return False
    spaced = f"{separator} "
    is_spaced = written.count(spaced) > sum(cell.count(spaced) for cell in cells)
    mark = re.escape(separator) + ("" if is_spaced else "(?! )")  # Prose has a space after its commas.
    for k, cell in enumerate(cells):
        lines = [line for line in cell.split("\n") if line.strip()]
        counts = [len(re.findall(mark, line)) for line in lines]
        if len(cells) - 1 in counts[1:-1]:
            return True
        # The first line would end one row, and the last would begin another.
        if len(lines) > 1 and len(cells) > 1 and (counts[0], counts[-1]) == (len(cells) - 1 - k, k):
            has_id = k > 0 and re.fullmatch(r"[^\d\s]*\d+", cells[0])
            return not has_id or looks_like(lines[-1].partition(separator)[0].strip(), cells[:1])
    return False


def filled_width(cells: Row) -> int:
    """The number of cells up to the last one that holds something. 0 for a Markdown code fence too."""
    if len(cells) == 1 and cells[0].startswith("```"):
        return 0
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
