"""Which pairs to keep."""

from bisect import bisect_left
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.clusters import GIVEN, REFUSED, Clusters, find_clusters, n_pairs_within
from bgm_bench.inference.odds import expit
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import assign, count_to_keep
from bgm_bench.linking.linkage import Linkage, Repeats
from bgm_bench.support.errors import UsageError

_CUTS = expit(np.arange(-2, 12, 0.25)).tolist()  # Among which a precision is sought.


class Decision(NamedTuple):
    ranked: Offsets  # Candidates that exclude no other among them: the known matches, then the likeliest.
    n_kept: int
    n_for_best_f1: int  # How many would be kept if no precision were asked for.
    clusters: Clusters | None = None  # Of the distinct rows, where a table may hold an entity many times.

    @property
    def kept(self) -> Offsets:
        return self.ranked[: self.n_kept]


def check_precision(precision: object) -> None:
    if precision is None:
        return
    if isinstance(precision, bool) or not isinstance(precision, Real) or not 0 < float(precision) <= 1:
        raise UsageError(
            f"The precision cannot be {precision!r}. Give a number above 0 and up to 1, such as 0.95."
        )


def decide(linkage: Linkage, precision: float | None) -> Decision:
    if linkage.repeats:
        return _by_clusters(linkage, linkage.repeats, precision)
    probabilities, given = linkage.probabilities, linkage.known.matches
    of_others = probabilities.copy()
    of_others[given] = 0
    ranked = np.append(given, assign(linkage.rivalry, of_others))

    def count(wanted: float | None) -> int:
        return max(count_to_keep(probabilities[ranked], float(probabilities.sum()), wanted), len(given))

    n_for_best_f1 = count(None)
    return Decision(ranked, n_for_best_f1 if precision is None else count(precision), n_for_best_f1)


def _by_clusters(linkage: Linkage, repeats: Repeats, precision: float | None) -> Decision:
    """The kept candidates are those within a cluster."""
    sizes, others = repeats
    across = RowPairs(linkage.rivalry.pairs.left, linkage.rivalry.pairs.right % len(sizes))
    pairs, probabilities = (
        joined([across, others.pairs]),
        np.append(linkage.probabilities, expit(others.scores)),
    )
    probabilities[linkage.known.matches], probabilities[linkage.known.non_matches] = GIVEN, REFUSED

    @cache
    def clusters_at(cut: float) -> Clusters:
        return find_clusters(pairs, probabilities, sizes, linkage.adapted.required[: len(sizes)], cut)

    def is_precise(cut: float) -> bool:
        labels, n_true = clusters_at(cut)
        return n_true >= (precision or 0) * n_pairs_within(np.bincount(labels, sizes).astype(np.int64)) - 1e-6

    cut = 0.5 if precision is None else [*_CUTS, 1][bisect_left(_CUTS, True, key=is_precise)]
    is_kept, is_usual = (np.equal(*(clusters_at(at).labels[ends] for ends in across)) for at in (cut, 0.5))
    ranked = np.lexsort((-probabilities[: across.size], ~is_kept))
    ranked = ranked[is_kept[ranked] | (linkage.probabilities[ranked] > 0)]
    return Decision(ranked, int(is_kept.sum()), int(is_usual.sum()), clusters_at(cut))
