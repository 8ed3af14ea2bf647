"""What is usual in a comparison's two columns, by a sample. A pair's values are judged against it."""

import math
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets, Weights
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.column import Floats, Keys

_RANDOM_PAIRS = 100_000


class Frequencies(NamedTuple):
    frequent: Keys  # Sorted: the keys that more than two rows have, and last the highest that there can be.
    rarities: Weights  # For each of them, from 0 to 1. The last is that of any other key.
    shares: Floats  # For each of them, the share of the values that it has. The last is 0.
    filled: tuple[float, float]  # The share of each table's rows that have a value.
    gaps: Floats  # Sorted: those of random pairs, where the values have any.

    def rarity(self, keys: Keys) -> Weights:
        return self.rarities[self._places(keys)]

    def information(self, keys: Keys, n_records: int) -> Floats:
        """Minus the log of the share of a table's other values that are the same."""
        return self._information(n_records)[self._places(keys)]

    def mean_information(self, n_records: int) -> float:
        return float(np.append(self.shares[:-1], 1 - self.shares.sum()) @ self._information(n_records))

    def _information(self, n_records: int) -> Floats:
        n_values = max(n_records * self.filled[0], 2)
        return np.log(n_values / np.maximum(self.shares * n_values - 1, 1))

    def _places(self, keys: Keys) -> Offsets:
        places = np.searchsorted(self.frequent, keys)
        return np.where(self.frequent[places] == keys, places, -1)

    def surprise(self, gaps: Floats) -> Floats:
        """Minus the log of the share of random pairs that are as close."""
        return -np.log((np.searchsorted(self.gaps, gaps, side="right") + 1) / (len(self.gaps) + 1))


def frequencies_in(sample: Comparison) -> Frequencies:
    n_left, n_rows = len(sample.left.keys), len(sample.keys)
    keys, counts = np.unique(sample.keys, return_counts=True)
    frequent = np.append(keys[counts > 2], np.uint64(2**64 - 1))
    rarities = np.log(n_rows / np.append(counts[counts > 2], 2)) / math.log(n_rows)
    shares = np.append((counts * (keys != 0))[counts > 2], 0) / max(np.count_nonzero(sample.keys), 1)
    gaps = np.empty(0)
    if sample.is_measured:
        random = np.random.default_rng(0)
        ends = (random.integers(*rows, _RANDOM_PAIRS, np.int32) for rows in ((0, n_left), (n_left, n_rows)))
        gaps = sample.gaps(RowPairs(*ends))
    filled = float(sample.left.filled.mean()), float(sample.right.filled.mean())
    return Frequencies(frequent, rarities.astype(np.float32), shares, filled, np.sort(gaps[~np.isnan(gaps)]))
