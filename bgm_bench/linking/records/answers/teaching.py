"""Says what makes pairs alike, so that answers carry over from some to the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.correction import fit_correction
from bgm_bench.inference.learning import Known, Learnt, Observations
from bgm_bench.inference.rivalry import Flags, Numbers
from bgm_bench.linking.records.answers.differences import clear_differences
from bgm_bench.linking.records.sides import Comparison

_HOPELESS, _POSSIBLE, _SURE, _SUREST = -7, -2, 3, 14  # Log odds among rivals.
_LOW_SHARES = 0.1, 0.3, 0.6  # Of the possible matches: where a feature begins to count as low.
_OF_DIFFERENCES, _OF_FEATURES, _OF_ALL = 1, 0.5, 0.1  # How plausible each sort of trait is.
_MOST_PATTERNS, _MOST_LOOKED_AT, _PART = 50, 5000, 1 << 14
_TAKEN_FOR_GRANTED = 10


class _Traits(NamedTuple):
    """Differing in all of some columns, being low in a feature, and being a pair at all."""

    patterns: Flags  # A row for each set of comparisons.
    cuts: NDArray[np.float32]  # A row of the features' values for each of _LOW_SHARES.

    def of(self, differs: Flags, features: NDArray[np.float16]) -> Flags:
        has_pattern = differs.astype(np.float32) @ self.patterns.T == self.patterns.sum(axis=1)
        values = features.astype(np.float32)
        return np.hstack(
            [has_pattern, *(values < cut for cut in self.cuts), np.ones((len(differs), 1), np.bool_)]
        )

    @property
    def plausibility(self) -> Numbers:
        sorts = (_OF_DIFFERENCES, len(self.patterns)), (_OF_FEATURES, self.cuts.size), (_OF_ALL, 1)
        return np.concatenate([np.full(count, weight / max(count, 1)) for weight, count in sorts])


def corrected(
    seen: Observations, comparisons: Sequence[Comparison], known: Known, learnt: Learnt, log_odds: Numbers
) -> Numbers:
    """The candidates' log odds, lowered where the answers show that pairs like them are no matches."""
    # What the model would say of each pair if none were settled.
    beliefs = logit(learnt.probabilities(seen.rivalry, log_odds)).clip(-_SUREST, _SUREST)
    matches, non_matches = (_spread(given, _MOST_LOOKED_AT) for given in known)
    pairs = np.union1d(np.flatnonzero(beliefs > _HOPELESS), np.append(matches, non_matches))
    beliefs = beliefs[pairs]
    differs = clear_differences(comparisons, seen.rivalry.pairs.take(pairs))
    confirmed, refused = np.searchsorted(pairs, matches), np.searchsorted(pairs, non_matches)
    possible = _spread(np.union1d(np.flatnonzero(beliefs > _POSSIBLE), refused), _MOST_LOOKED_AT)
    cuts = np.quantile(seen.features[pairs[possible]].astype(np.float32), _LOW_SHARES, axis=0)
    traits = _Traits(_patterns(differs[refused]), cuts)

    # A user who reports only the mistakes does not mean that the plainest matches are wrong too.
    is_plain = (beliefs > _SURE) & ~differs.any(axis=1) & ~np.isin(pairs, np.concatenate(known))
    plain = np.flatnonzero(is_plain)[np.argsort(-log_odds[pairs[is_plain]], kind="stable")]
    rows = np.concatenate([refused, confirmed, _spread(plain[: len(plain) // 2], _TAKEN_FOR_GRANTED)])
    is_match = np.arange(len(rows)) >= len(refused)
    of_answers = traits.of(differs[rows], seen.features[pairs[rows]])
    correction = fit_correction(beliefs[rows], of_answers, is_match, traits.plausibility)

    result = log_odds.copy()
    for start in range(0, len(pairs), _PART):
        part = slice(start, start + _PART)
        of_part = traits.of(differs[part], seen.features[pairs[part]])
        result[pairs[part]] += correction.changes(beliefs[part], of_part)
    return result


def _patterns(differs: Flags) -> Flags:
    """Each comparison alone, and the commonest sets in which the refused pairs differ."""
    singles = np.eye(differs.shape[1], dtype=np.bool_)
    several = differs[differs.sum(axis=1) > 1]
    if not len(several):
        return singles
    patterns, counts = np.unique(several, axis=0, return_counts=True)
    return np.vstack([singles, patterns[np.argsort(-counts, kind="stable")[:_MOST_PATTERNS]]])


def _spread(positions: Offsets, most: int) -> Offsets:
    return positions[:: len(positions) // most + 1]
