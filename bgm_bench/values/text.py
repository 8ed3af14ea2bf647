"""A text's two forms: the key, which drops nothing but spelling, and the words by which it is searched.

Both take the result of `plain_letters`. Plain references: tests/values/references.py.
"""

import string

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.support.compiled import inlined, kernel
from bgm_bench.values.buffers import Bytes, Strings, as_array, hashed, room_for, strings_of
from bgm_bench.values.column import Keys

LONGEST_TEXT = 300  # Characters. What follows in a longer text says little about whose it is.

# What a byte is a part of. EDGE stands before and after a value.
LETTER, DIGIT, SYMBOL, MARK, SPACE, EDGE = range(6)
CLASSES = np.full(256, LETTER, np.uint8)
CLASSES[[*range(33), 127]] = SPACE
CLASSES[list(string.digits.encode())] = DIGIT
CLASSES[list(string.punctuation.encode())] = MARK
CLASSES[list(b"#$%&*+<=>@\\|~")] = SYMBOL
_LOWER = np.frombuffer(bytes(range(256)).lower(), np.uint8)
_BLANK, _HYPHEN, _POINT, _COMMA, _SLASH, _COLON = b" -.,/:"
_APOSTROPHE, _QUOTE, _CARET, _PLUS, _SHARP, _AT = b"'\"^+#@"
_MINUS = tuple("−".encode())  # To the grams it is a letter, where a hyphen is a gap.


def keys_of(values: pa.Array, keeps_case: bool = False) -> Keys:
    """Spelling is case, spacing, and the punctuation that only parts words."""
    return _keys(strings_of(values), keeps_case)


def search_texts(values: pa.Array) -> pa.Array:
    """In lower case. One space parts words, and a hyphen stands for punctuation within one."""
    strings = strings_of(values)
    result = room_for(len(values), len(_MINUS) * len(strings.content))
    _write_words(strings, result)
    return as_array(result)


@inlined
def _classify(content: Bytes, start: int, stop: int, classes: NDArray[np.uint8]) -> tuple[int, int]:
    """Returns the start and length of the value without outer spaces. Its byte k gets `classes[k + 1]`."""
    while start < stop and CLASSES[content[start]] == SPACE:
        start += 1
    while start < stop and CLASSES[content[stop - 1]] == SPACE:
        stop -= 1
    kind = EDGE
    classes[0] = classes[stop - start + 1] = EDGE
    for k in range(stop - start):
        byte = content[np.uint64(start + k)]
        if byte < 0x80:
            kind = CLASSES[byte]
        elif byte >= 0xC0:
            # Up to U+00BF, from U+2000 to U+2BFF, and the emoji.
            second = content[start + k + 1]
            is_symbol = byte == 0xC2 or (byte == 0xE2 and second < 0xB0) or (byte == 0xF0 and second == 0x9F)
            kind = SYMBOL if is_symbol else LETTER
        classes[np.uint64(k + 1)] = kind
    return start, stop - start


@kernel
def _room_for_classes(offsets: NDArray[np.int64]) -> NDArray[np.uint8]:
    longest = 0
    for row in range(len(offsets) - 1):
        longest = max(longest, offsets[row + 1] - offsets[row])
    return np.empty(longest + 2, np.uint8)


@inlined
def _has_meaning(mark: int, before: int, after: int, is_amid_digits: bool) -> bool:
    """`before` and `after` are its neighbours' classes. `is_amid_digits` looks beyond spaces."""
    if before == DIGIT and after == DIGIT:  # 1.5, 1/5 and 1-5
        return True
    if mark == _HYPHEN:  # -5 and A-, but neither a-b nor a - b
        is_joint = before <= DIGIT and after <= DIGIT
        return is_amid_digits or not (is_joint or (before == SPACE and after == SPACE))
    if mark in (_POINT, _COMMA):  # .5
        return before > DIGIT and after == DIGIT
    if mark in (_APOSTROPHE, _QUOTE):  # 5' and 5"
        return before == DIGIT
    return is_amid_digits and mark in (_SLASH, _COLON)


@inlined
def _is_address(content: Bytes, start: int, stop: int) -> bool:
    """Of a mailbox or a web page, in which every mark counts."""
    has_sign, previous = False, np.uint8(0)
    for at in range(np.uint64(start), np.uint64(stop)):
        byte = content[at]
        if CLASSES[byte] == SPACE:
            return False
        has_sign |= byte == _AT or (byte == _SLASH and previous == _COLON)
        previous = byte
    return has_sign


@kernel
def _keys(values: Strings, keeps_case: bool) -> Keys:
    content, offsets = values
    keys, classes = np.zeros(len(offsets) - 1, np.uint64), _room_for_classes(offsets)
    for row in range(len(keys)):
        start, length = _classify(content, offsets[row], offsets[row + 1], classes)
        has_words = False
        for k in range(length):
            if classes[k + 1] <= SYMBOL:
                has_words = True
                break
        keeps_marks = not has_words or _is_address(content, start, start + length)
        code, last, is_parted = np.uint64(0), EDGE, False
        for k in range(length):
            byte, kind = content[np.uint64(start + k)], classes[np.uint64(k + 1)]
            if kind == MARK and not keeps_marks:
                before, after, ahead = classes[k], classes[k + 2], k + 2
                while classes[ahead] == SPACE:
                    ahead += 1
                if not _has_meaning(byte, before, after, last == DIGIT and classes[ahead] == DIGIT):
                    is_parted |= byte not in (_APOSTROPHE, _CARET)
                    continue
                if last == DIGIT and is_parted and after == DIGIT:  # 3 -5 is not 3-5.
                    code = hashed(code, _BLANK)
            elif kind == SPACE:
                is_parted = True
                continue
            elif is_parted and kind == last and kind <= DIGIT:  # 5 kg is 5kg, but Ann Alee is not Anna Lee.
                code = hashed(code, _BLANK)
            code = hashed(code, byte if keeps_case else _LOWER[byte])
            last, is_parted = kind, False
        if length:
            keys[row] = max(code, np.uint64(1))
    return keys


@kernel
def _write_words(values: Strings, result: Strings) -> None:
    content, offsets = values
    written, ends = result
    size, classes = 0, _room_for_classes(offsets)
    for row in range(len(offsets) - 1):
        start, length = _classify(content, offsets[row], offsets[row + 1], classes)
        gap, n_characters = 0, 0
        for k in range(length):
            byte, kind = content[np.uint64(start + k)], classes[np.uint64(k + 1)]
            n_characters += byte & 0xC0 != 0x80
            if n_characters > LONGEST_TEXT:
                break
            is_minus = False
            if kind > DIGIT:
                before, after = classes[k], classes[k + 2]
                ends_word = size > ends[row] and not gap and after > DIGIT
                if byte == _HYPHEN:
                    is_minus = (before >= SPACE and after == DIGIT) or (ends_word and after == EDGE)
                if not (is_minus or (ends_word and byte in (_PLUS, _SHARP))):
                    if kind == SPACE:
                        gap = _BLANK
                    elif not gap and byte != _APOSTROPHE and (byte != _CARET or before == DIGIT):
                        gap = _HYPHEN
                    continue
            if gap and size > ends[row]:
                written[np.uint64(size)] = gap
                size += 1
            gap = 0
            if is_minus:
                written[size], written[size + 1], written[size + 2] = _MINUS
                size += 3
            else:
                written[np.uint64(size)] = _LOWER[byte]
                size += 1
        if size == ends[row]:  # A value without words, such as $$, is its own.
            n_characters = 0
            for k in range(length):
                n_characters += content[start + k] & 0xC0 != 0x80
                if n_characters <= LONGEST_TEXT and classes[k + 1] != SPACE:
                    written[size] = content[start + k]
                    size += 1
        ends[row + 1] = size
