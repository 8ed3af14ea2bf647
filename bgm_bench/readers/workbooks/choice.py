"""Which sheet of a workbook to read."""

import logging
import re
from statistics import median
from typing import NamedTuple

from bgm_bench.readers.header import is_column_name
from bgm_bench.readers.model import HeaderRule, Row, folded, shown
from bgm_bench.readers.workbooks.sheet import Cells, Sheet, count_filled
from bgm_bench.support.errors import BgmError, did_you_mean

log = logging.getLogger(__name__)

_TITLE_OF_NOTES = re.compile(
    r"read_?me|notes?|info(rmation)?|about|cover(_page|_sheet)?|instructions?|legend|meta_?data|contents"
    r"|(data_)?dictionary|code_?book|help|change_?log|licen[cs]e|hinweise?|lies_?mich|lisez_?moi|l[eé]eme"
)
_FEW_ROWS = 20  # Notes have no more, unless they are sentences.
_WORDS_OF_A_SENTENCE = 7
_REMEDY = "Choose another with --sheet (in a study file: sheet = ...)."


class _Outline(NamedTuple):
    """What tells a sheet with a table from one with notes."""

    sheet: Sheet
    n_rows: int  # That are filled.
    width: int  # Of most of these.
    is_prose: bool = False  # Sentences, or keys that end in a colon.
    has_known_header: bool = False
    has_usual_name: bool = False  # In its first row.

    @property
    def is_small(self) -> bool:
        """A few lines, or a few keys with their values."""
        return self.width <= 2 and self.n_rows <= _FEW_ROWS and not self.has_known_header


def choose_sheet(sheets: list[Sheet], name: str, wanted: str | None, rule: HeaderRule) -> tuple[str, Cells]:
    """What messages call it, and its cells."""

    def called(sheet: Sheet) -> str:
        return f"{name}, sheet {shown(sheet.title)}" if len(sheets) > 1 else name

    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    if wanted is not None:
        chosen = _named(sheets, name, wanted)
    elif len(visible) == 1:
        chosen = visible[0]
    else:
        outlines = [_outline_of(sheet, called(sheet), rule) for sheet in visible]
        chosen = _with_table([outline for outline in outlines if outline.n_rows] or outlines[:1], name)
    cells = chosen.read(called(chosen))
    if cells.warning:
        log.warning("%s: %s", called(chosen), cells.warning)
    return called(chosen), cells


def _named(sheets: list[Sheet], name: str, wanted: str) -> Sheet:
    by_name = {str(k + 1): sheet for k, sheet in enumerate(sheets)}
    by_name |= {sheet.title.casefold(): sheet for sheet in sheets}
    if wanted.casefold() not in by_name:
        hint = did_you_mean(wanted, (sheet.title for sheet in sheets))
        raise BgmError(f"{name}: there is no sheet {shown(wanted)}. {hint}")
    return by_name[wanted.casefold()]


def _outline_of(sheet: Sheet, name: str, rule: HeaderRule) -> _Outline:
    try:
        rows = [row for row in sheet.read(name).rows if any(row)]
    except BgmError:  # Too large, which matters only if it is chosen.
        return _Outline(sheet, _FEW_ROWS + 1, 3)
    if not rows:
        return _Outline(sheet, 0, 0)
    sample: list[Row] = [list(filter(None, row)) for row in rows[:200]]
    words = median(len(" ".join(row).split()) for row in sample)
    sentences = sum(row[-1].endswith((".", ":", "!")) for row in sample)
    n_keys = sum(row[0].endswith(":") for row in sample)
    width = int(median(map(count_filled, sample)))
    has_sentences = width < 2 and words >= _WORDS_OF_A_SENTENCE and 2 * sentences >= len(sample)
    # A list of the columns names them one below the other, and a header is at the top.
    top = next((row for row in sample if len(row) > 1), None)
    return _Outline(
        sheet,
        len(rows),
        width,
        is_prose=has_sentences or 2 * n_keys > len(sample),
        has_known_header=top is not None and rule.has_known_names(top),
        has_usual_name=is_column_name(sample[0][-1]) and not _TITLE_OF_NOTES.fullmatch(folded(sample[0][-1])),
    )


def _could_hold_table(outline: _Outline) -> bool:
    if outline.n_rows < 2:
        return False
    if outline.has_known_header:
        return True
    return not (outline.is_prose or _TITLE_OF_NOTES.fullmatch(folded(outline.sheet.title)))


def _with_table(outlines: list[_Outline], name: str) -> Sheet:
    tables = list(filter(_could_hold_table, outlines))
    most_rows = max((outline.n_rows for outline in tables), default=0)
    tables = [outline for outline in tables if not outline.is_small or 5 * outline.n_rows > most_rows]
    if any(outline.width > 1 for outline in tables):
        tables = [outline for outline in tables if outline.width > 1 or outline.n_rows > _FEW_ROWS]
    if any(outline.has_known_header or outline.has_usual_name for outline in tables):
        tables.sort(key=lambda outline: outline.is_small and not outline.has_usual_name)
    chosen, *others = (outline.sheet for outline in tables or outlines)
    if others:
        titles = ", ".join(shown(sheet.title) for sheet in others)
        log.warning("%s: read the sheet %s, and not %s. %s", name, shown(chosen.title), titles, _REMEDY)
    elif len(outlines) > 1:
        log.info(
            "%s: read the sheet %s, the only one that holds a table. %s", name, shown(chosen.title), _REMEDY
        )
    return chosen
