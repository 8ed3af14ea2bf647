"""The words that stand for no value, unless a column shows that they may be real ones."""

from collections.abc import Sequence

import numpy as np

from bgm_bench.support.spreadsheet import ERROR_VALUES

_NEVER_VALUES = ("n/a", "n.a.", "n.a", "#n/a", "<na>", "(null)", "<null>", "\\N", "unknown", "0000-00-00")
_MARKS = ("-", "--", "---", "–", "—", "?", "??", "???", ".", "..", "...", "…", "_", "/")
_EMPTY_LITERALS = ('""', "''", "[]", "{}")
_MAYBE_VALUES = ("na", "nan", "nat", "none", "null")
PLACEHOLDERS = frozenset(
    {"NaN", "NaT", "0000-00-00 00:00:00", *_MARKS, *_EMPTY_LITERALS, *ERROR_VALUES}
    | {spell(word) for word in (*_NEVER_VALUES, *_MAYBE_VALUES) for spell in (str, str.upper, str.title)}
)
_NAMES_OF_NAMES = {"name", "surname", "first", "last", "given", "family", "firstname", "lastname", "forename"}


def real_words(name_words: Sequence[str], sample: Sequence[str]) -> frozenset[str]:
    """The placeholders that are written like the other values of a column of texts, and so may be some."""
    if not sample:
        return frozenset()

    def most(flags: list[bool]) -> bool:
        return bool(np.mean(flags) >= 0.5)

    words: set[str] = set()
    holds_names = bool(_NAMES_OF_NAMES.intersection(name_words))
    if most([value[0].isupper() and not value.isupper() for value in sample]):  # Nat, Null, None
        words.update(map(str.title, _MAYBE_VALUES))
    are_short = most([len(value) <= 4 and value.isalpha() for value in sample])
    are_words = most([value.isalpha() for value in sample])
    for has_case, spell in ((str.isupper, str.upper), (str.islower, str.lower)):
        if not most([has_case(value) for value in sample]):
            continue
        if are_short:  # Namibia, North America
            words.update(map(spell, ("na", "nat")))
        if are_words:
            words.update(map(spell, _MAYBE_VALUES if holds_names else ("none",)))
    return frozenset(words)
