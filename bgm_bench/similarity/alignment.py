"""Alignment scores of one text against many at once.

The many are sorted by length and laid side by side, a text to a vector lane, so that the innermost loop of
the dynamic programme has no dependencies and fills the processor's vectors with 16-bit cells.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.compiled import kernel
from bgm_bench.graph import Offsets, Weights

Codes = NDArray[np.signedinteger]

_LANES = 128
_LONGEST_IN_16_BITS = 8000  # A cell holds up to four times a text's length.


class Texts(NamedTuple):
    """Text k is `codes[offsets[k] : offsets[k + 1]]`. Codes number the alphabet from 0."""

    codes: Codes
    offsets: Offsets


class Lanes(NamedTuple):
    """Group g has the texts `order[g * _LANES :]`, a column each, in `codes[starts[g] : starts[g + 1]]`."""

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
    starts = np.cumsum([0, *lengths[order[::_LANES]]], dtype=np.int64)
    codes = np.full((starts[-1], _LANES), -1, texts.codes.dtype)
    for place, text in enumerate(order):
        start = starts[place // _LANES]
        codes[start : start + lengths[text], place % _LANES] = texts.codes[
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
    table = np.empty((len(text), _LANES), text.dtype)  # One column of each lane's table.
    diagonal, above = np.empty(_LANES, text.dtype), np.empty(_LANES, text.dtype)
    best = np.empty(_LANES, text.dtype)
    for group in range(len(starts) - 1):
        for i in range(len(text)):
            for lane in range(_LANES):
                table[i, lane] = border * (i + 1)
        best[:] = 0
        unfinished = min(_LANES, len(order) - group * _LANES)
        for j in range(starts[group + 1] - starts[group]):
            row = np.uint64(starts[group] + j)
            for lane in range(_LANES):
                diagonal[lane], above[lane] = border * j, border * (j + 1)
            for i in range(len(text)):
                character = text[i]
                for lane in range(_LANES):
                    before = table[i, lane]
                    paired = cell(diagonal[lane] + (match if codes[row, lane] == character else mismatch))
                    score = max(max(paired, cell(0)), cell(max(before, above[lane]) + gap))
                    diagonal[lane], above[lane], table[i, lane] = before, score, score
                    best[lane] = max(best[lane], score)
            # A global score never falls along a row or a column, so there too the best cell is the result.
            while unfinished and lengths[order[group * _LANES + unfinished - 1]] == j + 1:
                unfinished -= 1
                scores[order[group * _LANES + unfinished]] = best[unfinished]
