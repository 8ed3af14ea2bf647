"""Failures that the user can mend, as opposed to bugs."""

import errno
import os
from collections.abc import Iterable
from difflib import get_close_matches
from traceback import extract_tb

_MOST_LISTED = 15


class BgmError(ValueError):
    """Bad input or a wrong argument. Its message names the file, the place and the remedy.

    >>> try:
    ...     bgm_bench.match([("a", "x", 0.9)], "UMX")
    ... except bgm_bench.BgmError as error:
    ...     print(error)
    Unknown algorithm 'UMX'. Did you mean 'UMC'?
    """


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


def check_keywords(given: Iterable[str], known: type) -> None:
    """For a function that takes the keys of a TypedDict as its keywords."""
    for keyword in given:
        if keyword not in known.__annotations__:
            raise TypeError(f"Unknown argument '{keyword}'. {did_you_mean(keyword, known.__annotations__)}")


def did_you_mean(wrong: str, known: Iterable[str]) -> str:
    """A sentence that leads from a mistyped name to the right one."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5):
        return f"Did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{', ...' if len(names) > _MOST_LISTED else '.'}"
