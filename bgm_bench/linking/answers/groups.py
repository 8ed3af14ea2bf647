"""The kept pairs, grouped by the columns in which they clearly differ."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.scoring.differences import Level, Levels, are_unequal
from bgm_bench.linking.tables.sides import Comparison

_LEAST_PAIRS, _LEAST_SHARE = 8, 0.03  # Of a suspect group, among the kept pairs.
_STEADY, _FAIRLY_STEADY = 0.9, 0.6  # The share of the other kept pairs that have equal values in a column.
_MAJORITY = 0.6
_CONFIRMING_LEAD = 2  # Of yes over no, at which a group counts as checked.


class Group(NamedTuple):
    pattern: Flags  # For each comparison, whether its pairs differ there.
    differing: list[Comparison]  # Those in which they do.
    steadiest: Comparison  # Of those, the one in which the fewest kept pairs have unequal values.
    members: Offsets  # Positions among the candidates, the likeliest first.
    unanswered: Offsets  # Those of them that are not given as matches.
    is_suspect: bool  # Whether the summary warns of it.

    @property
    def labels(self) -> list[str]:
        return [comparison.label for comparison in self.differing]


def differing_columns(linkage: Linkage, candidates: Offsets) -> Flags:
    """For each of these candidates and each comparison, whether the two values clearly differ."""
    return linkage.levels(linkage.rivalry.pairs.take(candidates)) == Level.DIFFER


def find_groups(linkage: Linkage, decision: Decision) -> list[Group]:
    """The largest first. Pairs that differ nowhere are in none."""
    kept = decision.kept
    levels = linkage.levels(linkage.rivalry.pairs.take(kept))
    differs = levels == Level.DIFFER
    differing = np.flatnonzero(differs.any(axis=1))
    if not len(differing):
        return []
    patterns, group_of, sizes = np.unique(differs[differing], axis=0, return_inverse=True, return_counts=True)
    members = np.split(differing[np.argsort(group_of.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
    n_unequal = are_unequal(levels).sum(axis=0)
    is_given = np.isin(kept, linkage.known.matches)
    refused = differing_columns(linkage, linkage.known.non_matches)
    groups = []
    for group in np.argsort(-sizes, kind="stable"):
        pattern, rows = patterns[group], members[group]
        n_confirmed = is_given[rows].sum()
        is_suspect = (
            len(rows) - n_confirmed >= max(_LEAST_PAIRS, _LEAST_SHARE * len(kept))
            and n_confirmed - (refused == pattern).all(axis=1).sum() < _CONFIRMING_LEAD
            and _stands_out(levels, pattern, rows)
        )
        columns = list(compress(linkage.comparisons, pattern))
        steadiest, unanswered = columns[n_unequal[pattern].argmin()], kept[rows[~is_given[rows]]]
        groups.append(Group(pattern, columns, steadiest, kept[rows], unanswered, bool(is_suspect)))
    return groups


def evenly_among(members: Offsets, count: int) -> Offsets:
    """From the likeliest to the least likely."""
    return members[((np.arange(count) + 0.5) * len(members) / max(count, 1)).astype(np.int64)]


def _stands_out(levels: Levels, pattern: Flags, rows: Offsets) -> bool:
    """Whether the other pairs agree in the group's columns, and its differences are no scattered errors."""
    of_others = np.delete(levels, rows, axis=0)
    agreement = (of_others == Level.AGREE).sum(axis=0) / ((of_others != Level.ONE_IS_MISSING).sum(axis=0) + 1)
    is_steady = agreement >= _STEADY
    if not (pattern & is_steady).any():
        return False
    # Errors strike one column at a time, and any column. So several must differ together, or always the same.
    columns = pattern & is_steady if pattern.sum() > 1 else agreement >= _FAIRLY_STEADY
    return bool(len(rows) > _MAJORITY * (levels[:, columns] == Level.DIFFER).any(axis=1).sum())
