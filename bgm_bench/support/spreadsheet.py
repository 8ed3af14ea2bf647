"""What a spreadsheet holds, and how to keep it from running a cell of users' text as a formula."""

import re

MOST_SHEET_ROWS = 1 << 20  # Excel's own limit.

# A signed number starts like a formula, but can do nothing.
_FORMULA = re.compile(r"\s*(?![+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?\s*\Z)[=+\-@＝＋－＠]\s*\S")
# A formula proper, a function, or a link to a program.
_CALL = re.compile(r"^\s*[=＝]|[^\W\d][\w.]*\s*[(（]|[|!]")
_GUARDED = re.compile(r"'\s*[=+\-@＝＋－＠]")


def is_guarded(cell: str) -> bool:
    """Whether the apostrophe in front may be ours."""
    return _GUARDED.match(cell) is not None


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would compute it."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def without_calls(cell: str) -> str:
    """Like `as_text`, but spares what can only do arithmetic or nothing, such as +49-30-123 and @name."""
    return as_text(cell) if _CALL.search(cell) else cell
