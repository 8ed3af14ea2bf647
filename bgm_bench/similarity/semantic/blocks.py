"""Turns the scores of distinct texts into the edges of the profiles that have them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import EdgeBlock, Nodes, Offsets, Weights
from bgm_bench.support.compiled import kernel

_PAIRS_PER_BLOCK = 1 << 20
_FEWEST_ROWS_SCORED = 256  # A matrix product of fewer would spend its time on reading the right side.
_NONE = -1

# From the numbers of some left texts to their scores against all right texts.
RowScorer = Callable[[Nodes], Weights]


class Side(NamedTuple):
    texts: list[str]  # Distinct, and none of them blank.
    numbers: Nodes  # Each profile's position in `texts`, or -1.

    @classmethod
    def of(cls, texts: list[str]) -> "Side":
        seen: dict[str, int] = {}
        numbers = [seen.setdefault(text, len(seen)) if text.strip() else _NONE for text in texts]
        return cls(list(seen), np.array(numbers, np.int32))


def edge_blocks(left: Side, right: Side, score_rows: RowScorer) -> Iterator[EdgeBlock]:
    right_numbers = {text: number for number, text in enumerate(right.texts)}
    twins = np.array([right_numbers.get(text, _NONE) for text in left.texts], np.int32)
    columns = np.flatnonzero(right.numbers != _NONE).astype(np.int32)
    column_texts = right.numbers[columns]
    block_rows = max(_PAIRS_PER_BLOCK // max(len(columns), 1), 1)
    scored_rows = block_rows * -(-_FEWEST_ROWS_SCORED // block_rows)
    for start in range(0, len(left.numbers), scored_rows):
        numbers = left.numbers[start : start + scored_rows]
        wanted = np.unique(numbers[numbers != _NONE])
        scores = score_rows(wanted) if len(wanted) else np.empty((0, 0), np.float32)
        # Whatever the rounding, identical texts score exactly 1.
        with_twin = np.flatnonzero(twins[wanted] != _NONE)
        scores[with_twin, twins[wanted[with_twin]]] = 1
        rows = np.where(numbers == _NONE, _NONE, np.searchsorted(wanted, numbers))
        for first in range(0, len(rows), block_rows):
            yield EdgeBlock(*_edges(scores, rows[first : first + block_rows], columns, column_texts))


@kernel
def _edges(
    scores: Weights, rows: NDArray[np.intp], columns: Nodes, column_texts: Nodes
) -> tuple[Offsets, Nodes, Weights]:
    degrees = np.zeros(len(rows), np.int64)
    right = np.empty(len(rows) * len(columns), np.int32)
    weights = np.empty(len(right), np.float32)
    size = np.uint64(0)
    for position in range(len(rows)):
        if rows[position] == _NONE:
            continue
        start, row_scores = size, scores[rows[position]]
        for k in range(len(columns)):
            weight = row_scores[np.uint32(column_texts[k])]
            right[size], weights[size] = columns[k], weight
            size += np.uint64(weight > 0)
        degrees[position] = size - start
    return degrees, right[:size], weights[:size]
