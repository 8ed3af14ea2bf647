"""What each gram weighs: the more, the fewer rows of a sample have it.

Plain reference: `cosines` in tests/linking/references.py.
"""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.execution.executor import slices
from bgm_bench.graph.model import Nodes, Weights
from bgm_bench.linking.grams.cutting import Tokens, View, gram_ids
from bgm_bench.linking.grams.slots import Codes, slot_of
from bgm_bench.support.compiled import kernel
from bgm_bench.values.buffers import strings_of

_BY_CHANCE = 4  # Rows that a table may fall short of its share of a gram.
_ROOMY_BITS, _MOST_BITS = 20, 24  # Of a table by gram. Grams whose first bits are equal share a weight.
_ROWS_AT_ONCE = 8192


class GramWeights(NamedTuple):
    """What the rows of a sample say of the grams. One that they lack counts as rare."""

    squares: Weights  # By a gram's first bits: its squared IDF.
    n_rows: int
    filled: tuple[float, float]  # The share of each table's rows that have a gram.

    @property
    def of_rare_word(self) -> float:
        """The squared weight of a gram that one row has."""
        return math.log(self.n_rows + 1) ** 2


def weigh(texts: pa.Array, view: View, n_left: int = 0, tokens: Tokens | None = None) -> GramWeights:
    """Given `n_left`, a gram loses weight as far as it is one table's habit, which the other cannot share."""
    most_grams = len(strings_of(texts).content) + (0 if tokens is None else tokens.size)
    counts = np.zeros((_slots_for(most_grams), 2), np.int32)
    filled = []
    for table, rows in enumerate((range(n_left), range(n_left, len(texts)))):
        n_filled = 0
        for batch in slices(len(rows), _ROWS_AT_ONCE):
            chosen = slice(rows.start + batch.start, rows.start + batch.stop)
            offsets, ids = gram_ids(texts[chosen], view, None if tokens is None else tokens[chosen])
            _count(ids, counts, table)
            n_filled += int(np.count_nonzero(np.diff(offsets)))
        filled.append(n_filled / max(len(rows), 1))
    n_grams = int(np.count_nonzero(counts.view(np.int64)))  # Both tables' counts as one number.
    squares = _squares(counts, min(_slots_for(n_grams), len(counts)), n_left, len(texts))
    return GramWeights(squares, len(texts), (filled[0], filled[1]))


def _slots_for(n_grams: int) -> int:
    bits = n_grams.bit_length()
    return 1 << int(np.clip(bits + 2, min(max(bits + 5, 16), _ROOMY_BITS), _MOST_BITS))


@kernel
def _count(ids: Codes, counts: Nodes, table: int) -> None:
    for gram in ids:
        counts[slot_of(gram, len(counts)), np.uint64(table)] += 1


@kernel
def _squares(counts: Nodes, n_slots: int, n_left: int, n_rows: int) -> Weights:
    """From each table's rows by gram, of which neighbouring slots are joined to leave so many."""
    # Rarer than in one row of each table is a typing error, which should not outweigh all the rest.
    squares = np.full(n_slots, math.log1p(n_rows / 2) ** 2, np.float32)
    width, left_share = len(counts) // n_slots, n_left / n_rows
    for slot in range(n_slots):
        left = right = 0
        for at in range(np.uint64(slot * width), np.uint64((slot + 1) * width)):
            left, right = left + counts[at, 0], right + counts[at, 1]
        if left + right > 2:
            squares[slot] = math.log1p(n_rows / (left + right)) ** 2
            if n_left:  # How much of its due share of the gram's rows the poorer table has.
                poorer = min((left + _BY_CHANCE) / left_share, (right + _BY_CHANCE) / (1 - left_share))
                squares[slot] *= min(poorer / (left + right), 1)
    return squares
