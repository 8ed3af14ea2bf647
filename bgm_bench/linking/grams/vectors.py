"""Texts as weighted sets of hashed grams, and how much two such sets share.

Plain reference: `cosines` in tests/linking/references.py.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from bgm_bench.graph.model import Nodes, Offsets, Weights
from bgm_bench.linking.grams.cutting import Tokens, View, gram_ids
from bgm_bench.linking.grams.slots import Codes, longest_row, probe, room_for_set, slot_of
from bgm_bench.linking.grams.weighing import GramWeights, weigh
from bgm_bench.support.compiled import kernel


class Grams(NamedTuple):
    """Row i has the distinct grams `ids[offsets[i]:offsets[i + 1]]`."""

    offsets: Offsets
    ids: Codes  # Hashes, and never 0.
    squares: Weights  # For each of them, its squared weight.
    norms: Weights  # By row: the sum of those.


def cut(texts: pa.Array, view: View, weights: GramWeights, tokens: Tokens | None = None) -> Grams:
    offsets, ids = gram_ids(texts, view, tokens)
    return Grams(offsets, ids, *_look_up(offsets, ids, weights.squares))


def cut_alone(texts: pa.Array, view: View, n_left: int = 0) -> Grams:
    """With the weights that these texts themselves give."""
    texts = texts.cast(pa.large_string())
    return cut(texts, view, weigh(texts, view, n_left))


def cosines(grams: Grams, first: Nodes, second: Nodes) -> Weights:
    return shared(grams, first, second) / np.sqrt(np.maximum(grams.norms[first] * grams.norms[second], 1e-12))


@kernel
def _look_up(offsets: Offsets, ids: Codes, by_slot: Weights) -> tuple[Weights, Weights]:
    squares, norms = np.empty(len(ids), np.float32), np.empty(len(offsets) - 1, np.float32)
    for at in range(np.uint64(len(ids))):
        squares[at] = by_slot[slot_of(ids[at], len(by_slot))]
    for row in range(len(norms)):
        total = 0.0
        for at in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            total += squares[at]
        norms[row] = total
    return squares, norms


@kernel
def shared(grams: Grams, first: Nodes, second: Nodes) -> Weights:
    """For pairs of rows, the squared weights of their common grams. Quickest where `first` is sorted."""
    offsets, ids, squares, _ = grams
    table, slots = room_for_set(longest_row(offsets))
    sums, n_held = np.empty(len(first), np.float32), np.uint64(0)
    for pair in range(len(first)):
        if pair == 0 or first[pair] != first[pair - 1]:
            for k in range(n_held):
                table[slots[k]] = 0
            start = np.uint64(offsets[first[pair]])
            n_held = np.uint64(offsets[first[pair] + 1]) - start
            for k in range(n_held):
                slots[k] = probe(table, ids[start + k])
                table[slots[k]] = ids[start + k]
        total = 0.0
        for at in range(np.uint64(offsets[second[pair]]), np.uint64(offsets[second[pair] + 1])):
            total += squares[at] * np.float32(table[probe(table, ids[at])] != 0)
        sums[pair] = total
    return sums
