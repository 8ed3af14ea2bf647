"""Compares n-gram graphs."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bgm_bench.graph.model import EdgeBlock, Nodes, Offsets
from bgm_bench.similarity.join import Combine, Divisor, Join, Values, join_blocks
from bgm_bench.similarity.ngram_graphs import NgramGraphs
from bgm_bench.support.compiled import kernel

MEASURES = ("containment", "normalized-value", "overall", "value")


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
    left, right, reverses = graphs
    columns, n_columns = _number_shared(left.indices, right.indices, reverses)
    left_sizes, right_sizes = np.diff(left.indptr), np.diff(right.indptr)
    by_size = np.argsort(right_sizes, kind="stable")

    def doubled(side: csr_array, rows: Offsets, plain: int, with_reverses: int) -> csr_array:
        arrays = _double(side.data, side.indices, side.indptr, rows, reverses, columns, plain, with_reverses)
        return csr_array(arrays, shape=(len(rows), 2 * n_columns))

    entries = doubled(left, np.arange(len(left_sizes)), plain=0, with_reverses=n_columns)
    postings = doubled(right, by_size, plain=n_columns, with_reverses=0)
    join = Join.of(entries, postings)
    smaller_graphs = np.repeat(np.searchsorted(right_sizes[by_size], left_sizes), np.diff(entries.indptr))
    _narrow(join, smaller_graphs, entries.indices < n_columns)
    return join._replace(posted_rows=by_size.astype(np.uint32)[join.posted_rows])


@kernel
def _number_shared(left_edges: Offsets, right_edges: Offsets, reverses: Nodes) -> tuple[Nodes, int]:
    """Number the edges that both sides have, in either direction. Most are not, and get -1."""
    sides = np.zeros(len(reverses) + 1, np.uint8)  # The last entry stands for "no reverse".
    for edge in left_edges:
        sides[edge] = 1
    for edge in right_edges:
        sides[edge] |= 2
    columns, count = np.empty(len(reverses), np.int32), 0
    for edge in range(len(reverses)):
        is_shared = sides[edge] | sides[reverses[edge]] == 3
        columns[edge] = count if is_shared else -1
        count += is_shared
    return columns, count


@kernel
def _double(
    weights: Values,
    edges: Offsets,
    offsets: Offsets,
    rows: Offsets,
    reverses: Nodes,
    columns: Nodes,
    plain: int,
    with_reverses: int,
) -> tuple[Values, Nodes, Offsets]:
    """Each row's shared edges twice: from column `plain` on, and with their reverses from `with_reverses`."""
    values, indices = np.empty(3 * len(edges)), np.empty(3 * len(edges), np.int32)
    starts, last_row = np.zeros(len(rows) + 1, np.int64), np.full(len(reverses), -1, np.int32)
    size = 0
    for place, row in enumerate(rows):
        for entry in range(offsets[row], offsets[row + 1]):
            last_row[edges[entry]] = row
        for entry in range(offsets[row], offsets[row + 1]):
            column, reverse, weight = columns[edges[entry]], reverses[edges[entry]], weights[entry]
            if column >= 0:
                values[size], indices[size] = weight, plain + column
                values[size + 1], indices[size + 1] = weight, with_reverses + column
                size += 2
                if reverse >= 0 and last_row[reverse] != row:
                    values[size], indices[size] = weight, with_reverses + columns[reverse]
                    size += 1
        starts[place + 1] = size
    return values[:size], indices[:size], starts


@kernel
def _narrow(join: Join, first_large_rows: Offsets, wants_large: NDArray[np.bool_]) -> None:
    """Cut each entry's postings down to those of the larger graphs, or to those of the smaller ones."""
    _, _, starts, stops, posted_rows, _, _ = join
    for entry in range(len(starts)):
        border = starts[entry] + np.searchsorted(
            posted_rows[starts[entry] : stops[entry]], first_large_rows[entry]
        )
        if wants_large[entry]:
            starts[entry] = border
        else:
            stops[entry] = border
