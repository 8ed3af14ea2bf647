"""The measures that compare two texts as bags or sets of words or grams."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from scipy.sparse import csr_array

from bgm_bench.graph.model import EdgeBlock
from bgm_bench.similarity.bags import as_sets, cosine, euclidean, intersection
from bgm_bench.similarity.join import Divisor
from bgm_bench.similarity.tokens import Cutter, character_grams, count_matrix, number_grams, words


class BagMeasure(NamedTuple):
    cut: Cutter
    compare: Callable[[csr_array, csr_array], Iterator[EdgeBlock]]
    over_sets: bool = False


def _padded_trigrams(text: str) -> list[str]:
    return character_grams(f"##{text}##", 3) if text else []


def _bigrams_within_words(text: str) -> list[str]:
    return [gram for word in words(text) for gram in character_grams(word, 2) or [word]]


_dice = partial(intersection, divisor=Divisor.MEAN)
_jaccard = partial(intersection, divisor=Divisor.UNION)

MEASURES = {
    "qgrams": BagMeasure(_padded_trigrams, _dice),
    "simon-white": BagMeasure(_bigrams_within_words, _dice),
    "block": BagMeasure(words, _dice),
    "dice": BagMeasure(words, _dice, over_sets=True),
    "jaccard": BagMeasure(words, _jaccard, over_sets=True),
    "overlap": BagMeasure(words, partial(intersection, divisor=Divisor.SMALLER), over_sets=True),
    "cosine": BagMeasure(words, cosine),
    "generalized-jaccard": BagMeasure(words, _jaccard),
    "euclidean": BagMeasure(words, euclidean),
}


def score_text_bags(left: list[str], right: list[str], measure: str) -> Iterator[EdgeBlock]:
    cut, compare, over_sets = MEASURES[measure]
    counts = count_matrix(*number_grams(left + right, cut))
    weights = as_sets(counts) if over_sets else counts
    return compare(weights[: len(left)], weights[len(left) :])
