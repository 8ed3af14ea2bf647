"""Keeps a spreadsheet from running a cell of users' text as a formula."""

import re

# A signed number starts like a formula, but can do nothing.
_FORMULA = re.compile(r"\s*(?![+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?\s*\Z)[=+\-@＝＋－＠]\s*\S")
_CALL = re.compile(
    r"^\s*[=＝]|[^\W\d][\w.]*\s*[(（]|[|!]"
)  # A formula proper, a function, or a link to a program.


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would compute it."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def without_calls(cell: str) -> str:
    """Like `as_text`, but spares what can only do arithmetic or nothing, such as +49-30-123 and @name."""
    return as_text(cell) if _CALL.search(cell) else cell
