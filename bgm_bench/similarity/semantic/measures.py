"""Similarities of pooled vectors. Each measure prepares the right side once, and then scores left vectors."""

from collections.abc import Callable

import numpy as np

from bgm_bench.graph.model import Weights
from bgm_bench.similarity.semantic.encoder import Vectors
from bgm_bench.support.compiled import kernel

Scorer = Callable[[Vectors], Weights]
# Under this share of |a|² + |b|², a squared distance that comes from the product has lost too many digits.
_NEAR = np.float32(0.02)
_TILE = 256  # Right vectors side by side, whose values stay in cache while every left vector passes.


def cosine(right: Vectors) -> Scorer:
    columns = _unit(right).T

    def score(left: Vectors) -> Weights:
        products = _unit(left) @ columns
        return np.minimum(products, 1, out=products)

    return score


def _unit(vectors: Vectors) -> Vectors:
    """A zero vector stays zero, and so gets no edges."""
    lengths = np.sqrt(_squares(vectors))[:, None]
    return np.divide(vectors, lengths, out=np.zeros_like(vectors), where=lengths > 0)


def _squares(vectors: Vectors) -> Vectors:
    return np.vecdot(vectors, vectors)


def euclidean(right: Vectors) -> Scorer:
    # Embeddings crowd far from the origin. Centring keeps their distances, and most of their digits.
    centre = right.mean(axis=0)
    centred = right - centre
    right_squares = _squares(centred)

    def score(left: Vectors) -> Weights:
        rows = left - centre
        products = rows @ centred.T
        _products_to_closeness(products, _squares(rows), right_squares, left, right)
        return products

    return score


@kernel
def _products_to_closeness(
    products: Weights, left_squares: Vectors, right_squares: Vectors, left: Vectors, right: Vectors
) -> None:
    one, difference = np.float32(1), np.empty(left.shape[1], np.float32)
    for row in range(len(products)):
        values, own_square = products[row], left_squares[row]
        n_near = 0
        for column in range(len(values)):
            total = own_square + right_squares[column]
            square = total - np.float32(2) * values[column]
            near = square < _NEAR * total
            values[column] = -one if near else one / (one + np.sqrt(square))
            n_near += near
        for column in range(len(values) if n_near else 0):
            if values[column] < 0:
                first, second = left[row], right[column]
                for k in range(len(difference)):
                    difference[k] = first[k] - second[k]
                values[column] = one / (one + np.sqrt(np.dot(difference, difference)))


def wasserstein(right: Vectors) -> Scorer:
    """Between two vectors' values taken as samples: the mean absolute difference of the sorted vectors."""
    padded = np.pad(np.sort(right), ((0, -len(right) % _TILE), (0, 0)))
    tiles = np.ascontiguousarray(padded.reshape(-1, _TILE, right.shape[1]).transpose(0, 2, 1))
    return lambda left: _closeness_by_mean_difference(np.sort(left), tiles, len(right))


@kernel
def _closeness_by_mean_difference(left: Vectors, tiles: Vectors, n_right: int) -> Weights:
    one, size = np.float32(1), left.shape[1]
    scores, sums = np.empty((len(left), n_right), np.float32), np.empty(tiles.shape[2], np.float32)
    for index in range(len(tiles)):
        tile = tiles[index]
        for row in range(len(left)):
            values = left[row]
            sums[:] = 0
            for k in range(0, size - 3, 4):
                a, b, c, d = values[k], values[k + 1], values[k + 2], values[k + 3]
                w, x, y, z = tile[k], tile[k + 1], tile[k + 2], tile[k + 3]
                for lane in range(len(sums)):
                    sums[lane] += (abs(a - w[lane]) + abs(b - x[lane])) + (
                        abs(c - y[lane]) + abs(d - z[lane])
                    )
            for k in range(size - size % 4, size):
                for lane in range(len(sums)):
                    sums[lane] += abs(values[k] - tile[k, lane])
            tile_scores = scores[row, index * len(sums) : (index + 1) * len(sums)]
            for lane in range(len(tile_scores)):
                tile_scores[lane] = one / (one + sums[lane] / np.float32(size))
    return scores


POOLED_MEASURES: dict[str, Callable[[Vectors], Scorer]] = {
    "cosine": cosine,
    "euclidean": euclidean,
    "wasserstein": wasserstein,
}
