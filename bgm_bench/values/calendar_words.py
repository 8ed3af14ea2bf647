"""The words in dates and times, in lower case and without accents. Babel has those of each language."""

import re
import unicodedata
from collections import defaultdict
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from bgm_bench.values.letters import plain_form

Words = tuple[str, ...]
ENGLISH = "en"
FIELD = re.compile(r"9+|[^9 ,;./'()-]+")  # Of a shape: a number or a word.

# What adds nothing to a whole date, and is in none of Babel's patterns.
_ORDINALS = "st nd rd th er o e :e :a"
_JOINTS = "of the de den r roku г года 年 月 日 년 월 일 t at um uhr a as las alle ore om kl klo"
_FILLERS = frozenset(f"{_ORDINALS} {_JOINTS}".split())
_SHORTEST_PREFIX = 3
_FURTHER_LOCALES = "ar_DZ ar_MA ar_SY de_AT es_PE fa_AF af cy eu gl gu kn ml mr pa te"

# In hours ahead of UTC.
ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "hst": -10, "akst": -9, "akdt": -8},
    **{"pst": -8, "pdt": -7, "mst": -7, "mdt": -6, "cdt": -5, "est": -5, "edt": -4},
    **{"cst": -6, "ist": 5.5, "bst": 1},
}
# These also name other zones.
GUESSED_ZONES = {"cst": "US Central time", "ist": "India's time", "bst": "British Summer Time"}


class _Vocabulary(NamedTuple):
    months: dict[Words, int]
    fillers: frozenset[str]  # Weekdays, and the words that join a date's fields.


@cache
def all_languages() -> list[str]:
    """Those that are official in some country, and some regional ones. English is the first."""
    from babel.core import get_global
    from babel.localedata import exists

    official = {
        language
        for spoken in get_global("territory_languages").values()
        for language, facts in spoken.items()
        if facts["official_status"] in ("official", "de_facto_official") and exists(language)
    }
    return [ENGLISH, *sorted({*official, *_FURTHER_LOCALES.split()} - {ENGLISH})]


@lru_cache(maxsize=1 << 16)
def month_in(words: Words, language: str) -> int:
    """The number of the month that a date's words name, or 0 if they are no month and fillers."""
    if _FILLERS.issuperset(words):
        return 0
    months, fillers = _vocabulary(language)
    for length in range(len(words), 0, -1):
        for start in reversed(range(len(words) - length + 1)):  # In Spanish, mar is also Tuesday.
            name, rest = words[start : start + length], words[:start] + words[start + length :]
            if name in months and fillers.issuperset(rest):
                return months[name]
    return 0


@lru_cache(maxsize=1 << 12)
def month_in_any_language(words: Words) -> int:
    """0 where they disagree: listopada is November in Polish, and October in Croatian."""
    if _FILLERS.issuperset(words):
        return 0
    if month := month_in(words, ENGLISH):
        return month
    months = {month_in(words, language) for language in all_languages()} - {0}
    return months.pop() if len(months) == 1 else 0


def are_fillers(words: Words, language: str) -> bool:
    return _FILLERS.issuperset(words) or _vocabulary(language).fillers.issuperset(words)


@cache
def _vocabulary(language: str) -> _Vocabulary:
    from babel import Locale
    from babel.dates import format_date

    locale, widths = Locale.parse(language), ("wide", "abbreviated")
    patterns = [pattern.format for pattern in locale.date_formats.values()]
    # Hebrew joins a letter to the month's name, and Turkic languages an ending.
    affixes = {("", ""), *re.findall(r"([^\W\d]*)%\(M{3,4}\)s([^\W\d]*)", " ".join(patterns))}
    names = [
        (number, _words(before + name + after))
        for context in ("format", "stand-alone")
        for width in widths
        for number, name in locale.months[context][width].items()
        for before, after in affixes
    ]
    fillers = {word for _, name in names if _has_number(name) for word in name}
    weekdays = [_words(day) for width in widths for day in locale.days["format"][width].values()]
    fillers.update(word[:length] for day in weekdays for word in day for length in (3, 4, 5, None))
    fillers.update(_words(re.sub(r"%\(\w+\)s", " ", " ".join([*patterns, locale.eras["abbreviated"][1]]))))
    # A weekday may be joined to such a word, or be in another form.
    week = " ".join(format_date(date(2024, 1, day), "full", locale) for day in range(1, 8))
    fillers |= set(_words(week)) - {word for _, name in names for word in name}

    exact: defaultdict[Words, set[int]] = defaultdict(set)
    shortened: defaultdict[Words, set[int]] = defaultdict(set, {("mrz",): {3}} if language == "de" else {})
    for number, name in names:
        if not _has_number(name):
            exact[name].add(number)
            name = name[1:] if name[0] in ("d", "de") and len(name) == 2 else name
            for length in range(_SHORTEST_PREFIX, len(name[0]) + 1 if len(name) == 1 else 0):
                shortened[name[0][:length],].add(number)
    months = {name: min(numbers) for name, numbers in (shortened | exact).items() if len(numbers) == 1}
    return _Vocabulary(months, _FILLERS | fillers)


def _has_number(name: Words) -> bool:
    """As the Vietnamese tháng 10 has."""
    return any(map(str.isdigit, name))


def _words(text: str) -> Words:
    plain = "".join(map(plain_form, unicodedata.normalize("NFC", text))).lower()
    return tuple(FIELD.findall(re.sub("[0-9]", "9", plain)))
