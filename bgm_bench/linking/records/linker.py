"""The steps from two tables' columns to a probability for each candidate pair."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.linking.records import evidence
from bgm_bench.linking.records.alignment import align
from bgm_bench.linking.records.beliefs import Numbers, Rivalry
from bgm_bench.linking.records.candidates import Candidates, by_columns, near_pairs, union
from bgm_bench.linking.records.evidence import WHOLE, Feature
from bgm_bench.linking.records.examples import sure_pairs
from bgm_bench.linking.records.grams import Grams, View, cosines, cut
from bgm_bench.linking.records.scorer import Known, Scores, score_pairs
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.linking.records.values.column import Kind
from bgm_bench.linking.relation import Relation
from bgm_bench.support.progress import Progress

_MAIN_VIEWS = View.TRIGRAMS, View.WORDS, View.FIVEGRAMS


class Linkage(NamedTuple):
    rivalry: Rivalry
    comparisons: list[Comparison]
    features: list[Feature]
    scores: Scores
    n_examples: int


def link_sides(
    sides: Sides,
    relation: Relation,
    given: Sequence[Comparison],
    matches: Candidates,
    non_matches: Candidates,
) -> Linkage:
    with Progress("Linking", 100) as progress:
        main, lists = [], [matches, non_matches]
        for view in _MAIN_VIEWS:
            main.append(cut(sides.whole, view))
            lists.append(near_pairs(main[-1], sides))
            progress.advance(12, "finding candidates")
        rivalry = Rivalry(union(lists), sides.n_left, sides.n_right, relation)
        short = sides.of_kinds([Kind.TEXT, Kind.CODE])
        # Long descriptions would drown the names, so there the other columns also count by themselves.
        has_free_text = short is not None and any(
            column.kind == Kind.FREE_TEXT for column in (*sides.left, *sides.right)
        )
        names = [cut(short, view) for view in _MAIN_VIEWS] if has_free_text else []
        sure = sure_pairs(rivalry, _similarity(main, names, rivalry.pairs))
        comparisons = align(sides, union([rivalry.pairs.take(sure), matches]), given)
        progress.advance(6, "aligning columns")
        pairs = union([rivalry.pairs, *by_columns(sides, comparisons)])
        rivalry = rivalry._replace(pairs=pairs)
        progress.advance(14, "comparing")

        similarity = _similarity(main, names, pairs)
        del names
        features = [
            feature for view in _MAIN_VIEWS for feature in evidence.of_grams(WHOLE, main.pop(0), view, pairs)
        ]
        features += evidence.of_texts(WHOLE, sides.whole, (View.CODES, View.NUMBERS), pairs)
        progress.advance(8, "comparing")
        if short is not None:
            features += evidence.of_texts(WHOLE, short, tuple(View), pairs)
        for comparison in comparisons:
            features += evidence.of_comparison(comparison, pairs)
            progress.advance(24 / len(comparisons), f"comparing {comparison.label}")

        sure = sure_pairs(rivalry, similarity)
        known = Known(
            *(np.isin(np.arange(len(similarity)), pairs.find(own)) for own in (matches, non_matches))
        )
        progress.advance(2, "learning")
        scores = score_pairs(rivalry, features, similarity, sure, known)
    return Linkage(rivalry, comparisons, features, scores, len(sure) + len(matches.left))


def _similarity(main: list[Grams], names: list[Grams], pairs: Candidates) -> Numbers:
    """Before anything is learnt: the mean cosine, of the whole records or, if higher, of their names."""
    means = (
        np.mean([cosines(grams, *pairs) for grams in views], axis=0, dtype=np.float64)
        for views in (main, names)
        if views
    )
    return np.maximum.reduce(list(means))
