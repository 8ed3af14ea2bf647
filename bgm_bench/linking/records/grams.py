"""Texts as weighted sets of hashed grams, and how much two such sets share.

The rows of both tables stand in one sequence, the left ones first. Plain references:
tests/linking/records/references.py.
"""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes, Offsets, Weights
from bgm_bench.linking.records.threads import in_parts
from bgm_bench.linking.records.values.buffers import Bytes, strings_of
from bgm_bench.support.compiled import inlined, int64, kernel

Codes = NDArray[np.uint32]
VALUE_BREAK = "\n"
_BY_CHANCE = 4  # Rows that a table may fall short of its share of a gram.
_SPACE, _JOINT, _BREAK = map(ord, " -\n")


class View(IntEnum):
    """A way to cut a text."""

    TRIGRAMS = 0  # Of characters, with a space at each end of a word.
    WORDS = 1  # In a script without spaces, each two neighbouring characters.
    FIVEGRAMS = 2  # Of the text without its spaces.
    CODES = 3  # The words with a digit, without the punctuation inside them.
    NUMBERS = 4  # The runs of digits, without leading zeros.


class Grams(NamedTuple):
    """Row i has the distinct grams `ids[offsets[i]:offsets[i + 1]]`."""

    offsets: Offsets
    ids: Codes
    counts: Nodes  # By id: the rows that have it.
    squares: Weights  # By id: its squared IDF.
    norms: Weights  # By row: the sum of those.


def cut(texts: pa.Array, view: View, n_left: int = 0) -> Grams:
    """`texts` are those of a column, or several such joined by VALUE_BREAK.

    Given `n_left`, a gram loses weight as far as it is one table's habit, which the other cannot share.
    """
    texts = texts.cast(pa.large_string())
    content, offsets = strings_of(texts)
    lengths = pc.utf8_length(texts).to_numpy()
    starts = np.append(0, np.cumsum(lengths + 1))
    bits = int(np.clip(int(starts[-1]).bit_length() + 2, 21, 24))
    stops, ids = np.empty(len(texts), np.int64), np.empty(starts[-1], np.uint32)
    in_parts(partial(_cut, content, offsets, int(view), bits, starts, stops, ids), len(texts))
    offsets, ids, counts = _compact(starts, stops, ids, 1 << bits)
    # Rarer than in one row of each table is a typing error, which should not outweigh all the rest.
    squares = (np.log1p(np.float32(len(texts)) / np.maximum(counts, 2, dtype=np.float32))) ** 2
    if n_left:
        squares *= _evenness(counts, _count(ids[: offsets[n_left]], len(counts)), n_left / len(texts))
    norms = np.empty(len(texts), np.float32)
    in_parts(partial(_sum_rows, offsets, ids, squares, norms), len(texts))
    return Grams(offsets, ids, counts, squares, norms)


def _evenness(counts: Nodes, on_the_left: Nodes, left_share: float) -> Weights:
    """How much of its due share of a gram's rows the poorer table has, up to 1."""
    due = np.maximum(counts, 1)
    left = (on_the_left + _BY_CHANCE) / (due * left_share)
    right = (counts - on_the_left + _BY_CHANCE) / (due * (1 - left_share))
    return np.minimum(np.minimum(left, right), 1).astype(np.float32)


def shared(grams: Grams, one: Nodes, other: Nodes) -> Weights:
    """For pairs of rows, the squared weights of their common grams. It is quickest where `one` is sorted."""
    sums = np.empty(len(one), np.float32)
    in_parts(partial(_shared, grams, one, other, sums), len(one))
    return sums


def cosines(grams: Grams, one: Nodes, other: Nodes) -> Weights:
    return shared(grams, one, other) / np.sqrt(np.maximum(grams.norms[one] * grams.norms[other], 1e-12))


@inlined
def _is_digit(letter: int) -> bool:
    return 48 <= letter <= 57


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
    return (code ^ np.uint64(letter)) * np.uint64(0x100000001B3) + np.uint64(1)


@kernel
def _decode(content: Bytes, start: int, stop: int, letters: Codes) -> int:
    """UTF-8 into code points, followed by a break."""
    count = 0
    for at in range(start, stop):
        byte = content[at]
        if byte & 0xC0 == 0x80:
            letters[count - 1] = letters[count - 1] << 6 | byte & 0x3F
        else:
            letters[count] = (
                byte if byte < 0x80 else byte & (0x1F if byte < 0xE0 else 0x0F if byte < 0xF0 else 0x07)
            )
            count += 1
    letters[count] = _BREAK
    return count + 1


@kernel
def _letter_grams(letters: Codes, size: int, keeps_spaces: bool, codes: NDArray[np.uint64]) -> int:
    """A value that is too short for one gram is its own."""
    count, filled, window = 0, int(keeps_spaces), np.full(size, _SPACE, np.uint32)
    for letter in letters:
        is_gap = letter in (_SPACE, _JOINT, _BREAK)
        if not is_gap or (keeps_spaces and window[size - 1] != _SPACE):
            for k in range(size - 1):
                window[k] = window[k + 1]
            window[size - 1], filled = _SPACE if is_gap else letter, filled + 1
        elif letter != _BREAK or not 0 < filled < size or keeps_spaces:
            filled = filled if letter != _BREAK else int(keeps_spaces)
            continue
        if filled >= size or letter == _BREAK:
            code = np.uint64(0)
            for k in range(max(size - filled, 0), size):
                code = _mixed(code, window[k])
            codes[count] = code
            count += 1
        if letter == _BREAK:
            filled = int(keeps_spaces)
    return count


@kernel
def _word_grams(letters: Codes, view: int, codes: NDArray[np.uint64]) -> int:
    count, code, length, has_digit = 0, np.uint64(0), 0, False
    for at in range(len(letters)):
        letter = int64(letters[at])
        if view == View.CODES and letter == _JOINT:
            continue
        if (
            letter in (_SPACE, _JOINT, _BREAK)
            or _is_unspaced(letter)
            or (view == View.NUMBERS and not _is_digit(letter))
        ):
            if has_digit or (length and view == View.WORDS):
                codes[count] = code
                count += 1
            code, length, has_digit = np.uint64(0), 0, False
            if view == View.WORDS and _is_unspaced(letter):
                following = int64(letters[at + 1])
                if _is_unspaced(following) or not (at and _is_unspaced(int64(letters[at - 1]))):
                    codes[count] = _mixed(
                        _mixed(np.uint64(0), letter), following if _is_unspaced(following) else 0
                    )
                    count += 1
        else:
            has_digit |= _is_digit(letter)
            if length or letter != 48:
                code, length = _mixed(code, letter), length + 1
    return count


@kernel
def _cut(
    content: Bytes,
    offsets: Offsets,
    view: int,
    bits: int,
    starts: Offsets,
    stops: Offsets,
    ids: Codes,
    first: int,
    last: int,
) -> None:
    longest = (starts[first + 1 : last + 1] - starts[first:last]).max() + 1 if last > first else 0
    letters, codes, seen = (
        np.empty(longest, np.uint32),
        np.empty(longest, np.uint64),
        np.zeros(1 << (bits - 3), np.uint8),
    )
    for row in range(first, last):
        text = letters[: _decode(content, offsets[row], offsets[row + 1], letters)]
        if view in (View.TRIGRAMS.value, View.FIVEGRAMS.value):
            count = _letter_grams(text, 3 if view == View.TRIGRAMS else 5, view == View.TRIGRAMS, codes)
        else:
            count = _word_grams(text, view, codes)
        stop = starts[row]
        for k in range(count):
            gram = np.uint32(
                (codes[k] ^ codes[k] >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - bits)
            )
            if not seen[gram >> 3] >> (gram & 7) & 1:
                seen[gram >> 3] |= 1 << (gram & 7)
                ids[stop] = gram
                stop += 1
        stops[row] = stop
        for at in range(starts[row], stop):
            seen[ids[at] >> 3] = 0


@kernel
def _compact(starts: Offsets, stops: Offsets, ids: Codes, n_ids: int) -> tuple[Offsets, Codes, Nodes]:
    """Close the gaps between the rows, and number the ids that occur, so that tables by id stay small."""
    numbers, offsets = np.zeros(n_ids, np.uint32), np.zeros(len(stops) + 1, np.int64)
    dense = np.empty((stops - starts[:-1]).sum(), np.uint32)
    counts, known, size = np.zeros(min(n_ids, len(dense)) + 1, np.int32), 0, 0
    for row in range(len(stops)):
        for at in range(starts[row], stops[row]):
            if not numbers[ids[at]]:
                known += 1
                numbers[ids[at]] = known
            dense[size] = numbers[ids[at]]
            counts[dense[size]] += 1
            size += 1
        offsets[row + 1] = size
    return offsets, dense, counts[: known + 1].copy()


@kernel
def _count(ids: Codes, n_ids: int) -> Nodes:
    counts = np.zeros(n_ids, np.int32)
    for gram in ids:
        counts[gram] += 1
    return counts


@kernel
def _sum_rows(offsets: Offsets, ids: Codes, squares: Weights, sums: Weights, first: int, last: int) -> None:
    for row in range(first, last):
        total = 0.0
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            total += squares[ids[at]]
        sums[row] = total


@kernel
def _shared(grams: Grams, one: Nodes, other: Nodes, sums: Weights, first: int, last: int) -> None:
    offsets, ids, _, squares, _ = grams
    marked, row = np.zeros(len(squares), np.float32), 0
    for pair in range(first, last):
        if pair == first or one[pair] != row:
            for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                marked[ids[at]] = 0
            row = one[pair]
            for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                marked[ids[at]] = squares[ids[at]]
        total = 0.0
        for at in range(np.uint64(offsets[other[pair]]), np.uint64(offsets[other[pair] + 1])):
            total += marked[ids[at]]
        sums[pair] = total
