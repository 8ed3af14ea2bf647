"""Alignment scores of one text against many at once.

The many are sorted by length and laid side by side, a text to a vector lane, so that the innermost loop of
the dynamic programme has no dependencies and fills the processor's vectors with 16-bit cells.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets, Weights
from bgm_bench.support.compiled import kernel

Cell = np.signedinteger
Codes = NDArray[Cell]

LANES = 128
_ROWS_AT_ONCE = 4
_DIAGONAL, _ABOVE, _BEST, _LETTER = range(4)  # What each lane carries down a column.
_LONGEST_IN_16_BITS = 8000  # A cell holds up to four times a text's length.


class Texts(NamedTuple):
    """Text k is `codes[offsets[k] : offsets[k + 1]]`. Codes number the alphabet from 0."""

    codes: Codes
    offsets: Offsets


class Lanes(NamedTuple):
    """Group g has the texts `order[g * LANES :]`, a column each, in `codes[starts[g] : starts[g + 1]]`."""

    codes: Codes
    starts: Offsets
    order: Offsets
    lengths: Offsets


class Scoring(NamedTuple):
    match: int
    mismatch: int
    gap: int
    is_global: bool


# A global alignment of i and j characters costs 2(i + j) less this score: a mismatch 1, and a gap 2.
NEEDLEMAN_WUNSCH = Scoring(match=4, mismatch=3, gap=0, is_global=True)
# Twice the usual +1, -2 and -0.5, to stay in integers.
SMITH_WATERMAN = Scoring(match=2, mismatch=-4, gap=-1, is_global=False)


def common_substring(texts: Texts) -> Scoring:
    """A local alignment that can afford neither a mismatch nor a gap."""
    forbidden = int(np.iinfo(texts.codes.dtype).min) // 2
    return Scoring(match=1, mismatch=forbidden, gap=forbidden, is_global=False)


def encode(left: Sequence[str], right: Sequence[str]) -> tuple[Texts, Texts]:
    """Both sides in one alphabet, in the narrowest integers that also hold their alignment scores."""
    texts = [*left, *right]
    points = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
    alphabet = np.cumsum(np.bincount(points, minlength=1) > 0) - 1
    is_narrow = alphabet[-1] < 2**15 and max(map(len, texts), default=0) <= _LONGEST_IN_16_BITS
    codes: Any = alphabet.astype(np.int16 if is_narrow else np.int32)[points]
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int64)
    return Texts(codes, offsets[: len(left) + 1]), Texts(codes, offsets[len(left) :])


def lay_out(texts: Texts) -> Lanes:
    lengths = np.diff(texts.offsets)
    order = np.argsort(-lengths, kind="stable")
    starts = np.cumsum([0, *lengths[order[::LANES]]], dtype=np.int64)
    codes = np.full((starts[-1], LANES), -1, texts.codes.dtype)
    for place, text in enumerate(order):
        start = starts[place // LANES]
        codes[start : start + lengths[text], place % LANES] = texts.codes[
            texts.offsets[text] : texts.offsets[text + 1]
        ]
    return Lanes(codes, starts, order, lengths)


@kernel
def align(text: Codes, lanes: Lanes, scoring: Scoring, scores: Weights) -> None:
    """Write the text's score against each text of `lanes`, none of which is empty."""
    codes, starts, order, lengths = lanes
    cell = text.dtype.type
    match, mismatch, gap = cell(scoring.match), cell(scoring.mismatch), cell(scoring.gap)
    border = int(scoring.is_global)  # The first row and column of a global table rise by 1 a step.
    padded = np.full(-(-len(text) // _ROWS_AT_ONCE) * _ROWS_AT_ONCE, -2, text.dtype)
    for i in range(len(text)):
        padded[i] = text[i]
    table = np.empty((len(padded), LANES), text.dtype)  # One column of each lane's table.
    carried = np.empty((4, LANES), text.dtype)
    for group in range(len(starts) - 1):
        for i in range(len(padded)):
            for lane in range(LANES):
                table[i, lane] = border * (i + 1)
        carried[_BEST] = 0
        unfinished = min(LANES, len(order) - group * LANES)
        for j in range(starts[group + 1] - starts[group]):
            for lane in range(LANES):
                carried[_DIAGONAL, lane], carried[_ABOVE, lane] = border * j, border * (j + 1)
                carried[_LETTER, lane] = codes[starts[group] + j, lane]
            _advance(padded, table.reshape(-1), carried.reshape(-1), match, mismatch, gap)
            while unfinished and lengths[order[group * LANES + unfinished - 1]] == j + 1:
                unfinished -= 1
                score = table[len(text) - 1, unfinished] if scoring.is_global else carried[_BEST, unfinished]
                scores[order[group * LANES + unfinished]] = score


@kernel
def _advance(text: Codes, table: Codes, carried: Codes, match: Cell, mismatch: Cell, gap: Cell) -> None:
    """Turn each lane's column into its next. Several rows at once keep the running values in registers."""
    cell = text.dtype.type
    for step in range(len(text) // _ROWS_AT_ONCE):
        i = step * _ROWS_AT_ONCE
        characters = text[i], text[i + 1], text[i + 2], text[i + 3]
        for lane in range(LANES):
            diagonal, above = carried[_DIAGONAL * LANES + lane], carried[_ABOVE * LANES + lane]
            letter, best = carried[_LETTER * LANES + lane], carried[_BEST * LANES + lane]
            for k in range(_ROWS_AT_ONCE):
                place = np.uint64((i + k) * LANES + lane)
                before = table[place]
                paired = cell(diagonal + (match if letter == characters[k] else mismatch))
                above = max(max(paired, cell(0)), cell(max(before, above) + gap))
                diagonal, best, table[place] = before, max(best, above), above
            carried[_DIAGONAL * LANES + lane], carried[_ABOVE * LANES + lane] = diagonal, above
            carried[_BEST * LANES + lane] = best
