"""The measures that compare two texts character by character. Repeated texts are scored once."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from rapidfuzz.distance import OSA, LCSseq, Levenshtein
from rapidfuzz.process import cdist

from bgm_bench.graph.model import EdgeBlock, Offsets, Weights
from bgm_bench.similarity.alignment import (
    NEEDLEMAN_WUNSCH,
    Lanes,
    Scoring,
    Texts,
    align,
    common_substring,
    encode,
    lay_out,
)
from bgm_bench.similarity.jaro import jaro
from bgm_bench.similarity.monge_elkan import monge_elkan
from bgm_bench.support.compiled import kernel

# Given the distinct texts of both sides, a measure returns a scorer: positions of left texts to their rows.
Scorer = Callable[[Offsets], Weights]

_PAIRS_PER_BLOCK = 1 << 22


def _rapidfuzz(metric: Any, left: list[str], right: list[str]) -> Scorer:
    return lambda rows: cdist(
        [left[row] for row in rows], right, scorer=metric.normalized_similarity, dtype=np.float32
    )


def _jaro(left: list[str], right: list[str]) -> Scorer:
    left_texts, right_texts = encode(left, right)
    lanes, n_letters = lay_out(right_texts), int(left_texts.codes.max()) + 1
    return lambda rows: jaro(left_texts, rows, right_texts, lanes, n_letters)


def _aligned(is_global: bool, left: list[str], right: list[str]) -> Scorer:
    left_texts, right_texts = encode(left, right)
    lanes = lay_out(right_texts)
    scoring = NEEDLEMAN_WUNSCH if is_global else common_substring(left_texts)
    return lambda rows: _alignment_similarities(left_texts, rows, lanes, scoring)


@kernel
def _alignment_similarities(left: Texts, rows: Offsets, lanes: Lanes, scoring: Scoring) -> Weights:
    scores = np.empty((len(rows), len(lanes.lengths)), np.float32)
    for row in range(len(rows)):
        text = left.codes[left.offsets[rows[row]] : left.offsets[rows[row] + 1]]
        align(text, lanes, scoring, scores[row])
        for column, length in enumerate(lanes.lengths):
            longer, shorter = max(length, len(text)), min(length, len(text))
            if scoring.is_global:  # 1 - cost / (2 * longer)
                scores[row, column] = (scores[row, column] - 2 * shorter) / (2 * longer)
            else:
                scores[row, column] /= longer
    return scores


MEASURES: dict[str, Callable[[list[str], list[str]], Scorer]] = {
    "levenshtein": partial(_rapidfuzz, Levenshtein),
    "damerau-levenshtein": partial(_rapidfuzz, OSA),
    "jaro": _jaro,
    "needleman-wunsch": partial(_aligned, True),
    "lc-subsequence": partial(_rapidfuzz, LCSseq),
    "lc-substring": partial(_aligned, False),
    "monge-elkan": monge_elkan,
}


def score_strings(left: list[str], right: list[str], measure: str) -> Iterator[EdgeBlock]:
    (left_distinct, left_places), (right_distinct, right_places) = _distinct(left), _distinct(right)
    if not left_distinct or not right_distinct:
        yield EdgeBlock.from_dense(np.empty((len(left), 0), np.float32))
        return
    scorer = MEASURES[measure](left_distinct, right_distinct)
    columns = np.flatnonzero(right_places >= 0).astype(np.int32)
    rows_per_block = max(1, _PAIRS_PER_BLOCK // len(columns))
    for start in range(0, len(left), rows_per_block):
        places = left_places[start : start + rows_per_block]
        rows, row_of_node = np.unique(places[places >= 0], return_inverse=True)
        block = EdgeBlock.from_dense(scorer(rows).take(right_places[columns], axis=1)[row_of_node])
        degrees = np.zeros(len(places), np.int64)
        degrees[places >= 0] = block.degrees
        nodes = block.right if len(columns) == len(right) else columns[block.right]
        yield EdgeBlock(degrees, nodes, block.weights)


def _distinct(texts: list[str]) -> tuple[list[str], Offsets]:
    """The distinct texts that are not empty, and each text's place among them, or -1."""
    places = {text: place for place, text in enumerate(dict.fromkeys(filter(None, texts)))}
    return list(places), np.array([places.get(text, -1) for text in texts], np.int64)
