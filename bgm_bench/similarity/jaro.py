"""Jaro similarity, with half the transposition count not rounded down. rapidfuzz rounds it."""

import numpy as np

from bgm_bench.graph.model import Offsets, Weights
from bgm_bench.similarity.alignment import LANES, Codes, Lanes, Texts
from bgm_bench.support.compiled import inlined, kernel

_WORD = 63  # The longest text whose places, and the window's end, fit the bits of an integer.


@kernel
def jaro(left: Texts, rows: Offsets, right: Texts, lanes: Lanes, n_letters: int) -> Weights:
    scores = np.empty((len(rows), len(lanes.lengths)), np.float32)
    for row in range(len(rows)):
        text = left.codes[left.offsets[rows[row]] : left.offsets[rows[row] + 1]]
        if len(text) <= _WORD:
            _score_short(text, lanes, n_letters, scores[row])
        else:
            _score_long(text, right, n_letters, scores[row])
    return scores


@inlined
def _reach(length: int, other_length: int) -> int:
    return max(max(length, other_length) // 2 - 1, 0)


@inlined
def _similarity(matches: int, out_of_order: int, length: int, other_length: int) -> float:
    return (
        (matches / length + matches / other_length + 1 - out_of_order / 2 / matches) / 3 if matches else 0.0
    )


@kernel
def _score_short(text: Codes, lanes: Lanes, n_letters: int, scores: Weights) -> None:
    """A set of places in the text is one integer, and each right text has a vector lane."""
    codes, starts, order, lengths = lanes
    places_of = np.zeros(n_letters + 1, np.int64)  # The first entry is for the lanes' padding.
    for place in range(len(text)):
        places_of[text[place] + 1] |= 1 << place
    letter_places = np.empty((starts[1], LANES), np.int64)
    reaches, taken = np.zeros(LANES, np.int64), np.empty(LANES, np.int64)
    matches, out_of_order = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    for group in range(len(starts) - 1):
        members, longest = order[group * LANES : (group + 1) * LANES], starts[group + 1] - starts[group]
        for lane in range(len(members)):
            reaches[lane] = _reach(len(text), lengths[members[lane]])
        taken[:], matches[:], out_of_order[:] = 0, 0, 0
        for j in range(longest):
            for lane in range(LANES):
                letter_places[j, lane] = places_of[np.uint32(codes[np.uint64(starts[group] + j), lane] + 1)]
            for lane in range(LANES):
                first, end = min(max(j - reaches[lane], 0), _WORD), min(j + reaches[lane] + 1, _WORD)
                candidates = letter_places[j, lane] & ~taken[lane] & (-1 << first) & ~(-1 << end)
                taken[lane] |= candidates & -candidates
                letter_places[j, lane] = letter_places[j, lane] if candidates else 0
        for j in range(longest):
            for lane in range(LANES):
                opposite = taken[lane] & -taken[lane] if letter_places[j, lane] else 0
                taken[lane] ^= opposite
                matches[lane] += opposite != 0
                out_of_order[lane] += opposite & ~letter_places[j, lane] != 0
        for lane, member in enumerate(members):
            scores[member] = _similarity(matches[lane], out_of_order[lane], len(text), lengths[member])


@kernel
def _score_long(text: Codes, right: Texts, n_letters: int, scores: Weights) -> None:
    """Linear in the texts' lengths: each letter keeps its first place in the text that is still open."""
    codes, offsets = right
    length, nowhere = len(text), np.uint32(2**31)
    first_place, next_place = np.full(n_letters, nowhere, np.uint32), np.full(length + 1, nowhere, np.uint32)
    for place in range(length - 1, -1, -1):
        next_place[place], first_place[text[place]] = first_place[text[place]], place
    open_place = first_place.copy()
    is_matched, matched_letters = np.zeros(length + 1, np.uint8), np.empty(length + 1, np.uint32)

    for column in range(len(offsets) - 1):
        start, other_length = offsets[column], offsets[column + 1] - offsets[column]
        reach, matches = _reach(length, other_length), 0
        for position in range(min(other_length, length + reach)):
            letter = np.uint32(codes[np.uint64(start + position)])
            candidate = open_place[letter]
            while candidate < position - reach:
                candidate = next_place[candidate]
            found = candidate <= position + reach
            slot = min(candidate, np.uint32(length))
            following = next_place[slot]
            open_place[letter] = following if found else candidate
            is_matched[slot], matched_letters[np.uint64(matches)] = found, letter
            matches += found

        seen, out_of_order = np.uint64(0), 0
        for place in range(length):
            letter = np.uint32(text[place])
            out_of_order += is_matched[place] & (matched_letters[seen] != letter)
            seen += is_matched[place]
            is_matched[place], open_place[letter] = 0, first_place[letter]
        scores[column] = _similarity(matches, out_of_order, length, other_length)
