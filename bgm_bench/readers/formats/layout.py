"""Finds a text table's separator, its header and its first row of data."""

import logging
import re
from collections import Counter
from contextlib import suppress
from itertools import islice, pairwise, takewhile
from typing import NamedTuple

from bgm_bench.readers.formats.rows import COMMENT_MARKS, ParsedRow, filled_width, is_prose, parse_rows
from bgm_bench.readers.model import FileForm, HeaderRule, numbered_names, shown
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

_USUAL_SEPARATORS = "\t|;,"
_SEPARATORS = _USUAL_SEPARATORS + "%#"  # These two also occur in every URL, so they lose ties.
_ONE_COLUMN = "\x1f"  # In no text.
_SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 30
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_REMEDY = "Name the separator with --separator (in a study file: separator = ...)."


class Layout(NamedTuple):
    separator: str
    columns: list[str]
    start: int  # Where the data starts in the text.
    header_line: int = 0  # If the header could be a record instead.
    stored_width: int = 0  # Where a spreadsheet has filled every row up with empty cells.


class _Fit(NamedTuple):
    """How well a separator parts the rows. The better is the greater."""

    has_known_header: bool
    n_agreeing: int  # Rows that have the most usual number of cells,
    width: int  # and that number.


def find_layout(text: str, name: str, form: FileForm, rule: HeaderRule) -> Layout:
    """`text` is the start of the file."""
    hint = _EXCEL_HINT.match(text)
    start = hint.end() if hint else 0
    if form.separator:
        separator = _declared_separator(text, name, form, rule)
    else:
        separator = hint[1] if hint else _find_separator(text, name, rule)
    if form.header is False:
        rule = rule._replace(has_known_names=lambda _: False)
    rows = _without_comments(_sample(text, separator)[1 if hint else 0 :], separator, rule)
    if not rows:
        raise BgmError(f"{name}: the table is empty. Check the export that wrote it.")
    if form.header is False:
        width = max(filled_width(row.cells) for row in rows)
        return _widened(Layout(separator, numbered_names(width), start), text, rows)
    if _lacks_corner_cell(rows, rule):
        return Layout(separator, ["", *rows[0].cells], rows[0].end)
    if rule.is_for_scores and (pivot := _pivot_table(rows, separator)):
        return pivot
    top = _first_row_below_title(rows, rule)
    if top:
        title = shown(next(filter(None, rows[0].cells)))
        log.info("%s: the table starts on line %d. Skipped %s above it.", name, rows[top].line, title)
    first, *following = (row.cells for row in rows[top:])
    # Trailing separators make no column, and neither do cells for which the first row has no place.
    width = min(len(first), max(map(filled_width, [first, *following])))
    if form.header or rule.has_known_names(first):
        layout = Layout(separator, first[:width], rows[top].end)
    elif rule.differs_from_data(first[:width], following):
        layout = Layout(separator, first[:width], rows[top].end, rows[top].line)
    else:
        layout = Layout(separator, numbered_names(width), rows[top - 1].end if top else start)
    return _widened(layout, text, rows[top:])


def _widened(layout: Layout, text: str, rows: list[ParsedRow]) -> Layout:
    """Where all rows end in empty cells, a note further down may stand in one of them."""
    width, stored_width = len(layout.columns), len(rows[0].cells)
    if stored_width <= width or any(len(row.cells) != stored_width for row in rows):
        return layout
    body = text[layout.start :]
    if body.count(layout.separator * (stored_width - width) + "\n") < body.count("\n"):
        full_rows = (
            row.cells for row in parse_rows(body, layout.separator) if len(row.cells) == stored_width
        )
        widest = max([width, *map(filled_width, full_rows)])
        layout = layout._replace(columns=layout.columns + [""] * (widest - width))
    return layout._replace(stored_width=stored_width)


def _pivot_table(rows: list[ParsedRow], separator: str) -> Layout | None:
    """pandas heads it with rows for the name of the scores, the right ids, and the name of the left ids."""
    naming_scores = takewhile(lambda row: not row.cells[0] and len(set(filter(None, row.cells))) == 1, rows)
    top = len(list(naming_scores))
    if not top or len(rows) < top + 3:
        return None
    right_ids, left_name = rows[top : top + 2]
    if len(right_ids.cells) < 2 or not all(right_ids.cells) or filled_width(left_name.cells) != 1:
        return None
    return Layout(separator, [left_name.cells[0], *right_ids.cells[1:]], left_name.end)


def _declared_separator(text: str, name: str, form: FileForm, rule: HeaderRule) -> str:
    """One that was named for several files gives way in a file that it does not part."""
    declared = _checked(form.separator or "")
    if not form.is_shared or _fit(_sample(text, declared), rule).n_agreeing:
        return declared
    with suppress(BgmError):
        found = _find_separator(text, name, rule)
        # A list of names may well be one column, whatever commas it has.
        if rule.least_columns > 1 or _fit(_sample(text, found), rule).has_known_header:
            log.info("%s: its cells are parted by %r, and not by %r.", name, found, declared)
            return found
    return declared


def _without_comments(rows: list[ParsedRow], separator: str, rule: HeaderRule) -> list[ParsedRow]:
    """A header may be written as the last comment above the rows, as NumPy does."""
    plain = [row for row in rows if not row.comment] or [row for row in rows if not is_prose(row.comment)]
    if not plain:
        return []
    width = Counter(len(row.cells) for row in reversed(plain)).most_common(1)[0][0]
    kept = [row for row in rows if not row.is_comment(width)]
    if not kept:
        return []
    above = [row for row in rows if row.line < kept[0].line]
    if above and not rule.has_known_names(kept[0].cells):
        cells = next(parse_rows(above[-1].comment.lstrip("#%/ ") + "\n", separator)).cells
        if len(cells) == width and rule.has_known_names(cells):
            return [above[-1]._replace(cells=cells), *kept]
    return kept


def _lacks_corner_cell(rows: list[ParsedRow], rule: HeaderRule) -> bool:
    """R's write.table leaves out the header's first cell."""
    header, *others = (row.cells for row in rows)
    names = [row[0] for row in others]
    is_one_short = len(header) > 1 and all(header) and {len(row) for row in others} == {len(header) + 1}
    if not is_one_short or rows[1].line > rows[0].line + 1 or len(set(names)) < len(names):
        return False
    if rule.has_known_names(others[0]) or not others[0][-1]:  # A title, or separators at the rows' ends.
        return False
    if rule.has_known_names(header):
        return names == [str(k + 1) for k in range(len(names))]
    has_scores = any(re.fullmatch(r"\d*[.,]\d+", cell) for cell in header)
    is_matrix = all(re.fullmatch(f"{NUMBER}|NA", cell) for cell in others[0][1:])
    return rule.least_columns > 2 and is_matrix and not has_scores


def _checked(separator: str) -> str:
    separator = {"tab": "\t", r"\t": "\t", "space": " "}.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n':
        raise BgmError(f"The separator cannot be {shown(separator)}. Give one character, 'tab' or 'space'.")
    return separator


def _sample(text: str, separator: str) -> list[ParsedRow]:
    return list(islice((row for row in parse_rows(text, separator) if filled_width(row.cells)), _SAMPLE_ROWS))


def _find_separator(text: str, name: str, rule: HeaderRule) -> str:
    if not text.strip():
        return ","
    lines = text[: 1 << 20].split("\n", 2 * _SAMPLE_ROWS)[:-1]
    uncommented = [line for line in lines if not line.startswith(COMMENT_MARKS)]
    if len(uncommented) < len(lines) and any(map(str.strip, uncommented)):  # Comments hold any characters.
        text = "".join(f"{line}\n" for line in uncommented)
    fits = {separator: _fit(_sample(text, separator), rule) for separator in _SEPARATORS}
    best, second = sorted(fits, key=fits.__getitem__, reverse=True)[:2]
    is_named, agreeing, _ = fits[best]
    if not is_named and _is_parted_by_spaces(text, best, rule):
        return " "
    if not is_named and rule.least_columns == 1:
        rows = _sample(text, best)
        # Under a header of one cell, a few rows with more are no table below a title.
        if 2 * agreeing <= len(rows) or (len(rows[0].cells) == 1 and agreeing < len(rows) - 3):
            return _ONE_COLUMN
    if not any(fits[best]):
        raise BgmError(f"{name}: found one column only, with no , ; tab | # or % in it. {_REMEDY}")
    if fits[best] == fits[second] and second in _USUAL_SEPARATORS:
        raise BgmError(f"{name}: both {best!r} and {second!r} could be the separator. {_REMEDY}")
    return best


def _is_parted_by_spaces(text: str, rival: str, rule: HeaderRule) -> bool:
    """Texts have spaces too, so these must part every row alike, and the other separator must do badly."""
    rows, rival_rows = _sample(text, " "), _sample(text, rival)
    is_named, agreeing, width = _fit(rows, rule)
    if agreeing < max(len(rows) - 1, 1) or not (is_named or width >= rule.least_columns > 1):
        return False
    n_full = sum(filled_width(row.cells) >= max(rule.least_columns, 2) for row in rival_rows)
    return 2 * n_full < len(rival_rows)


def _fit(rows: list[ParsedRow], rule: HeaderRule) -> _Fit:
    split = [row.cells for row in rows if len(row.cells) > 1]
    # A wrong separator cuts through quoted cells, and leaves their quotes behind.
    widths = Counter(len(cells) for cells in split if not any(cell.startswith('"') for cell in cells))
    agreeing, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
    named = 2 * len(split) > len(rows) and rule.has_known_names(split[0])
    return _Fit(named, agreeing, width)


def _first_row_below_title(rows: list[ParsedRow], rule: HeaderRule) -> int:
    usual = Counter(filled_width(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    candidates = rows[:_MOST_TITLE_ROWS]
    # Only a gap tells a list's title from its rows.
    if usual == 1 and not rule.has_known_names(rows[0].cells):
        for k, (above, row) in enumerate(pairwise(rows[:4]), 1):
            if row.line > above.line + 1 and rule.has_known_names(row.cells):
                return k

    def is_full(row: ParsedRow) -> bool:
        return len(row.cells) >= usual and filled_width(row.cells) > 1

    first_full = next((k for k, row in enumerate(candidates) if is_full(row)), 0)
    for k, row in enumerate(candidates):
        # Only a known header may have full rows above it: one of group names, or details and a gap.
        may_follow = k <= first_full + 1 or row.line > rows[k - 1].line + 1
        if may_follow and filled_width(row.cells) > 1 and rule.has_known_names(row.cells):
            is_detail = len(row.cells) < usual and any(
                rule.has_known_names(later.cells) for later in candidates[k + 1 : first_full + 1]
            )
            if not is_detail:
                return k
    return first_full
