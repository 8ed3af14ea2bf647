"""Roman numerals as digits, where they cannot be anything else.

Only those of I, V and X count, so Mix, DC, CD, XL and Li never do. Plain reference:
tests/values/references.py.
"""

import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pyarrow as pa

from bgm_bench.support.compiled import kernel
from bgm_bench.values.buffers import Strings, as_array, room_for, strings_of
from bgm_bench.values.text import CLASSES, DIGIT


class Numerals(IntEnum):
    """Which are read. Each level includes those before it."""

    NONE = 0
    PLAIN = 1  # II, III, IV, VII and so on, wherever they are a word.
    LIKELY = 2  # I, V, VI and XI at the end of a title. They may be initials or names.
    ALL = 3  # X, XX and XXX there too. Only for searching: Mega Man X is not Mega Man 10.


_ONES = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
_NUMBERS = {"x" * (number // 10) + _ONES[number % 10]: number for number in range(1, 40)}
_DOUBTFUL = dict.fromkeys(("i", "v", "vi", "xi"), Numerals.LIKELY) | dict.fromkeys(
    ("x", "xx", "xxx"), Numerals.ALL
)
_LEAST_SHARE = 0.05  # Of the values that end in a plain numeral, where a column counts with them.

# A word of these letters is a number in base 4, by which the kernel looks it up.
_LONGEST = max(map(len, _NUMBERS))
_BASE_4 = np.zeros(256, np.uint8)
_BASE_4[list(b"ivxIVX")] = (1, 2, 3, 1, 2, 3)
_WORDS = [int(word.translate(str.maketrans("ivx", "123")), 4) for word in _NUMBERS]
_VALUES, _LEVELS = np.zeros((2, 4**_LONGEST), np.uint8)
_VALUES[_WORDS] = list(_NUMBERS.values())
_LEVELS[_WORDS] = [_DOUBTFUL.get(word, Numerals.PLAIN) for word in _NUMBERS]
_IN_WORD = CLASSES <= DIGIT
_IN_WORD[list(b"'@_")] = True
_ZERO, _BLANK, _COLON, _LOWER_A = b"0 :a"
_PLAIN = int(Numerals.PLAIN)


def numerals_of(sample: Sequence[str]) -> Numerals:
    last_words = (re.split(r"\W", value.partition(":")[0].lower())[-1] for value in sample)
    n_plain = sum(word in _NUMBERS and word not in _DOUBTFUL for word in last_words)
    return Numerals.LIKELY if n_plain >= max(_LEAST_SHARE * len(sample), 2) else Numerals.PLAIN


def with_digits(values: pa.Array, numerals: Numerals) -> pa.Array:
    if numerals == Numerals.NONE:
        return values
    strings = strings_of(values)
    result = room_for(len(values), 2 * len(strings.content))
    _write_digits(strings, int(numerals), result)
    return as_array(result)


@kernel
def _write_digits(values: Strings, level: int, result: Strings) -> None:
    content, offsets = values
    written, ends = result
    size = 0
    for row in range(len(offsets) - 1):
        start, stop = offsets[row], offsets[row + 1]
        at = start
        while at < stop:
            byte = content[np.uint64(at)]
            if _BASE_4[byte] and (at == start or not _IN_WORD[content[at - 1]]):
                word, end = 0, at
                while end < min(stop, at + _LONGEST) and _BASE_4[content[end]]:
                    word = 4 * word + _BASE_4[content[end]]
                    end += 1
                is_numeral = 0 < _LEVELS[word] <= level and (end == stop or not _IN_WORD[content[end]])
                if is_numeral and _LEVELS[word] > _PLAIN:
                    is_name = byte < _LOWER_A <= content[end - 1]  # Xi, Vi
                    is_last = end == stop or content[end] == _COLON
                    is_numeral = is_last and not is_name and (at == start or content[at - 1] == _BLANK)
                if is_numeral:
                    if _VALUES[word] >= 10:
                        written[size] = _ZERO + _VALUES[word] // 10
                        size += 1
                    byte, at = _ZERO + _VALUES[word] % 10, end - 1
            written[np.uint64(size)] = byte
            size += 1
            at += 1
        ends[row + 1] = size
