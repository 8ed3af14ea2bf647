"""Word Mover's Distance: the cheapest way to move one text's token vectors onto the other's."""

import time

import numpy as np
from numpy.typing import NDArray

# The solver behind ot.emd2, whose checks cost many times what a short text's solution does.
from ot.lp.emd_wrap import emd_c

from bgm_bench.graph.model import Weights
from bgm_bench.similarity.semantic.encoder import TokenBags

_MOST_PIVOTS = 10**9  # So many that the solver always reaches the optimum.
_TRIAL_TEXTS = 10, 50


class WordMover:
    """Scores 1 / (1 + distance). Tokens weigh by their count, and lie at Euclidean distances."""

    def __init__(self, left: TokenBags, right: TokenBags) -> None:
        self._left, self._right = left, right
        self._right_vectors = right.vectors.astype(np.float64)
        self._right_squares = np.vecdot(self._right_vectors, self._right_vectors)
        self._right_shares = [_shares(bag) for bag in right.bags]

    def __call__(self, rows: NDArray[np.integer]) -> Weights:
        """The given left texts against all right ones."""
        scores = np.empty((len(rows), len(self._right_shares)), np.float32)
        for position, row in enumerate(rows):
            shares, distances = self._token_distances(row)
            costs = [
                emd_c(other_shares, shares, distances[tokens], _MOST_PIVOTS, 1)[1]
                for tokens, other_shares in self._right_shares
            ]
            scores[position] = 1 / (1 + np.array(costs))
        return scores

    def estimate_seconds(self) -> float:
        """From a trial on evenly spread texts."""
        sides = self._left, self._right
        trial = WordMover(*(_spread(side, most) for side, most in zip(sides, _TRIAL_TEXTS, strict=True)))
        started = time.perf_counter()
        n_tried = trial(np.arange(len(trial._left.bags))).size
        return (time.perf_counter() - started) * len(self._left.bags) * len(self._right.bags) / n_tried

    def _token_distances(self, row: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """A left text's shares, and the distance from every right token to each of its own."""
        tokens, shares = _shares(self._left.bags[row])
        vectors = self._left.vectors[tokens].astype(np.float64)
        squares = self._right_vectors @ (-2 * vectors.T)
        squares += self._right_squares[:, None]
        squares += np.vecdot(vectors, vectors)
        return shares, np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _shares(bag: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    tokens, counts = np.unique(bag, return_counts=True)
    return tokens, counts / len(bag)


def _spread(texts: TokenBags, most: int) -> TokenBags:
    bags = texts.bags[:: -(-len(texts.bags) // most)]
    used = np.unique(np.concatenate(bags))
    return TokenBags(texts.vectors[used], [np.searchsorted(used, bag) for bag in bags])
