"""Numbers with units within texts, rewritten digit by digit in another unit.

Plain reference: tests/values/references.py.
"""

import string
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.values.buffers import Bytes, Strings, as_array, room_for, strings_of
from bgm_bench.values.shapes import Integers
from bgm_bench.values.units import MILLIMETRE, SYMBOLS, UNITS, as_decimal, size_of

MOST_DIGITS = 20
_ROOM = 100  # Bytes, for any one quantity as it is rewritten.
_LONGEST_NAME = 12
_LETTERS = np.zeros(256, np.int64)  # A word is a number in base 32, by which the kernel looks it up.
_LETTERS[list(string.ascii_letters.encode())] = [*range(1, 27)] * 2
_ZERO, _NINE, _POINT, _COMMA, _BLANK, _HYPHEN, _SLASH, _COLON, _CARET, _X = b"09., -/:^x"


@dataclass(frozen=True)
class Conversion:
    targets: tuple[tuple[str, str], ...] = ()  # By unit, the one in which it is searched. Others stay.
    decimal_mark: str = ""  # In the likes of 1,500 g. Without one, these stay as they are.
    is_binary: bool = False  # Whether a gigabyte has 1024 megabytes.

    def for_keys(self, values: pa.Array) -> pa.Array:
        """In base units, also within a word, as a key pays no heed to the space in `KX 15M`."""
        return self._rewritten(values, tuple((symbol, unit.base) for symbol, unit in UNITS.items()), True)

    def for_search(self, values: pa.Array) -> pa.Array:
        return self._rewritten(values, self.targets, False)

    def _rewritten(
        self, values: pa.Array, targets: tuple[tuple[str, str], ...], splits_words: bool
    ) -> pa.Array:
        strings, table = strings_of(values), _table(targets, self.is_binary)
        found = _find(strings, table, ord(self.decimal_mark or "\0"), splits_words)
        if not len(found):
            return values
        result = room_for(len(values), len(strings.content) + _ROOM * len(found))
        _rewrite(strings, found, table, result)
        return as_array(result)


class _Table(NamedTuple):
    """A row for each spelling of a unit."""

    words: Integers  # Sorted.
    is_length: NDArray[np.bool_]
    factors: Integers
    powers: Integers  # Of ten.
    symbols: Bytes  # Of the unit to write, filled up with zeros.


@cache
def _table(targets: tuple[tuple[str, str], ...], is_binary: bool) -> _Table:
    rows = []
    for spelling, symbol in SYMBOLS.items():
        target = dict(targets).get(symbol, symbol)
        ratio = _ratio(symbol, target, is_binary)
        word = sum(int(_LETTERS[ord(letter)]) << 5 * k for k, letter in enumerate(reversed(spelling)))
        written = list((target if ratio else symbol).encode().ljust(8, b"\0"))
        rows.append((word, UNITS[symbol].base == MILLIMETRE, *(ratio or (1, 0)), written))
    words, is_length, factors, powers, symbols = map(np.array, zip(*sorted(rows), strict=True))
    return _Table(words, is_length, factors, powers, symbols.astype(np.uint8))


@cache
def _ratio(symbol: str, target: str, is_binary: bool) -> tuple[int, int] | None:
    return as_decimal(size_of(symbol, is_binary) / size_of(target, is_binary))


@inlined
def _is_digit(byte: int) -> bool:
    return _ZERO <= byte <= _NINE


@inlined
def _byte(content: Bytes, at: int, first: int, stop: int) -> int:
    """0 beyond the value."""
    return int64(content[at]) if first <= at < stop else 0


@inlined
def _follows_factor(content: Bytes, at: int, first: int) -> bool:
    """As the 20 in 10 x 20 cm does, whose unit is that of the 10 too."""
    sign = at - 1 - int64(_byte(content, at - 1, first, at) == _BLANK)
    factor = sign - 1 - int64(_byte(content, sign - 1, first, at) == _BLANK)
    return _byte(content, sign, first, at) | 32 == _X and _is_digit(_byte(content, factor, first, at))


@kernel
def _find(values: Strings, table: _Table, decimal_mark: int, splits_words: bool) -> Integers:
    """For each quantity: its start, its number's end, its own end, its decimals and its row of the table."""
    content, offsets = values
    found, count = np.empty((len(content) // 2 + 1, 5), np.int64), 0
    for row in range(len(offsets) - 1):
        first, stop = offsets[row], offsets[row + 1]
        at = first
        while at < stop:
            if not _is_digit(content[np.uint64(at)]):
                at += 1
                continue
            start, mark, n_marks = at, -1, 0
            earlier = _byte(content, at - 2, first, stop)
            if _byte(content, at - 1, first, stop) == _POINT and not _LETTERS[earlier] and earlier < 0x80:
                start, mark, n_marks = at - 1, at - 1, 1
            while at < stop:
                if content[at] in (_POINT, _COMMA) and _is_digit(_byte(content, at + 1, first, stop)):
                    mark, n_marks = at, n_marks + 1
                elif not _is_digit(content[at]):
                    break
                at += 1
            name = at + int64(_byte(content, at, first, stop) in (_BLANK, _HYPHEN))
            word, end = 0, name
            while end < min(stop, name + _LONGEST_NAME) and _LETTERS[content[end]]:
                word = 32 * word + _LETTERS[content[end]]
                end += 1
            unit = min(int64(np.searchsorted(table.words, word)), len(table.words) - 1)
            after = _byte(content, end, first, stop)
            if table.words[unit] != word or _is_digit(after) or after == _CARET or after >= 0x80:
                continue
            before, earlier = _byte(content, start - 1, first, stop), _byte(content, start - 2, first, stop)
            has_factor = _follows_factor(content, start, first)
            is_part = _is_digit(earlier) and before in (_HYPHEN, _SLASH, _COLON)  # Of 5-10 kg or 1/2 l.
            is_in_word = (_LETTERS[before] > 0 and not has_factor) or (
                before == _HYPHEN and _LETTERS[earlier] > 0
            )
            is_padded = content[start] == _ZERO and _is_digit(_byte(content, start + 1, first, stop))
            if is_part or is_padded or n_marks > 1 or at - start > MOST_DIGITS:
                continue
            if (has_factor and table.is_length[unit]) or (is_in_word and not splits_words):
                continue
            decimals = at - mark - 1 if n_marks else 0
            if decimals == 3 and 1 <= mark - start <= 3 and content[start] != _ZERO:
                if not decimal_mark:
                    continue
                decimals = 3 if content[mark] == decimal_mark else 0
            found[count, 0], found[count, 1], found[count, 2] = start, at, end
            found[count, 3], found[count, 4] = decimals, unit
            count += 1
    return found[:count]


@kernel
def _rewrite(values: Strings, found: Integers, table: _Table, result: Strings) -> None:
    content, offsets = values
    written, ends = result
    size, at, upcoming, digits = 0, 0, 0, np.empty(_ROOM, np.uint8)  # The last digit comes first.
    for row in range(len(offsets) - 1):
        while at < offsets[row + 1]:
            if upcoming == len(found) or at < found[upcoming, 0]:
                written[np.uint64(size)] = content[np.uint64(at)]
                size, at = size + 1, at + 1
                continue
            start, stop, at, decimals, unit = found[upcoming]
            upcoming += 1
            count, carried = 0, 0
            while stop > start or carried:
                if stop > start:
                    stop -= 1
                    if not _is_digit(content[stop]):
                        continue
                    carried += (int64(content[stop]) - _ZERO) * table.factors[unit]
                digits[count], carried = carried % 10, carried // 10
                count += 1
            point, lowest = decimals - table.powers[unit], 0
            while count and not digits[count - 1]:
                count -= 1
            while lowest < count and not digits[lowest]:
                lowest += 1
            point = point if count else 0
            for k in range(max(count - 1, point), min(lowest, point) - 1, -1):
                if k == point - 1:
                    written[size] = _POINT
                    size += 1
                written[size] = _ZERO + (digits[k] if 0 <= k < count else 0)
                size += 1
            for letter in table.symbols[unit]:
                written[size] = letter
                size += int64(letter > 0)
        ends[row + 1] = size
