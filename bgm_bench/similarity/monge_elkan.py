"""Monge-Elkan: the geometric mean, over both directions, of each word's best match in the other text."""

from collections import Counter
from collections.abc import Callable
from itertools import chain

import numpy as np

from bgm_bench.graph.model import Offsets, Weights
from bgm_bench.similarity.alignment import SMITH_WATERMAN, Lanes, Scoring, Texts, align, encode, lay_out
from bgm_bench.similarity.tokens import words
from bgm_bench.support.compiled import kernel

_MEMO_BYTES = 1 << 29


def monge_elkan(left: list[str], right: list[str]) -> Callable[[Offsets], Weights]:
    (left_texts, left_counts), (right_texts, right_counts) = _as_words(left), _as_words(right)
    left_words, right_words = encode(list(left_counts), list(right_counts))
    lanes = lay_out(right_words)
    # The most frequent left words are scored once. The others share the memo's last row.
    width = len(right_counts) + len(right)
    kept = min(sum(count > 1 for count in left_counts.values()), _MEMO_BYTES // (4 * width))
    memo, owners = np.empty((kept + 1, width), np.float32), np.full(kept + 1, -1)
    return lambda rows: _score(left_texts, rows, right_texts, left_words, lanes, SMITH_WATERMAN, memo, owners)


def _as_words(texts: list[str]) -> tuple[Texts, dict[str, int]]:
    """The texts with a word's rank by frequency as its code, and the words' counts in that order."""
    split = [words(text) for text in texts]
    counts = dict(Counter(chain.from_iterable(split)).most_common())
    ranks = {word: rank for rank, word in enumerate(counts)}
    codes = np.array([ranks[word] for word in chain.from_iterable(split)], np.int32)
    return Texts(codes, np.cumsum([0, *map(len, split)], dtype=np.int64)), counts


@kernel
def _score(
    left: Texts,
    rows: Offsets,
    right: Texts,
    left_words: Texts,
    right_words: Lanes,
    scoring: Scoring,
    memo: Weights,
    owners: Offsets,
) -> Weights:
    """A memo row has a left word's similarity to each right word, and then its best in each right text."""
    codes, offsets = right
    n_words, n_texts = len(right_words.lengths), len(offsets) - 1
    scores = np.empty((len(rows), n_texts), np.float32)
    for row in range(len(rows)):
        text = left.codes[left.offsets[rows[row]] : left.offsets[rows[row] + 1]]
        forward, best_for_right_word = np.zeros(n_texts), np.zeros(n_words, np.float32)
        for word in text:
            slot = min(word, len(memo) - 1)
            to_words, to_texts = memo[slot, :n_words], memo[slot, n_words:]
            if owners[slot] != word:
                owners[slot] = word
                letters = left_words.codes[left_words.offsets[word] : left_words.offsets[word + 1]]
                align(letters, right_words, scoring, to_words)
                for right_word in range(n_words):
                    to_words[right_word] /= np.float32(
                        scoring.match * min(len(letters), right_words.lengths[right_word])
                    )
                for column in range(n_texts):
                    best = np.float32(0)
                    for place in range(np.uint64(offsets[column]), np.uint64(offsets[column + 1])):
                        best = max(best, to_words[np.uint32(codes[place])])
                    to_texts[column] = best
            for column in range(n_texts):
                forward[column] += to_texts[column]
            for right_word in range(n_words):
                best_for_right_word[right_word] = max(best_for_right_word[right_word], to_words[right_word])
        for column in range(n_texts):
            backward = 0.0
            for place in range(np.uint64(offsets[column]), np.uint64(offsets[column + 1])):
                backward += best_for_right_word[np.uint32(codes[place])]
            scores[row, column] = np.sqrt(
                forward[column] * backward / (len(text) * (offsets[column + 1] - offsets[column]))
            )
    return scores
