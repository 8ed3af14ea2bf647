"""Characters beyond ASCII: their plain forms, their scripts, and their Latin spellings.

Python looks at each distinct character once, and a kernel puts the results into the texts.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from anyascii import anyascii
from numpy.typing import NDArray

from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.values.buffers import Bytes, Strings, as_array, room_for, strings_of

_N_CODE_POINTS = 0x110000
_PLAIN_FORMS = {
    **{"ё": "е", "×": "x"},
    # Arabic, Persian and Urdu keyboards give other characters for the same letters.
    **{"ی": "ي", "ى": "ي", "ک": "ك", "ڪ": "ك", "ة": "ه", "ە": "ه", "ہ": "ه", "ۃ": "ه", "ٱ": "ا"},
    **dict.fromkeys("‘’‚‛ʼʻ´′׳", "'"),
    **dict.fromkeys("“”„‟«»″״", '"'),
    **dict.fromkeys("™®©\ufffd", " "),
    **{"−": "-", "⁄": "/", "٫": ".", "٪": "%", "ـ": ""},
}
_MEANINGFUL_MARKS = "§¶†‡‰‱"  # Unicode counts them as punctuation.
# Accents, the optional vowels of Hebrew and Arabic, and the selectors of a glyph's style.
_OPTIONAL_MARKS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c7\u064b-\u065f\ufe00-\ufe0f]")
# These make another letter of the one before them: й of и, が of か, or a Korean syllable.
_COMPOSING = re.compile("[\u0306\u0308\u0338\u1161-\u11c2\u3099\u309a\uff9e\uff9f]")
_HALF_WIDTH_KANA = re.compile("[\uff66-\uff9f]+")


def plain_letters(values: pa.Array) -> pa.Array:
    """Without accents, and with ASCII's digits, spaces and punctuation. Only ASCII keeps its capitals."""
    characters = _beyond_ascii(values)
    if _COMPOSING.search(characters):
        values = _composed(values)
        characters = _beyond_ascii(values)
    return _replaced(values, characters, plain_form)


def transliterated(texts: pa.Array) -> pa.Array:
    """A column's `texts` in Latin letters."""
    texts = texts.cast(pa.large_string())
    return _replaced(texts, _beyond_ascii(texts), _latin_form)


def script_shares(sample: Sequence[str]) -> dict[str, float]:
    """For each script but Latin, the share of the values that have a letter of it."""
    counts = Counter(
        script for value in sample if not value.isascii() for script in set(map(_script, set(value)))
    )
    return {script: count / len(sample) for script, count in counts.items() if script not in ("", "LATIN")}


@cache
def plain_form(character: str) -> str:
    category = unicodedata.category(character)
    if character.lower() in _PLAIN_FORMS:
        return _PLAIN_FORMS[character.lower()]
    if character.isascii() or character in _MEANINGFUL_MARKS:
        return character
    if category == "Cf" or _OPTIONAL_MARKS.match(character):
        return ""
    if category == "Nd":
        return str(unicodedata.digit(character))
    if category == "Pd":
        return "-"
    if category[0] == "Z" or category == "Cc":
        return " "
    parts = unicodedata.normalize("NFKD", character)
    how = unicodedata.decomposition(character)
    # 10² is not 102, and 1½ is not 11/2.
    if how.startswith("<super>") and not parts.isalpha():
        return "^" + "".join(map(plain_form, parts))
    if how.startswith("<fraction>"):
        return " " + "".join(map(plain_form, parts))
    if category == "Sm" or _script(character) in ("CYRILLIC", "HANGUL", "HIRAGANA", "KATAKANA"):
        parts = unicodedata.normalize("NFKC", character)  # Here a mark makes another letter or sign.
    if parts != character:
        return "".join(map(plain_form, parts))
    if category[0] == "P":
        return ";"
    if _script(character) == "LATIN":  # Such as ß, ø and þ, which have no accent to take off.
        return _latin_form(character.lower()) or character.casefold()
    return character.casefold()


@cache
def _latin_form(character: str) -> str:
    if unicodedata.category(character)[0] not in "LMN":
        return character
    return re.sub("[^a-z0-9]", "", anyascii(character).lower())


@cache
def _script(character: str) -> str:
    return unicodedata.name(character, "").partition(" ")[0] if character.isalpha() else ""


def _composed(values: pa.Array) -> pa.Array:
    """Few texts are stored decomposed, and Arrow cannot compose them, so Python does for those rows."""

    def compose(value: str) -> str:
        value = _HALF_WIDTH_KANA.sub(lambda kana: unicodedata.normalize("NFKC", kana[0]), value)
        return unicodedata.normalize("NFC", value)

    is_decomposed = pc.match_substring_regex(values, _COMPOSING.pattern)
    encoded = values.filter(is_decomposed).dictionary_encode()
    composed = pa.array(map(compose, encoded.dictionary.to_pylist()), pa.large_string())
    return pc.replace_with_mask(values, is_decomposed, composed.take(encoded.indices))


def _beyond_ascii(values: pa.Array) -> str:
    """The distinct characters."""
    content = strings_of(values).content
    if content.max(initial=0) < 0x80:
        return ""
    return "".join(map(chr, np.flatnonzero(_occurring(content))))


def _replaced(values: pa.Array, characters: str, form_of: Callable[[str], str]) -> pa.Array:
    forms = [form_of(character) for character in characters]
    if forms == list(characters):
        return values
    positions = np.zeros(ord(characters[-1]) + 1, np.int32)
    positions[list(map(ord, characters))] = np.arange(len(characters))
    growth = max(
        len(form.encode()) / len(character.encode())
        for character, form in zip(characters, forms, strict=True)
    )
    strings = strings_of(values)
    result = room_for(len(values), int(len(strings.content) * max(growth, 1)) + 1)
    _replace(strings, positions, strings_of(pa.array(forms, pa.large_string())), result)
    return as_array(result)


@inlined
def _decoded(content: Bytes, at: int) -> int:
    """The code point beyond ASCII that starts here."""
    first = int64(content[at])
    length = 2 + int64(first >= 0xE0) + int64(first >= 0xF0)
    point = first & (0x7F >> length)
    for k in range(1, length):
        point = point << 6 | content[at + k] & 0x3F
    return point


@kernel
def _occurring(content: Bytes) -> NDArray[np.bool_]:
    occurs = np.zeros(_N_CODE_POINTS, np.bool_)
    for at in range(len(content)):
        if content[at] >= 0xC0:
            occurs[_decoded(content, at)] = True
    return occurs


@kernel
def _replace(values: Strings, positions: NDArray[np.int32], forms: Strings, result: Strings) -> None:
    content, offsets = values
    form_content, form_offsets = forms
    written, ends = result
    size = 0
    for row in range(len(offsets) - 1):
        for at in range(offsets[row], offsets[row + 1]):
            if content[at] < 0x80:
                written[size] = content[at]
                size += 1
            elif content[at] >= 0xC0:
                position = positions[_decoded(content, at)]
                for k in range(form_offsets[position], form_offsets[position + 1]):
                    written[size] = form_content[k]
                    size += 1
        ends[row + 1] = size
