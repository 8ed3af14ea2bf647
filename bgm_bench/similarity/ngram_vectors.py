"""Whole profiles as vectors of n-gram weights."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from bgm_bench.graph.model import EdgeBlock
from bgm_bench.settings.model import TextRules
from bgm_bench.similarity.bags import as_sets, cosine, intersection, joined, with_values
from bgm_bench.similarity.join import Combine, Divisor, Values
from bgm_bench.similarity.ngram_models import NgramModel, profile_grams
from bgm_bench.similarity.tokens import count_matrix, jedai_tokens, unicode_words

MEASURES = {
    "tf": ("cosine", "enhanced-jaccard", "generalized-jaccard"),
    "tfidf": ("arcs", "cosine", "generalized-jaccard"),
}


class Vectors(NamedTuple):
    """One side's profiles."""

    counts: csr_array
    totals: Values  # A profile's number of character grams, or of tokens.

    @property
    def document_frequencies(self) -> Values:
        return np.bincount(self.counts.indices, minlength=self.counts.shape[1]).astype(np.float64)

    def weights(self, weighting: str) -> csr_array:
        weights = self.counts.data / np.repeat(self.totals, np.diff(self.counts.indptr))
        if weighting == "tfidf":
            weights *= np.log10(len(self.totals) / (1 + self.document_frequencies[self.counts.indices]))
        return with_values(self.counts, weights)


def vectorize(
    left: list[list[str]], right: list[list[str]], model: NgramModel, rules: TextRules
) -> tuple[Vectors, Vectors]:
    tokenize = jedai_tokens if rules == "paper" else unicode_words
    grams, first_values = profile_grams(left + right, model, tokenize)
    counts = count_matrix(grams.ids, grams.offsets[first_values], grams.n_distinct)
    if model.of_characters:
        totals = counts.sum(axis=1)
    else:
        n_tokens = [sum(len(tokenize(value.lower())) for value in values) for values in left + right]
        totals = np.array(n_tokens, float)
    split = len(left)
    return Vectors(counts[:split], totals[:split]), Vectors(counts[split:], totals[split:])


def score_vectors(left: Vectors, right: Vectors, weighting: str, measure: str) -> Iterator[EdgeBlock]:
    if measure == "cosine":
        return cosine(left.weights(weighting), right.weights(weighting))
    if measure == "generalized-jaccard":
        return intersection(left.weights(weighting), right.weights(weighting), Divisor.UNION)
    if measure == "enhanced-jaccard":
        return joined(left.counts, right.counts, Combine.SMALLER, Divisor.UNION, left.totals, right.totals)
    return _arcs(left, right)


def _arcs(left: Vectors, right: Vectors) -> Iterator[EdgeBlock]:
    comparisons = np.maximum(left.document_frequencies * right.document_frequencies, 1)
    rarities = with_values(left.counts, 1 / np.log2(1 + comparisons)[left.counts.indices])
    ones = np.ones_like(left.totals), np.ones_like(right.totals)
    return joined(rarities, as_sets(right.counts), Combine.PRODUCT, Divisor.PRODUCT, *ones)
