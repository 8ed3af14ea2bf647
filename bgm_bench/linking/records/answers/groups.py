"""The kept pairs, grouped by the columns in which they clearly differ."""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import Flags
from bgm_bench.linking.records.answers.differences import clear_differences
from bgm_bench.linking.records.decision import Decision
from bgm_bench.linking.records.linker import Linkage


class Group(NamedTuple):
    labels: tuple[str, ...]  # Of the comparisons in which its pairs differ.
    members: Offsets  # Positions among the candidates, the likeliest first.
    is_suspect: bool  # Whether the summary warns of it.


def differing_columns(linkage: Linkage, candidates: Offsets) -> Flags:
    """For each of these candidates and each comparison, whether the two values clearly differ."""
    return clear_differences(linkage.comparisons, linkage.rivalry.pairs.take(candidates))


def find_groups(linkage: Linkage, decision: Decision) -> list[Group]:
    """The largest first. Pairs that differ nowhere are in none."""
    differs = differing_columns(linkage, decision.kept)
    kept, differs = decision.kept[differs.any(axis=1)], differs[differs.any(axis=1)]
    patterns, group_of, sizes = np.unique(differs, axis=0, return_inverse=True, return_counts=True)
    labels = np.array([comparison.label for comparison in linkage.comparisons])
    return [
        Group(
            tuple(labels[patterns[group]].tolist()),
            kept[group_of == group],
            bool(sizes[group] > 0.05 * decision.n_kept),
        )
        for group in np.argsort(-sizes, kind="stable")
    ]
