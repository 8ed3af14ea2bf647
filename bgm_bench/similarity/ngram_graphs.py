"""Whole profiles as n-gram graphs. A graph is a matrix row, with a column for each directed edge."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array, hstack

from bgm_bench.compiled import kernel
from bgm_bench.graph import EdgeBlock, Nodes, Offsets
from bgm_bench.similarity.bags import as_sets
from bgm_bench.similarity.join import Combine, Divisor, Join, Values, join_blocks
from bgm_bench.similarity.ngram_models import NgramModel, profile_grams
from bgm_bench.similarity.tokens import Grams, count_matrix, unicode_words, unpunctuated_words
from bgm_bench.study import TextRules

MEASURES = ("containment", "normalized-value", "overall", "value")


class NgramGraphs(NamedTuple):
    left: csr_array
    right: csr_array
    reversal: csr_array  # Multiplying by it turns every edge round.


def build_graphs(
    left: list[list[str]], right: list[list[str]], model: NgramModel, rules: TextRules
) -> NgramGraphs:
    grams, first_values = profile_grams(
        left + right, model, unpunctuated_words if rules == "paper" else unicode_words
    )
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

    reverses = (
        pc.index_in(edges << 32 & (2**63 - 1) | edges >> 32, numbered.dictionary).fill_null(-1).to_numpy()
    )
    (reversible,) = np.nonzero(reverses >= 0)
    reversal = csr_array(
        (np.ones(len(reversible)), (reversible, reverses[reversible])), shape=(len(edges),) * 2
    )
    return NgramGraphs(profiles[: len(left)], profiles[len(left) :], reversal)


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


def score_graphs(graphs: NgramGraphs, measures: Sequence[str]) -> Iterator[tuple[str, EdgeBlock]]:
    """One join serves all the measures."""
    sizes = [np.diff(side.indptr).astype(np.float64) for side in (graphs.left, graphs.right)]
    for block in join_blocks(_smaller_into_larger(graphs), Combine.RATIO):
        weights = {
            measure: block.divided(numerators, divisor, *sizes)
            for measure, numerators, divisor in (
                ("containment", block.counts, Divisor.SMALLER),
                ("normalized-value", block.sums, Divisor.SMALLER),
                ("value", block.sums, Divisor.LARGER),
            )
            if measure in measures or "overall" in measures
        }
        if "overall" in measures:
            weights["overall"] = np.mean(list(weights.values()), axis=0)
        for measure in measures:
            yield measure, block.as_edges(weights[measure])


def _smaller_into_larger(graphs: NgramGraphs) -> Join:
    """Look the smaller graph's edges up in the larger one, and failing that their reverses.

    That is a plain join once the larger graph has gained the reverses it lacks. Each left edge is entered
    twice, for the right graphs that are at least as large and for the smaller ones. With the postings in
    order of size, each of the two meets one end of its list.
    """
    left, right, reversal = graphs

    def with_reverses(side: csr_array) -> csr_array:
        reverses = side @ reversal
        return side + (reverses - reverses.multiply(as_sets(side)))

    left_sizes, right_sizes = np.diff(left.indptr), np.diff(right.indptr)
    by_size = np.argsort(right_sizes, kind="stable")
    entries = hstack([left, with_reverses(left)], "csr")
    postings = hstack([with_reverses(right), right], "csr")[by_size]
    join = Join.of(entries, postings)
    smaller_graphs = np.repeat(np.searchsorted(right_sizes[by_size], left_sizes), np.diff(entries.indptr))
    _narrow(join, smaller_graphs, entries.indices < left.shape[1])
    return join._replace(posted_rows=by_size.astype(np.uint32)[join.posted_rows])


@kernel
def _narrow(join: Join, first_large_rows: Offsets, wants_large: np.ndarray) -> None:
    _, _, starts, stops, posted_rows, _, _ = join
    for entry in range(len(starts)):
        border = starts[entry] + np.searchsorted(
            posted_rows[starts[entry] : stops[entry]], first_large_rows[entry]
        )
        if wants_large[entry]:
            starts[entry] = border
        else:
            stops[entry] = border
