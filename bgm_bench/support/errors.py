"""Failures that the user can mend, as opposed to bugs."""

import errno
import os
from collections.abc import Iterable
from difflib import get_close_matches
from traceback import extract_tb

_MOST_LISTED = 15


class BgmError(ValueError):
    """Its message names the file, the place and the remedy, and is shown without a traceback."""


class UsageError(BgmError):
    """A wrong command line, which exits with 2 instead of 1."""


def describe(error: BaseException) -> str:
    """One line for any failure."""
    if isinstance(error, BgmError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Run again with fewer jobs (-j) or a lower --memory."
    if isinstance(error, OSError) and error.errno:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = (
            "Free some space or use another --workdir" if is_full else "Check the path and its permissions"
        )
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{os.strerror(error.errno)}. {remedy}, and run again."
    frames = extract_tb(error.__traceback__)
    where = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
    return f"Unexpected {type(error).__name__}{where}: {error}. Please report it."


def did_you_mean(wrong: str, known: Iterable[str]) -> str:
    """A sentence that leads from a mistyped name to the right one."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5):
        return f"Did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{', ...' if len(names) > _MOST_LISTED else '.'}"
