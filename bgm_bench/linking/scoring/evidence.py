"""What speaks for or against each pair, as features from about 0 to 1.

A pair's features depend on its two rows and on a sample of the tables, never on the pairs beside it.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, compress
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray
from rapidfuzz.distance import OSA, Indel, JaroWinkler
from rapidfuzz.process import cpdist

from bgm_bench.execution.executor import slices
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Weights
from bgm_bench.inference.observations import Sense
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.grams.vectors import shared
from bgm_bench.linking.grams.weighing import GramWeights
from bgm_bench.linking.scoring.frequencies import Frequencies, frequencies_in
from bgm_bench.linking.scoring.part_whole import PartWhole, parts_and_wholes
from bgm_bench.linking.scoring.periods import Periods, periods_in
from bgm_bench.linking.searching.analyzers import MAIN_VIEWS, Analyzer, short_names, whole_analyzers
from bgm_bench.linking.searching.by_meaning import cosines, meanings_of
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import ColumnPair, Comparison, Names, Sides
from bgm_bench.values.column import Kind

WHOLE = "whole record"
MEANING = "\nmeaning"  # As a subject of evidence. No comparison has this label.
_COLUMN_VIEWS = View.TRIGRAMS, View.WORDS, View.CODES
# Each of these stretches of a gap's surprise gets a weight of its own, so that seconds can decide in one
# table and years in another.
_SURPRISES = (0, 1.5), (1.5, 3.5), (3.5, 6), (6, 10)
_FEW_COMPARISONS = 3  # Where there are more, the order of letters adds too little for the time that it takes.
_ORDERED_LETTERS = 100
_NO_WEIGHT = 1e-5
_OF_A_COLUMN = 10  # Features.
_AFTER_A_SLIP, _MOST_SLIPS = 0.6, 6  # What each typing error leaves of an agreement.


class Feature(NamedTuple):
    about: str  # A comparison's label, or WHOLE.
    values: np.ndarray
    sense: Sense = Sense.AGREEMENT
    worth: int = 1  # As how many features it starts.
    analyzers: Sequence[Analyzer] = ()  # Those that it needs.


class Evidence(NamedTuple):
    """All that a task needs to compare any two rows. In a pair within one table, a column meets itself."""

    parts: Parts
    weights: dict[Analyzer, Handle[GramWeights]]
    comparisons: Sequence[Comparison] = ()
    frequencies: Sequence[Handle[Frequencies]] = ()
    part_whole: PartWhole = PartWhole()
    periods: Sequence[Periods] = ()
    meant: Mapping[str, Names] = {}  # The columns whose meanings are compared, by label or WHOLE.
    # Among duplicates: by row, how near in meaning its neighbours are.
    crowding: Handle[Weights] | None = None
    spared: Collection[Analyzer] = ()  # Through these, no pair shares anything.

    @property
    def outline(self) -> list[Feature]:
        """The features, without values."""
        return list(Batch(self, NO_PAIRS).features())

    @property
    def fullness(self) -> Numbers:
        """By feature, its worth times the share of the pairs that have the values for it."""
        labels = (comparison.label for comparison in self.comparisons)
        shares = {
            label: math.prod(frequencies.get().filled)
            for label, frequencies in zip(labels, self.frequencies, strict=True)
        }
        return np.array([feature.worth * shares.get(feature.about, 1) for feature in self.outline])

    def similarity(self, pairs: RowPairs) -> Weights:
        return self.in_batches(pairs, Batch.similarity)

    def features(self, pairs: RowPairs, chosen: Flags | slice = slice(None)) -> NDArray[np.float16]:
        """A row for each pair."""

        def table(batch: Batch) -> np.ndarray:
            return np.array([feature.values for feature in batch.features()], np.float16)[chosen].T

        return self.in_batches(pairs, table)

    def cheap_features(self, pairs: RowPairs) -> Weights:
        """A row for each pair, with the few features that are quickly had."""
        return self.in_batches(pairs, Batch.cheap_features)

    def sparing(self, weights: Numbers) -> "Evidence":
        """For `scores` by these weights. Most are 0, so that many an analyzer need not be run."""
        weighted = compress(self.outline, np.abs(weights) > _NO_WEIGHT)
        needed = {analyzer for feature in weighted for analyzer in feature.analyzers}
        return self._replace(spared=self.weights.keys() - needed)

    def scores(self, pairs: RowPairs, weights: Numbers) -> Weights:
        """Each pair's features times these weights."""

        def weighted(batch: Batch) -> np.ndarray:
            total = np.zeros(batch.pairs.size, np.float32)
            for feature, weight in zip(batch.features(), weights.astype(np.float32), strict=True):
                total += weight * feature.values
            return total

        return self.in_batches(pairs, weighted)

    def in_batches(self, pairs: RowPairs, compute: "Callable[[Batch], np.ndarray]") -> np.ndarray:
        # By the end that is spread the wider, so that a batch reads one stretch of its table.
        ends = max(pairs, key=lambda rows: np.ptp(rows) if len(rows) else 0)
        order = np.argsort(ends, kind="stable")
        batches = (np.sort(order[batch]) for batch in slices(pairs.size, self.parts.batch_size))
        results = None
        for chosen in batches:
            of_batch = compute(Batch(self, pairs.take(chosen)))
            if results is None:
                results = np.empty((pairs.size, *of_batch.shape[1:]), of_batch.dtype)
            results[chosen] = of_batch
        assert results is not None
        return results


def of_similarity(corpus: Corpus) -> Evidence:
    """Enough for the similarity, which needs nothing to be learnt."""
    return Evidence(corpus.parts, corpus.weights(chain(*_similarity_analyzers(corpus.parts.outline))))


def of_comparisons(
    corpus: Corpus, comparisons: Sequence[Comparison], given: Sequence[ColumnPair]
) -> Evidence:
    """The `given` columns are compared one by one, whatever their lengths."""
    outline = corpus.parts.outline
    found = [each for each in comparisons if (each.left.name, each.right.name) not in given]
    [(part_whole, periods)] = corpus.executor.map(partial(_shapes_in, corpus.sample, found), [comparisons])
    analyzers = [*_record_analyzers(outline), *_joined_analyzers(part_whole, outline)]
    for comparison in comparisons:
        if comparison.label not in part_whole.labels:
            analyzers += _analyzers_of(comparison, outline)
    weights = corpus.weights(analyzers)
    frequencies = corpus.executor.map(
        partial(_store_frequencies, corpus.executor.store, corpus.sample), comparisons
    )
    return Evidence(corpus.parts, weights, comparisons, frequencies, part_whole, periods)


def _shapes_in(
    handle: Handle[Sides], found: Sequence[Comparison], comparisons: Sequence[Comparison]
) -> tuple[PartWhole, list[Periods]]:
    sample = handle.get()
    return parts_and_wholes([comparison.of(sample) for comparison in found]), periods_in(sample, comparisons)


def _store_frequencies(
    store: ObjectStore, sample: Handle[Sides], comparison: Comparison
) -> Handle[Frequencies]:
    return store.put(frequencies_in(comparison.of(sample.get())))


def _similarity_analyzers(outline: Sides) -> list[list[Analyzer]]:
    """Long descriptions would drown the names, so there the other columns also count by themselves."""
    short = short_names(outline)
    if short and any(outline.names([Kind.FREE_TEXT])):
        return [whole_analyzers(outline), [Analyzer(short, view) for view in MAIN_VIEWS]]
    return [whole_analyzers(outline)]


def _record_analyzers(outline: Sides) -> list[Analyzer]:
    return [
        Analyzer(names, view) for names in (outline.names(), short_names(outline)) if names for view in View
    ]


def _joined_analyzers(part_whole: PartWhole, outline: Sides) -> list[Analyzer]:
    everything = list(map(set, outline.names()))
    joined = [names for names in part_whole.joined if list(map(set, names)) != everything]
    return [Analyzer(names, view) for names in joined for view in _COLUMN_VIEWS]


def _analyzers_of(comparison: Comparison, outline: Sides) -> list[Analyzer]:
    if comparison.is_measured:
        return [Analyzer(comparison.names, View.TRIGRAMS)]
    if comparison.names == outline.names():  # The column is the whole record.
        return []
    return [Analyzer(comparison.names, view) for view in _COLUMN_VIEWS]


def _through(analyzer: Analyzer, features: Iterator[Feature]) -> Iterator[Feature]:
    return (feature._replace(analyzers=[analyzer]) for feature in features)


class Overlap(NamedTuple):
    """For each pair, the squared weights of the grams that both rows have, and of each row's."""

    common: Weights
    left: Weights
    right: Weights

    @property
    def cosine(self) -> Weights:
        return self.common / np.sqrt(np.maximum(self.left * self.right, np.float32(1e-9)))

    @property
    def containment(self) -> Weights:
        """One text may be a part of the other."""
        smaller: Weights = np.minimum(self.left, self.right)
        return np.divide(self.common, smaller + np.float32(1e-9), dtype=np.float32)


class Batch:
    """Some pairs, with their rows at hand."""

    def __init__(self, evidence: Evidence, pairs: RowPairs) -> None:
        self._evidence, self.given = evidence, pairs
        self.sides, self.pairs = evidence.parts.excerpt(pairs)
        self._overlaps: dict[Analyzer, Overlap] = {}
        self.comparisons = [
            (outline.of(self.sides), frequencies.get())
            for outline, frequencies in zip(evidence.comparisons, evidence.frequencies, strict=True)
        ]
        n_left = evidence.parts.n_left
        self._decoys = np.flatnonzero(pairs.right < n_left), np.flatnonzero(pairs.left >= n_left)
        self._draws = [pairs.take(decoys).draws() for decoys in self._decoys]

    def similarity(self) -> Weights:
        """The mean cosine, of the whole records or, if higher, of their names."""
        groups = _similarity_analyzers(self.sides)
        return np.max(
            [np.mean([self.overlap(analyzer).cosine for analyzer in group], axis=0) for group in groups],
            axis=0,
        )

    def features(self) -> Iterator[Feature]:
        yield Feature(WHOLE, self.similarity(), analyzers=list(chain(*_similarity_analyzers(self.sides))))
        part_whole = self._evidence.part_whole
        for analyzer in (*_record_analyzers(self.sides), *_joined_analyzers(part_whole, self.sides)):
            yield from _through(analyzer, self._of_grams(WHOLE, analyzer))
        for comparison, frequencies in self.comparisons:
            if comparison.label in part_whole.labels:
                continue
            yield from self._of_keys(comparison, frequencies)
            for analyzer in _analyzers_of(comparison, self.sides):
                if comparison.is_measured:
                    yield from _through(analyzer, self._of_gaps(comparison, frequencies, analyzer))
                else:
                    yield from _through(analyzer, self._of_grams(comparison.label, analyzer))
            if comparison.kind == Kind.TEXT and len(self._evidence.comparisons) <= _FEW_COMPARISONS:
                yield from self._of_order(comparison, frequencies)
        for periods in self._evidence.periods:
            yield Feature(periods.label, periods.overlap(self.sides, self.pairs), worth=_OF_A_COLUMN)
        for label, names in self._evidence.meant.items():
            yield Feature(label, self.meaning(names), Sense.MEANING)

    def meaning(self, names: Names) -> Weights:
        """Squared, since look-alikes have higher cosines than by spelling. NaN for rows without vectors."""
        if self.sides.column(0, names[0][0]).meanings is None:
            return np.full(self.pairs.size, np.nan, np.float32)
        return cosines(meanings_of(self.sides, names), self.pairs).clip(0) ** 2

    def cheap_features(self) -> Weights:
        columns: list[np.ndarray] = []
        # Beside long texts, names cost little.
        for analyzer in chain(*_similarity_analyzers(self.sides)[1:]):
            columns += (feature.values for feature in self._of_grams(WHOLE, analyzer))
        for comparison, frequencies in self.comparisons:
            columns += (feature.values for feature in self._of_keys(comparison, frequencies))
            is_filled = self._are_filled(comparison)
            columns.append(is_filled)
            if comparison.is_measured:
                columns.append(frequencies.surprise(comparison.gaps(self.pairs)) * is_filled)
        return np.array(columns, np.float32).reshape(len(columns), self.pairs.size).T

    def overlap(self, analyzer: Analyzer) -> Overlap:
        if analyzer in self._evidence.spared:
            return Overlap(*np.zeros((3, self.pairs.size), np.float32))
        if analyzer not in self._overlaps:
            grams = analyzer.cut(self.sides, self._evidence.weights[analyzer].get())
            self._overlaps[analyzer] = Overlap(
                shared(grams, *self.pairs), *(grams.norms[ends] for ends in self.pairs)
            )
        return self._overlaps[analyzer]

    def _are_filled(self, comparison: Comparison) -> Flags:
        return (comparison.keys[self.pairs.left] != 0) & (comparison.keys[self.pairs.right] != 0)

    def _are_compared(self, have_values: Flags, filled: tuple[float, float]) -> Flags:
        """Decoys in the fuller table lose their values as often as pairs across do.

        Otherwise the gaps alone would tell the two apart, and any pair across could pass for a match.
        """
        fuller = int(filled[0] <= filled[1])
        have_values[self._decoys[fuller]] &= self._draws[fuller] * max(filled) <= min(filled)
        return have_values

    def _of_grams(self, about: str, analyzer: Analyzer) -> Iterator[Feature]:
        overlap, weights = self.overlap(analyzer), self._evidence.weights[analyzer].get()
        smaller = np.minimum(overlap.left, overlap.right)
        is_compared = self._are_compared(smaller > 0, weights.filled)
        yield Feature(about, overlap.cosine * is_compared)
        if analyzer.view == View.FIVEGRAMS:
            return
        common, smaller = overlap.common * is_compared, smaller * is_compared
        yield Feature(about, overlap.containment * is_compared)
        if analyzer.view == View.WORDS:
            rare_word = weights.of_rare_word
            # Agreeing on much beats agreeing on little.
            yield Feature(about, np.log1p(common / rare_word) / 2)
            # Words that only one has may be additions. Where both have some, they contradict each other.
            yield Feature(about, -np.log1p(2 * np.maximum(smaller - common, 0) / rare_word) / 2)
        else:
            yield Feature(about, ~is_compared, Sense.ABSENCE)

    def _of_keys(self, comparison: Comparison, frequencies: Frequencies) -> Iterator[Feature]:
        """Whether the values are equal, and how rare that value is."""
        left, right = (comparison.keys[ends] for ends in self.pairs)
        is_equal = self._are_compared((left == right) & (left != 0), frequencies.filled)
        rarity = np.zeros(len(left), np.float32)
        rarity[is_equal] = frequencies.rarity(left[is_equal])
        yield Feature(comparison.label, is_equal)
        yield Feature(comparison.label, rarity)

    def _of_order(self, comparison: Comparison, frequencies: Frequencies) -> Iterator[Feature]:
        """Sets of grams know nothing of the letters' order, nor of where a name begins."""
        texts = pc.utf8_slice_codeunits(comparison.texts, 0, _ORDERED_LETTERS).to_numpy(zero_copy_only=False)
        left, right = (texts[ends] for ends in self.pairs)
        is_compared = self._are_compared(self._are_filled(comparison), frequencies.filled)
        in_order = cpdist(left, right, scorer=Indel.normalized_similarity)
        yield Feature(comparison.label, in_order * is_compared)
        slips = cpdist(left, right, scorer=OSA.distance, score_cutoff=_MOST_SLIPS)
        yield Feature(comparison.label, _AFTER_A_SLIP**slips * is_compared)
        # Any two texts reach about a half.
        from_the_start = 2 * cpdist(left, right, scorer=JaroWinkler.normalized_similarity) - 1
        yield Feature(comparison.label, from_the_start * is_compared)

    def _of_gaps(
        self, comparison: Comparison, frequencies: Frequencies, analyzer: Analyzer
    ) -> Iterator[Feature]:
        about = comparison.label
        cosine, _, is_missing = self._of_grams(about, analyzer)
        yield from (cosine, is_missing)
        is_compared = ~is_missing.values
        surprise = frequencies.surprise(comparison.gaps(self.pairs)) * is_compared
        for low, high in _SURPRISES:
            yield Feature(about, np.clip((surprise - low) / (high - low), 0, 1))
        times = comparison.numbers
        if times is not None and comparison.kind != Kind.NUMBER:
            # One table's dates may lag behind. Within a table, rows are in a random order.
            direction = np.nan_to_num(np.sign(times[self.pairs.left] - times[self.pairs.right]))
            yield Feature(about, direction * is_compared, Sense.DIRECTION)
