"""The steps from two tables' columns to a probability for each candidate pair."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.inference.learning import Known, Learnt, Observations, crowding, learn
from bgm_bench.inference.look_up import LookUp, find_look_up
from bgm_bench.inference.pairs import RowPairs, joined, union
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.linking.records.adapting.offsets import find_offset, set_back
from bgm_bench.linking.records.adapting.placeholders import (
    Placeholder,
    find_placeholders,
    without_placeholder,
)
from bgm_bench.linking.records.adapting.respelling import respelled
from bgm_bench.linking.records.adapting.synonyms import Synonyms, find_synonyms, with_synonyms
from bgm_bench.linking.records.alignment import ColumnPair, align
from bgm_bench.linking.records.answers.same import required_values
from bgm_bench.linking.records.candidates import first_look, search
from bgm_bench.linking.records.evidence import WHOLE, feature, features_of
from bgm_bench.linking.records.index import Required
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.support.progress import Progress

_LEAST_LIKELY = 20
_LEARNT_FROM = 12_000  # Records of the side that limits the matches.


class KnownPairs(NamedTuple):
    matches: RowPairs
    non_matches: RowPairs


class Adapted(NamedTuple):
    """The tables as they are compared."""

    sides: Sides
    comparisons: list[Comparison]
    synonyms: list[Synonyms]
    placeholders: list[Placeholder]
    offsets: dict[str, float]  # By comparison: the seconds by which the right table is ahead.
    same: list[Comparison]  # Those in which a match must agree,
    required: Required  # and the rows' values in them.


class Linkage(NamedTuple):
    adapted: Adapted
    seen: Observations
    subjects: list[str]  # For each feature, what it is about.
    known: Known
    learnt: Learnt
    log_odds: Numbers  # Of each candidate by itself,
    probabilities: Numbers  # and among its rivals.
    overturned: int = 0  # The likely pairs that became unlikely, for being like refused ones.
    look_up: LookUp | None = None  # Where the tables speak for another relation.

    @property
    def rivalry(self) -> Rivalry:
        return self.seen.rivalry

    @property
    def comparisons(self) -> list[Comparison]:
        return self.adapted.comparisons


def link_sides(
    sides: Sides,
    relation: Relation,
    given: Sequence[ColumnPair],
    answers: KnownPairs,
    same: Sequence[ColumnPair] = (),
) -> Linkage:
    """The `given` columns are compared in any case, and a match must agree in those that are the `same`."""
    with Progress("Linking", 100) as progress:
        adapted = _adapt(sides, relation, given, same, answers.matches)
        progress.advance(20, "finding candidates")
        across, pooled = _find_candidates(adapted, relation, answers)
        progress.advance(40, "comparing")
        rivalry = Rivalry(across, sides.n_left, sides.n_right, relation)
        seen, subjects = _observe(adapted, rivalry, pooled)
        progress.advance(30, "learning")
        known = Known(across.find(answers.matches), across.find(answers.non_matches))
        learnt = learn(seen, known)
        look_up = find_look_up(seen)
        if look_up and learnt.is_doubtful:  # The duplicates among the decoys hid the matches.
            learnt = look_up.learnt
        log_odds = learnt.mixture.log_odds(seen.features[: across.size])
        probabilities = learnt.probabilities(rivalry, log_odds, known)
    return Linkage(adapted, seen, subjects, known, learnt, log_odds, probabilities, look_up=look_up)


def _adapt(
    sides: Sides,
    relation: Relation,
    given: Sequence[ColumnPair],
    same: Sequence[ColumnPair],
    matches: RowPairs,
) -> Adapted:
    """Learn from a first look how the tables spell, and which columns belong together."""
    sides = respelled(sides, relation)
    candidates, leaders = first_look(sides, relation)

    def likeliest(share: float) -> RowPairs:
        return union([leaders.take(slice(max(int(share * leaders.size), _LEAST_LIKELY))), matches])

    synonyms = find_synonyms(sides, likeliest(0.5))
    for found in synonyms:
        sides = with_synonyms(sides, found)
    names = align(sides, likeliest(0.25), [*given, *same])
    likely = likeliest(0.75)
    placeholders = [found for pair in names for found in find_placeholders(sides.comparison(*pair), likely)]
    for placeholder in placeholders:
        sides = without_placeholder(sides, placeholder)
    comparisons, offsets = [], {}
    for pair in names:
        comparison = sides.comparison(*pair)
        if offset := find_offset(comparison, candidates):
            comparison = Comparison(comparison.left, set_back(comparison.right, offset))
            offsets[comparison.label] = offset
        comparisons.append(comparison)
    agreeing = [comparison for comparison, pair in zip(comparisons, names, strict=True) if pair in same]
    required = required_values(agreeing, offsets, sides.n_rows)
    return Adapted(sides, comparisons, synonyms, placeholders, offsets, agreeing, required)


def _find_candidates(adapted: Adapted, relation: Relation, answers: KnownPairs) -> tuple[RowPairs, RowPairs]:
    across, pooled = zip(*search(adapted.sides, adapted.comparisons, relation, adapted.required), strict=True)
    return union([*across, *answers]), union(pooled)


def _observe(adapted: Adapted, rivalry: Rivalry, pooled: RowPairs) -> tuple[Observations, list[str]]:
    sides = adapted.sides
    decoys = pooled.take((pooled.left >= sides.n_left) | (pooled.right < sides.n_left))
    pairs = joined([rivalry.pairs, decoys])
    similarity = sides.similarity(pairs)
    features = [feature(WHOLE, similarity), feature(WHOLE, crowding(pairs, similarity, sides.n_rows))]

    is_sampled = _sample(rivalry)
    is_needed = is_sampled[pairs.left] | is_sampled[pairs.right]
    is_needed[: rivalry.pairs.size] = True
    decoys, pairs = decoys.take(is_needed[rivalry.pairs.size :]), pairs.take(is_needed)
    features = [one._replace(values=one.values[is_needed]) for one in features]
    if pairs.size:
        features += (one for one in features_of(sides, adapted.comparisons, pairs) if np.ptp(one.values))
    subjects, columns, is_signed = zip(*features, strict=True)
    table = np.column_stack(columns)
    seen = Observations(rivalry, decoys, table, np.array(is_signed), pooled.find(pairs) >= 0, is_sampled)
    return seen, list(subjects)


def _sample(rivalry: Rivalry) -> Flags:
    return np.random.default_rng(0).random(rivalry.n_rows) < _LEARNT_FROM / rivalry.most_matches
