"""The kept pairs, grouped by the columns in which they clearly differ."""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.records.answers.differences import clear_differences
from bgm_bench.linking.records.decision import Decision
from bgm_bench.linking.records.linker import Linkage

_LEAST_PAIRS, _LEAST_SHARE = 8, 0.03  # Of a suspect group, among the kept pairs.
_STEADY, _FAIRLY_STEADY = 0.9, 0.6  # The share of the other kept pairs that have equal values in a column.
_MAJORITY = 0.6
_CONFIRMING_LEAD = 2  # Of yes over no, at which a group counts as checked.


class Group(NamedTuple):
    labels: tuple[str, ...]  # Of the comparisons in which its pairs differ.
    members: Offsets  # Positions among the candidates, the likeliest first.
    is_suspect: bool  # Whether the summary warns of it.


def differing_columns(linkage: Linkage, candidates: Offsets) -> Flags:
    """For each of these candidates and each comparison, whether the two values clearly differ."""
    return clear_differences(linkage.comparisons, linkage.rivalry.pairs.take(candidates))


def find_groups(linkage: Linkage, decision: Decision) -> list[Group]:
    """The largest first. Pairs that differ nowhere are in none."""
    kept = decision.kept
    differs = differing_columns(linkage, kept)
    differing = np.flatnonzero(differs.any(axis=1))
    if not len(differing):
        return []
    patterns, group_of, sizes = np.unique(differs[differing], axis=0, return_inverse=True, return_counts=True)
    members = np.split(differing[np.argsort(group_of.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
    labels = np.array([comparison.label for comparison in linkage.comparisons])
    tally = _tally(linkage, kept, differs)
    is_given = np.isin(kept, linkage.known.matches)
    refused = differing_columns(linkage, linkage.known.non_matches)
    groups = []
    for group in np.argsort(-sizes, kind="stable"):
        pattern, rows = patterns[group], members[group]
        n_confirmed = is_given[rows].sum()
        is_suspect = (
            len(rows) - n_confirmed >= max(_LEAST_PAIRS, _LEAST_SHARE * len(kept))
            and n_confirmed - (refused == pattern).all(axis=1).sum() < _CONFIRMING_LEAD
            and _stands_out(tally, pattern, rows)
        )
        groups.append(Group(tuple(labels[pattern].tolist()), kept[rows], bool(is_suspect)))
    return groups


class _Tally(NamedTuple):
    """Each has a row for each kept pair, and a column for each comparison."""

    differs: Flags
    is_filled: Flags
    is_equal: Flags


def _tally(linkage: Linkage, kept: Offsets, differs: Flags) -> _Tally:
    pairs = linkage.rivalry.pairs.take(kept)
    is_filled, is_equal = np.empty_like(differs), np.empty_like(differs)
    for column, comparison in enumerate(linkage.comparisons):
        left, right = (comparison.keys[ends] for ends in pairs)
        is_filled[:, column] = (left != 0) & (right != 0)
        is_equal[:, column] = is_filled[:, column] & (left == right)
    return _Tally(differs, is_filled, is_equal)


def _stands_out(tally: _Tally, pattern: Flags, rows: Offsets) -> bool:
    """Whether the other pairs agree in the group's columns, and its differences are no scattered errors."""
    n_filled, n_equal = (
        flags.sum(axis=0) - flags[rows].sum(axis=0) for flags in (tally.is_filled, tally.is_equal)
    )
    agreement = n_equal / (n_filled + 1)
    is_steady = agreement >= _STEADY
    if not (pattern & is_steady).any():
        return False
    # Errors strike one column at a time, and any column. So several must differ together, or always the same.
    columns = pattern & is_steady if pattern.sum() > 1 else agreement >= _FAIRLY_STEADY
    return bool(len(rows) > _MAJORITY * tally.differs[:, columns].any(axis=1).sum())
