"""The evidence that two records are one entity, on a scale that is the same for all tables.

Nothing in a single table shows which look-alikes are false, so the weights cannot be learnt from it. They
come from a logistic regression over tables with a known truth, each of which had an intercept of its own.
Only those of the vagueness and of the meaning were set by hand.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Weights
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.scoring.differences import Level, levels_in
from bgm_bench.linking.scoring.evidence import MEANING, WHOLE, Batch, Evidence
from bgm_bench.linking.searching.analyzers import Analyzer, short_names
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.sides import Names

_OF_NEAR_VALUE = 0.7  # The share of an equal value's information that a nearly equal one has.
_BY_A_SLIP = 0.15  # Of a cosine.
_TINY = np.float32(1e-6)


class Terms(NamedTuple):
    """Each is 0 for records that have nothing to do with each other. *Names* are texts and codes."""

    names_contained: float | np.ndarray  # The share of the shorter names' 3-grams that the longer have,
    record_contained: float | np.ndarray  # and the same for the whole record.
    rare_words: float | np.ndarray  # The log of how many rare words the names share.
    codes: float | np.ndarray  # The cosine of the words with digits.
    other_number: float | np.ndarray  # Whether the names of each have a number that the other's lack.
    vagueness: float | np.ndarray  # The log of how many records would fit the columns that both have.
    columns_alike: float | np.ndarray  # The mean cosine, by how much each column tells records apart.
    information: float | np.ndarray  # The log of how often the values in common would single out a record.
    differences: float | np.ndarray  # The log of the number of columns that clearly differ.


WEIGHTS = Terms(4.7, 1.2, 4.0, 1.5, -2.4, -3, 2.2, 1.8, -1.4)
_OF_NOTHING = -11.6
_OF_MEANING = 45


def with_all_columns(corpus: Corpus, evidence: Evidence) -> Evidence:
    """Also with what it takes to compare a column with one that holds it and more."""
    analyzers = [Analyzer(comparison.names, View.TRIGRAMS) for comparison in evidence.comparisons]
    return evidence._replace(weights=evidence.weights | corpus.weights(analyzers))


def subjects_of(evidence: Evidence) -> list[str]:
    labels = (comparison.label for comparison in evidence.comparisons)
    return [WHOLE, *labels, *([MEANING] if evidence.crowding else [])]


def evidence_of(evidence: Evidence, pairs: RowPairs) -> Numbers:
    return _OF_NOTHING + evidence_by_subject(evidence, pairs).sum(axis=1, dtype=np.float64)


def evidence_by_subject(evidence: Evidence, pairs: RowPairs) -> NDArray[np.float32]:
    """For each pair, that of the whole record and of each comparison, and last any of the meaning."""

    def weighted(batch: Batch) -> np.ndarray:
        terms = terms_of(evidence, batch)
        parts = [weight * term for weight, term in zip(WEIGHTS, terms, strict=True)]
        subjects = [np.sum(parts[:-3], axis=0), np.sum(parts[-3:], axis=0)]
        if evidence.crowding:
            of_meaning = _beyond_spelling(batch, evidence.meant[WHOLE], evidence.crowding.get(), terms)
            subjects.append(_OF_MEANING * of_meaning)
        return np.vstack(subjects, dtype=np.float32).T

    return evidence.in_batches(pairs, weighted)


def _beyond_spelling(batch: Batch, names: Names, crowding: Weights, terms: Terms) -> np.ndarray:
    """To a model, most people's names are alike. So meaning counts as far as it outdoes the neighbours'."""
    meaning = batch.meaning(names)
    of_neighbours = (crowding[batch.given.left] + crowding[batch.given.right % len(crowding)]) / 2
    return (np.sqrt(meaning) - of_neighbours).clip(0) * (meaning - terms.record_contained).clip(0)


def are_misspelt(evidence: Evidence, pairs: RowPairs) -> Flags:
    """Whether the names share far more of their letters than of their words, and contradict in no number."""

    def of_batch(batch: Batch) -> Flags:
        trigrams, words = (
            batch.overlap(_of_names(batch, view)).cosine for view in (View.TRIGRAMS, View.WORDS)
        )
        return (trigrams > words + _BY_A_SLIP) & ~_have_other_numbers(batch)

    return evidence.in_batches(pairs, of_batch)


def _of_names(batch: Batch, view: View) -> Analyzer:
    return Analyzer(short_names(batch.sides) or batch.sides.names(), view)


def _have_other_numbers(batch: Batch) -> Flags:
    numbers = batch.overlap(_of_names(batch, View.NUMBERS))
    return (numbers.containment < 0.99) & (np.minimum(numbers.left, numbers.right) > 0)


def terms_of(evidence: Evidence, batch: Batch) -> Terms:
    """The last three have a row for each comparison, with its part."""
    everything, words = batch.sides.names(), _of_names(batch, View.WORDS)
    rare_word = evidence.weights[words].get().of_rare_word
    return Terms(
        batch.overlap(_of_names(batch, View.TRIGRAMS)).containment,
        batch.overlap(Analyzer(everything, View.TRIGRAMS)).containment,
        np.log1p(batch.overlap(words).common / rare_word) / 2,
        batch.overlap(Analyzer(everything, View.CODES)).cosine,
        _have_other_numbers(batch),
        *_of_columns(batch, evidence.parts.n_left),
    )


def _of_columns(batch: Batch, n_records: int) -> tuple[np.ndarray, ...]:
    comparisons = [comparison for comparison, _ in batch.comparisons]
    frequencies = [of_column for _, of_column in batch.comparisons]
    levels = levels_in(comparisons, frequencies, batch.pairs).T
    cosines, telling, shared = np.zeros((3, *levels.shape), np.float32)
    for column, (comparison, of_column) in enumerate(batch.comparisons):
        cosines[column] = batch.overlap(Analyzer(comparison.names, View.TRIGRAMS)).cosine
        telling[column] = of_column.mean_information(n_records)
        of_values = of_column.information(comparison.keys, n_records)
        shared[column] = np.minimum(*(of_values[ends] for ends in batch.pairs))
    telling *= levels != Level.ONE_IS_MISSING
    vagueness = (math.log(n_records) - (shared * (levels != Level.ONE_IS_MISSING)).sum(axis=0)).clip(0)
    shared *= np.select([levels == Level.AGREE, levels == Level.NEARLY_AGREE], [1, _OF_NEAR_VALUE])
    return (
        vagueness,
        cosines * telling / (telling.sum(axis=0) + _TINY),
        _shares_of_log(shared / math.log(n_records + 1)),
        _shares_of_log(levels == Level.DIFFER),
    )


def _shares_of_log(parts: np.ndarray) -> np.ndarray:
    """Columns go together, so each further one says less."""
    total = parts.sum(axis=0)
    return parts * np.log1p(total) / (total + _TINY)
