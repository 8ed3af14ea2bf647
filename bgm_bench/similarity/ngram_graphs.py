"""Whole profiles as n-gram graphs. A graph is a matrix row, with a column for each directed edge."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.settings.model import TextRules
from bgm_bench.similarity.join import Values
from bgm_bench.similarity.ngram_models import NgramModel, profile_grams
from bgm_bench.similarity.tokens import Grams, count_matrix, unicode_words, unpunctuated_words
from bgm_bench.support.compiled import kernel


class NgramGraphs(NamedTuple):
    left: csr_array
    right: csr_array
    reverses: Nodes  # The column of each edge turned round, or -1.


def build_graphs(
    left: list[list[str]], right: list[list[str]], model: NgramModel, rules: TextRules
) -> NgramGraphs:
    tokenize = unpunctuated_words if rules == "paper" else unicode_words
    grams, first_values = profile_grams(left + right, model, tokenize)
    keys, offsets = _value_edges(grams, model.n, model.of_characters)
    numbered = pa.array(keys).dictionary_encode()
    edges = numbered.dictionary.to_numpy()
    values = count_matrix(numbered.indices.to_numpy(), offsets, len(edges))

    # Under the paper's rules a profile's position in its collection is the divisor of every update.
    positions = np.concatenate([np.arange(len(left)), np.arange(len(right))]) + 1
    divisors = positions if rules == "paper" else np.zeros_like(positions)
    arrays = _merge_values(
        values.data,
        values.indices.astype(np.int32),
        values.indptr.astype(np.int64),
        first_values,
        divisors,
        len(edges),
    )
    profiles = csr_array(arrays, shape=(len(positions), len(edges)))

    turned = (edges & 0xFFFFFFFF) << 32 | edges >> 32
    reverses = pc.index_in(turned, numbered.dictionary).fill_null(-1).to_numpy()
    return NgramGraphs(profiles[: len(left)], profiles[len(left) :], reverses)


@kernel
def _value_edges(grams: Grams, n: int, of_characters: bool) -> tuple[Offsets, Offsets]:
    """Each occurrence of an edge as `source << 32 | target`, and where each value's start."""
    ids, offsets, _ = grams
    keys, starts = np.empty(n * len(ids), np.int64), np.zeros_like(offsets)
    size = 0
    for value in range(len(offsets) - 1):
        start, stop = offsets[value], offsets[value + 1]
        for source in range(start, stop):
            for target in range(max(start, source - n), source):
                keys[size] = np.int64(ids[source]) << 32 | ids[target]
                size += 1
        if of_characters and stop - start < n:
            for target in range(start, stop):
                keys[size] = np.int64(ids[stop - 1]) << 32 | ids[target]
                size += 1
        starts[value + 1] = size
    return keys[:size], starts


@kernel
def _merge_values(
    counts: Values, edges: Nodes, offsets: Offsets, first_values: Offsets, divisors: Offsets, n_edges: int
) -> tuple[Values, Nodes, Offsets]:
    """A new edge enters with its weight. A known one moves towards the new weight by 1/k of the difference.

    k is the profile's divisor. Where that is 0, k counts the values that have had the edge: a running mean.
    """
    weights, merged, starts = np.empty_like(counts), np.empty_like(edges), np.zeros_like(first_values)
    slots, times_seen = np.full(n_edges, -1, np.int64), np.zeros(n_edges, np.int64)
    size = 0
    for profile in range(len(divisors)):
        for entry in range(offsets[first_values[profile]], offsets[first_values[profile + 1]]):
            edge = edges[entry]
            if slots[edge] < starts[profile]:
                slots[edge], times_seen[edge] = size, 1
                merged[size], weights[size] = edge, counts[entry]
                size += 1
            else:
                times_seen[edge] += 1
                k = divisors[profile] if divisors[profile] else times_seen[edge]
                weights[slots[edge]] += (counts[entry] - weights[slots[edge]]) / k
        starts[profile + 1] = size
    return weights[:size], merged[:size], starts
