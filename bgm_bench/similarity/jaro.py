"""Jaro similarity, with half the transposition count not rounded down. rapidfuzz rounds it."""

import numpy as np

from bgm_bench.compiled import kernel
from bgm_bench.graph import Offsets, Weights
from bgm_bench.similarity.alignment import Texts


@kernel
def jaro(left: Texts, rows: Offsets, right: Texts, n_letters: int) -> Weights:
    """Linear in the texts' lengths: each letter keeps its first place in the left text that is still open."""
    scores = np.zeros((len(rows), len(right.offsets) - 1), np.float32)
    codes, offsets = right
    nowhere = np.uint32(2**31)
    first_place = np.full(n_letters, nowhere, np.uint32)
    open_place = first_place.copy()
    for row in range(len(rows)):
        text = left.codes[left.offsets[rows[row]] : left.offsets[rows[row] + 1]]
        length = len(text)
        next_place = np.full(length + 1, nowhere, np.uint32)
        for place in range(length - 1, -1, -1):
            next_place[place] = first_place[text[place]]
            first_place[text[place]] = open_place[text[place]] = place
        is_matched, matched_letters = np.zeros(length + 1, np.uint8), np.empty(length + 1, np.uint32)

        for column in range(len(offsets) - 1):
            start, other_length = offsets[column], offsets[column + 1] - offsets[column]
            reach = max(max(length, other_length) // 2 - 1, 0)
            matches = np.uint64(0)
            for position in range(min(other_length, length + reach)):
                letter = np.uint32(codes[np.uint64(start + position)])
                candidate = open_place[letter]
                while candidate < position - reach:
                    candidate = next_place[candidate]
                found = candidate <= position + reach
                slot = min(candidate, np.uint32(length))
                following = next_place[slot]
                open_place[letter] = following if found else candidate
                is_matched[slot], matched_letters[matches] = found, letter
                matches += np.uint64(found)

            seen, out_of_order = np.uint64(0), 0
            for place in range(length):
                letter = np.uint32(text[place])
                out_of_order += is_matched[place] & (matched_letters[seen] != letter)
                seen += is_matched[place]
                is_matched[place], open_place[letter] = 0, first_place[letter]
            if matches:
                scores[row, column] = (
                    matches / length + matches / other_length + 1 - out_of_order / 2 / matches
                ) / 3

        for place in range(length):
            first_place[text[place]] = open_place[text[place]] = nowhere
    return scores
