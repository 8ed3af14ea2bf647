"""Measures over two matrices of feature weights, a row per profile."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from bgm_bench.graph.model import EdgeBlock
from bgm_bench.similarity.join import Combine, Divisor, Join, Values, join_blocks

_PAIRS_PER_BLOCK = 1 << 20


def with_values(matrix: csr_array, values: Values) -> csr_array:
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def as_sets(counts: csr_array) -> csr_array:
    return with_values(counts, np.ones(counts.nnz))


def joined(
    left: csr_array,
    right: csr_array,
    combine: Combine,
    divisor: Divisor,
    left_sizes: Values,
    right_sizes: Values,
) -> Iterator[EdgeBlock]:
    for block in join_blocks(Join.of(left, right), combine):
        yield block.as_edges(block.divided(block.sums, divisor, left_sizes, right_sizes))


def cosine(left: csr_array, right: csr_array) -> Iterator[EdgeBlock]:
    norms = np.sqrt(_squares(left)), np.sqrt(_squares(right))
    return joined(left, right, Combine.PRODUCT, Divisor.PRODUCT, *norms)


def intersection(left: csr_array, right: csr_array, divisor: Divisor) -> Iterator[EdgeBlock]:
    """The sum of the smaller weights, relative to the two rows' totals."""
    return joined(left, right, Combine.SMALLER, divisor, left.sum(axis=1), right.sum(axis=1))


def euclidean(left: csr_array, right: csr_array) -> Iterator[EdgeBlock]:
    """Pairs with nothing in common can have an edge, so this one is dense."""
    left_squares, right_squares = _squares(left), _squares(right)
    # NaN gives a profile without words no edges.
    left_bounds, right_bounds = (np.where(n > 0, n**2, np.nan) for n in (left.sum(axis=1), right.sum(axis=1)))
    index = right.T.tocsr()
    rows_per_block = max(1, _PAIRS_PER_BLOCK // max(right.shape[0], 1))
    for start in range(0, left.shape[0], rows_per_block):
        rows = slice(start, start + rows_per_block)
        distances = left_squares[rows, None] + right_squares - (2 * left[rows] @ index).toarray()
        distances /= left_bounds[rows, None] + right_bounds
        yield EdgeBlock.from_dense((1 - np.sqrt(distances, out=distances)).astype(np.float32))


def _squares(matrix: csr_array) -> Values:
    return with_values(matrix, matrix.data**2).sum(axis=1)
