"""Learns from the tables themselves what a match looks like in them.

The sure pairs are the matches to learn from. Their rivals cannot match too, and so are the non-matches, and
hard ones. A second round adds the pairs that the first has found, so that it sees hard matches as well. More
rounds would only feed on their own errors.
"""

import warnings
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.beliefs import Flags, Numbers, Rivalry, with_own_prior
from bgm_bench.linking.records.evidence import Feature

# The examples are easier than the rest, so what is learnt from them is both too sure and too strict.
SOFTENING, LENIENCE = 0.9, 0.9
_FREEDOM = 0.5
LEAST_EXAMPLES, _HALF_TRUST = 5, 8
_MOST_EXAMPLES = 12_000
_WEIGHT_OF_KNOWN = 3


class Known(NamedTuple):
    """By candidate."""

    matches: Flags
    non_matches: Flags


class Scores(NamedTuple):
    probabilities: Numbers
    weights: Numbers  # By feature, in log odds.


def score_pairs(
    rivalry: Rivalry, features: list[Feature], similarity: Numbers, sure: Offsets, known: Known
) -> Scores:
    excluded = (rivalry.of_rivals(known.matches.astype(float)) > 0) | known.non_matches | known.matches

    def probabilities_of(log_odds: Numbers) -> Numbers:
        probabilities = with_own_prior(
            rivalry, np.where(excluded, -np.inf, log_odds), int(known.matches.sum())
        )
        probabilities[known.matches] = 1
        return probabilities

    examples = known.matches.astype(float)
    examples[sure[~excluded[sure]]] = 1
    unlearnt = _by_similarity_alone(rivalry, similarity)
    if examples.sum() < LEAST_EXAMPLES:
        return Scores(probabilities_of(unlearnt), np.zeros(len(features)))
    labels, log_odds = examples, unlearnt
    for _ in range(2):
        trust = labels.sum() / (labels.sum() + _HALF_TRUST)
        weights, intercept = _fit(rivalry, features, labels, log_odds, known)
        weights *= trust * SOFTENING
        log_odds = (1 - trust) * unlearnt + trust * (SOFTENING * intercept + LENIENCE)
        for feature, weight in zip(features, weights, strict=True):
            if weight:
                log_odds += np.float32(weight) * feature.values.astype(np.float32)
        probabilities = probabilities_of(log_odds)
        labels = (examples + probabilities) / 2
    return Scores(probabilities, weights)


def _by_similarity_alone(rivalry: Rivalry, similarity: Numbers) -> Numbers:
    """For tables with too little to learn from: even odds somewhat above what the runners-up reach."""
    tops = rivalry.tops(similarity, 2)
    rows = tops[: rivalry.n_left] if rivalry.n_left <= rivalry.n_right else tops[rivalry.n_left :]
    least = 0.3 if rivalry.n_rows < 100 else 0.45  # Among more records, chance reaches higher.
    return 18 * (similarity - np.clip(np.quantile(rows[:, 1], 0.75) + 0.25, least, 0.85))


def _fit(
    rivalry: Rivalry, features: list[Feature], labels: Numbers, log_odds: Numbers, known: Known
) -> tuple[Numbers, float]:
    """Logistic regression in which no agreement may count against a pair."""
    from sklearn.linear_model import LogisticRegression

    against = np.maximum(rivalry.of_rivals(labels), known.non_matches)
    (matches, for_them), (others, against_them) = (
        _thinned_out(weights, log_odds, is_known)
        for weights, is_known in ((labels, known.matches), (against, known.non_matches))
    )
    rows = np.concatenate([matches, others])
    # One pair that agrees in nothing, for tables in which no sure pair has a rival.
    table = np.vstack(
        [np.column_stack([feature.values[rows] for feature in features]), np.zeros(len(features))]
    )
    is_match, weights_of_rows = (
        np.arange(len(table)) < len(matches),
        np.concatenate([for_them, against_them, [1 + 10 * (len(others) < len(matches))]]),
    )
    is_signed, used = np.array([feature.is_signed for feature in features]), np.ptp(table[:-1], axis=0) > 0
    used[0] = True
    weights, intercept = np.zeros(len(features)), 0.0
    freedom = _FREEDOM * np.clip(200 / labels.sum(), 1, 10)  # Few examples must still give a steep slope.
    for _ in range(4):
        model = LogisticRegression(C=freedom, solver="newton-cholesky", tol=1e-5)
        with warnings.catch_warnings(action="ignore"):  # It falls back on another solver by itself.
            model.fit(table[:, used], is_match, weights_of_rows)
        weights, intercept = np.zeros(len(features)), float(model.intercept_[0])
        weights[used] = model.coef_[0]
        if not (wrong := (weights < 0) & ~is_signed).any() or not (used & ~wrong).any():
            break
        used &= ~wrong
    return weights, intercept


def _thinned_out(weights: Numbers, log_odds: Numbers, is_known: Flags) -> tuple[Offsets, Numbers]:
    """A sample of the pairs that have weight, weighted to stand for the rest. High scores go last."""
    rows = np.flatnonzero((weights > 0.05) & ~is_known)
    rows = rows[:: len(rows) // (50 * _MOST_EXAMPLES) + 1]
    scale = np.count_nonzero((weights > 0.05) & ~is_known) / max(len(rows), 1)
    rows, half = rows[np.argsort(-log_odds[rows], kind="stable")], _MOST_EXAMPLES // 2
    stride = max(len(rows) - half, 0) // half + 1
    given = np.flatnonzero(is_known)[:: is_known.sum() // _MOST_EXAMPLES + 1]
    parts = (rows[:half], scale), (rows[half::stride], scale * stride), (given, _WEIGHT_OF_KNOWN)
    return np.concatenate([part for part, _ in parts]), np.concatenate(
        [weights[part] * factor for part, factor in parts]
    )
