"""Failures that the user can mend, as opposed to bugs."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 15


class BgmError(ValueError):
    """Its message names the file, the place and the remedy, and is shown without a traceback."""


class UsageError(BgmError):
    """A wrong command line, which exits with 2 instead of 1."""


def did_you_mean(wrong: str, known: Iterable[str]) -> str:
    """A sentence that leads from a mistyped name to the right one."""
    by_folded = {name.casefold(): name for name in known}
    if close := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5):
        return f"Did you mean '{by_folded[close[0]]}'?"
    names = list(by_folded.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:_MOST_LISTED])}{', ...' if len(names) > _MOST_LISTED else '.'}"
