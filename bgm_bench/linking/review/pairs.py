"""Candidates as the page shows them: with their evidence and their closest rival."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.tables.known import as_records

OF_ANSWERS = ""  # The evidence that answers carried over. No column has this name.
_TYPICAL_PAIRS = 10_000


def describe_pairs(outcome: Outcome, shown: Offsets) -> dict[int, dict[str, Any]]:
    """By position among the candidates. `left` and `right` are the positions of the records."""
    linkage = outcome.linkage
    rivals, evidence = _closest_rivals(linkage, shown), _evidence(linkage, shown)
    is_kept = np.isin(shown, outcome.decision.kept)

    def ends_and_probability(candidate: int) -> dict[str, Any]:
        [left], [right] = as_records(linkage.rivalry.pairs.take(np.array([candidate])), outcome.tables)
        return {
            "left": int(left),
            "right": int(right),
            "p": round(float(linkage.probabilities[candidate]), 4),
        }

    return {
        candidate: {
            **ends_and_probability(candidate),
            "kept": bool(is_kept[place]),
            "rival": ends_and_probability(rivals[place]) if rivals[place] >= 0 else None,
            "evidence": {about: round(float(bits[place]), 1) for about, bits in evidence.items()},
        }
        for place, candidate in enumerate(shown.tolist())
    }


def _closest_rivals(linkage: Linkage, shown: Offsets) -> Offsets:
    """For each pair, the likeliest other one that it excludes and that is not known to be wrong, or -1."""
    rivalry = linkage.rivalry
    # Where the probabilities are all 0, the pairs' own odds decide.
    closeness = linkage.probabilities + 1e-9 * linkage.log_odds
    rivals = np.full(len(shown), -1)
    for ends in rivalry.single_ends:
        near = np.setdiff1d(np.flatnonzero(np.isin(ends, ends[shown])), linkage.known.non_matches)
        near = near[np.argsort(closeness[near], kind="stable")]
        best, second = np.full((2, rivalry.n_rows), -1)
        best[ends[near]] = near  # The last assignment stays.
        near = near[best[ends[near]] != near]
        second[ends[near]] = near
        found = np.where(best[ends[shown]] == shown, second[ends[shown]], best[ends[shown]])
        is_closer = (found >= 0) & ((rivals < 0) | (closeness[found] > closeness[rivals]))
        rivals = np.where(is_closer, found, rivals)
    return rivals


def _evidence(linkage: Linkage, shown: Offsets) -> dict[str, Numbers]:
    """By comparison, the log2 odds that it adds, counted from midway between a typical match and a rival."""
    if not len(shown):
        return {}
    probabilities = linkage.probabilities
    bits: dict[str, Numbers] = defaultdict(lambda: np.zeros(len(shown)))
    typical = [np.flatnonzero(chosen) for chosen in (probabilities >= 0.5, probabilities < 0.5)]
    typical = [rows[:: len(rows) // _TYPICAL_PAIRS + 1] for rows in typical if len(rows)]
    # A pair that was not embedded has NaN for its meaning.
    means = [np.ma.masked_invalid(linkage.features(rows).astype(np.float64)).mean(axis=0) for rows in typical]
    middles = np.ma.mean(np.ma.vstack(means), axis=0).filled(0)
    features, model = linkage.features(shown), linkage.model
    for about, values, middle, weight in zip(model.subjects, features.T, middles, model.slopes, strict=True):
        if weight:
            bits[about] += weight * np.nan_to_num(values - middle) / math.log(2)
    if linkage.of_answers is not None:
        bits[OF_ANSWERS] = linkage.of_answers[shown] / math.log(2)
    return bits
