"""Cuts texts into grams, and hashes those.

Plain reference: `grams` in tests/linking/references.py.
"""

from enum import IntEnum

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.grams.slots import Codes, longest_row, probe, room_for_set
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.values.buffers import Bytes, Strings, strings_of

Tokens = NDArray[np.uint64]  # For each row, some grams that are given and not cut from its text. 0 is none.
_SPACE, _JOINT, _BREAK, _ZERO = map(ord, " -\n0")


class View(IntEnum):
    """A way to cut a text."""

    TRIGRAMS = 0  # Of characters, with a space at each end of a word.
    WORDS = 1  # In a script without spaces, each two neighbouring characters.
    FIVEGRAMS = 2  # Of the text without its spaces.
    CODES = 3  # The words with a digit, without the punctuation inside them.
    NUMBERS = 4  # The runs of digits, without leading zeros.


def gram_ids(texts: pa.Array, view: View, tokens: Tokens | None = None) -> tuple[Offsets, Codes]:
    """Row i has the distinct grams `ids[offsets[i]:offsets[i + 1]]`.

    `texts` are those of a column, or of several with a line break between them.
    """
    if tokens is None:
        tokens = np.empty((len(texts), 0), np.uint64)
    return _gram_ids(strings_of(texts), int(view), tokens)


@inlined
def _is_digit(letter: int) -> bool:
    return (letter >= _ZERO) & (letter <= _ZERO + 9)


@inlined
def _is_gap(letter: int) -> bool:
    return (letter == _SPACE) | (letter == _JOINT) | (letter == _BREAK)


@inlined
def _is_unspaced(letter: int) -> bool:
    """Thai, Lao, Tibetan, Myanmar, Khmer, kana and Han."""
    return (
        0xE00 <= letter <= 0x109F
        or 0x1780 <= letter <= 0x17FF
        or 0x3040 <= letter <= 0x9FFF
        or letter >= 0x20000
    )


@inlined
def _mixed(code: np.uint64, letter: int) -> np.uint64:
    """The next letter need not wait for a multiplication."""
    return (code << np.uint64(7) | code >> np.uint64(57)) ^ np.uint64(letter) * np.uint64(0xD6E8FEB86659FD93)


@inlined
def _decode(content: Bytes, start: int, stop: int, letters: Codes) -> int:
    """UTF-8 into code points, followed by a break. Returns how many there are."""
    all_bits = 0
    for k in range(np.uint64(stop - start)):
        letters[k] = content[np.uint64(start) + k]
        all_bits |= int64(letters[k])
    if all_bits < 0x80:
        letters[stop - start] = _BREAK
        return stop - start + 1
    count = np.uint64(0)
    for at in range(np.uint64(start), np.uint64(stop)):
        byte = content[at]
        if byte < 0x80:
            letters[count] = byte
        elif byte < 0xC0:  # It continues the last letter.
            count -= np.uint64(1)
            letters[count] = letters[count] << 6 | byte & 0x3F
        elif byte < 0xE0:
            letters[count] = byte & 0x1F
        else:  # The first of three or of four bytes. In the latter, the mask's highest bit is never set.
            letters[count] = byte & 0x0F
        count += np.uint64(1)
    letters[count] = _BREAK
    return int64(count) + 1


@inlined
def _trigrams(letters: Codes, length: int, codes: Tokens) -> int:
    """The last three letters stand side by side in one number, with 21 bits for each."""
    count, window, filled = np.uint64(0), _SPACE, 1
    for at in range(np.uint64(length)):
        letter = int64(letters[at])
        is_gap = _is_gap(letter)
        follows_gap = window & 0x1FFFFF == _SPACE
        if not (is_gap & follows_gap):
            window = (window << 21 | (_SPACE if is_gap else letter)) & (1 << 63) - 1
            filled += 1
            codes[count] = window
            count += np.uint64(filled >= 3)
        if letter == _BREAK:
            window, filled = _SPACE, 1
    return int64(count)


@inlined
def _fivegrams(letters: Codes, length: int, codes: Tokens) -> int:
    """Likewise, with twelve bits for a letter. A value that is too short for one gram is its own."""
    count, window, filled = np.uint64(0), 0, 0
    for at in range(np.uint64(length)):
        letter = int64(letters[at])
        if letter == _BREAK:
            codes[count] = window
            count += np.uint64(0 < filled < 5)
            window, filled = 0, 0
        elif (letter != _SPACE) & (letter != _JOINT):
            window = (window << 12 | (letter ^ letter >> 9) & 0xFFF) & (1 << 60) - 1
            filled += 1
            codes[count] = window
            count += np.uint64(filled >= 5)
    return int64(count)


@inlined
def _word_grams(letters: Codes, length: int, view: int, codes: Tokens) -> int:
    """Without a branch at the end of a word, which the processor could not foresee."""
    count, code, has_begun, has_digit = np.uint64(0), np.uint64(0), False, False
    for at in range(np.uint64(length)):
        letter = int64(letters[at])
        if view == View.CODES and letter == _JOINT:
            continue
        is_digit, is_unspaced = _is_digit(letter), letter >= 0x80 and _is_unspaced(letter)
        is_in_word = is_digit if view == View.NUMBERS else not (_is_gap(letter) | is_unspaced)
        is_gram = has_digit | has_begun & (view == View.WORDS)
        codes[count] = code
        count += np.uint64((not is_in_word) & is_gram)
        has_digit = (has_digit | is_digit) & is_in_word
        has_begun = (has_begun | (letter != _ZERO)) & is_in_word  # Leading zeros do not count.
        code = _mixed(code, letter) & np.uint64(-int64(has_begun))  # Or 0, until a word begins.
        if is_unspaced and view == View.WORDS:
            following = int64(letters[int64(at) + 1])
            is_alone = not (at and _is_unspaced(int64(letters[int64(at) - 1])))
            codes[count] = _mixed(_mixed(code, letter), following if _is_unspaced(following) else 0)
            count += np.uint64(_is_unspaced(following) or is_alone)
    return int64(count)


@kernel
def _gram_ids(texts: Strings, view: int, tokens: Tokens) -> tuple[Offsets, Codes]:
    content, starts = texts
    n_rows, n_more = len(starts) - 1, tokens.shape[1] + 2
    table, slots = room_for_set(longest_row(starts) + n_more)
    letters, codes = np.empty(len(slots), np.uint32), np.empty(len(slots), np.uint64)
    offsets, ids = np.zeros(n_rows + 1, np.int64), np.empty(len(content) + n_rows * n_more, np.uint32)
    size = np.uint64(0)
    for row in range(n_rows):
        length = _decode(content, starts[row], starts[row + 1], letters)
        if view == View.TRIGRAMS:
            count = _trigrams(letters, length, codes)
        elif view == View.FIVEGRAMS:
            count = _fivegrams(letters, length, codes)
        elif view == View.WORDS:  # As a constant, each view gets a loop of its own.
            count = _word_grams(letters, length, View.WORDS.value, codes)
        elif view == View.CODES:
            count = _word_grams(letters, length, View.CODES.value, codes)
        else:
            count = _word_grams(letters, length, View.NUMBERS.value, codes)
        for k in range(tokens.shape[1]):
            codes[count] = tokens[row, k]
            count += tokens[row, k] != 0
        for at in range(np.uint64(count)):
            spread = (codes[at] ^ codes[at] >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
            gram = np.uint32(spread >> np.uint64(32) | np.uint64(1))
            slot = probe(table, gram)
            ids[size] = gram
            size += np.uint64(table[slot] == 0)
            table[slot], slots[at] = gram, slot
        for at in range(np.uint64(count)):
            table[slots[at]] = 0
        offsets[row + 1] = size
    return offsets, ids[:size]
