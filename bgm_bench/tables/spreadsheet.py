"""Keeps a spreadsheet from running a cell of users' text as a formula."""

import re

# A signed number starts like a formula, but can do nothing.
_FORMULA = re.compile(r"\s*(?![+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?\s*\Z)[=+\-@＝＋－＠]\s*\S")


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would compute it."""
    return f"'{cell}" if _FORMULA.match(cell) else cell
