"""Carries the answers over to similar pairs: those that differ in the same columns, or score low alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.correction import fit_correction
from bgm_bench.inference.judging import among_rivals
from bgm_bench.inference.odds import logit
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers
from bgm_bench.linking.answers.groups import differing_columns, find_groups
from bgm_bench.linking.decision import decide
from bgm_bench.linking.linkage import Linkage

_HOPELESS, _SURE, _SUREST = -7, 3, 14  # Log odds among rivals.
_POSSIBLE = 0.1
_LOW_SHARES = 0.1, 0.3, 0.6  # Of the possible matches: where a feature begins to count as low.
_OF_DIFFERENCES, _OF_FEATURES = 1, 0.5  # How plausible each sort of trait is.
_MOST_PATTERNS, _MOST_LOOKED_AT, _PAIRS_AT_ONCE = 50, 5000, 1 << 17
_TAKEN_FOR_GRANTED = 10  # Plain matches, which count as confirmed.


class _Traits(NamedTuple):
    """Differing in all of some columns, and being low in a feature."""

    patterns: Flags  # A row for each set of comparisons.
    cuts: NDArray[np.float32]  # Rows of a value for each feature.

    def of(self, differs: Flags, features: NDArray[np.float16]) -> Flags:
        has_pattern = differs.astype(np.float32) @ self.patterns.T == self.patterns.sum(axis=1)
        values = features.astype(np.float32)
        return np.hstack([has_pattern, *(values < cut for cut in self.cuts)])

    @property
    def plausibility(self) -> Numbers:
        sorts = (_OF_DIFFERENCES, len(self.patterns)), (_OF_FEATURES, self.cuts.size)
        return np.concatenate([np.full(count, weight / max(count, 1)) for weight, count in sorts])


def taught(linkage: Linkage, mistakes: RowPairs) -> Linkage:
    """With lower odds wherever the answers show that pairs of a kind are no matches.

    `mistakes` are the refused pairs that come from lists of mistakes. They do not show how many pairs like
    them are right, so they can only bear out a suspicion.
    """
    known = linkage.known
    if not len(known.non_matches):
        return linkage
    refused = np.setdiff1d(known.non_matches, linkage.rivalry.pairs.find(mistakes))
    if len(refused):
        patterns = _common_patterns(differing_columns(linkage, _some(refused)))
        traits = _Traits(patterns, _cuts(linkage, refused))
    else:
        refused = known.non_matches
        traits = _Traits(_suspect_patterns(linkage), np.empty((0, 0), np.float32))
    if not len(traits.plausibility):
        return linkage
    changes = _changes(linkage, traits, _some(refused))
    log_odds = linkage.log_odds + changes
    probabilities = among_rivals(linkage.rivalry, log_odds + linkage.model.shift, known)
    overturned = int(np.count_nonzero((linkage.probabilities > 0.5) & (probabilities <= 0.5)))
    return linkage._replace(
        log_odds=log_odds, probabilities=probabilities, of_answers=changes, overturned=overturned
    )


def _changes(linkage: Linkage, traits: _Traits, refused: Offsets) -> Numbers:
    """To each candidate's log odds."""
    # What the model would say of each pair if none were settled.
    unanswered = among_rivals(linkage.rivalry, linkage.log_odds + linkage.model.shift)
    beliefs = logit(unanswered).clip(-_SUREST, _SUREST)
    hopeful = np.flatnonzero(beliefs > _HOPELESS)
    differs = differing_columns(linkage, hopeful)

    # Questions are about doubtful pairs. Many refusals there do not mean that plain matches are wrong too.
    is_plain = (beliefs[hopeful] > _SURE) & ~differs.any(axis=1)
    plain = np.setdiff1d(hopeful[is_plain], np.concatenate(linkage.known))
    plain = plain[np.argsort(-linkage.log_odds[plain], kind="stable")]
    answered = np.concatenate([refused, _some(linkage.known.matches), _some(plain, _TAKEN_FOR_GRANTED)])
    of_answers = traits.of(differing_columns(linkage, answered), linkage.features(answered))
    is_match = np.arange(len(answered)) >= len(refused)
    correction = fit_correction(beliefs[answered], of_answers, is_match, traits.plausibility)

    changes = np.zeros(len(beliefs))
    for start in range(0, len(hopeful), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        pairs = hopeful[part]
        changes[pairs] = correction.changes(beliefs[pairs], traits.of(differs[part], linkage.features(pairs)))
    # Where the belief was cut down to the surest, the change must be as much larger as the odds are.
    return changes * np.where(beliefs == _SUREST, np.maximum(linkage.log_odds / _SUREST, 1), 1)


def _cuts(linkage: Linkage, refused: Offsets) -> NDArray[np.float32]:
    possible = _some(np.union1d(np.flatnonzero(linkage.probabilities > _POSSIBLE), refused))
    # A pair that matches plainly by its spelling was not embedded, and has NaN for its meaning.
    features = np.nan_to_num(linkage.features(possible).astype(np.float32), nan=1)
    return np.quantile(features, _LOW_SHARES, axis=0).astype(np.float32)


def _suspect_patterns(linkage: Linkage) -> Flags:
    patterns = [group.pattern for group in find_groups(linkage, decide(linkage, None)) if group.is_suspect]
    return np.array(patterns, np.bool_).reshape(len(patterns), len(linkage.comparisons))


def _common_patterns(differs: Flags) -> Flags:
    """Each comparison alone, and the commonest sets of several."""
    singles = np.eye(differs.shape[1], dtype=np.bool_)
    several = differs[differs.sum(axis=1) > 1]
    if not len(several):
        return singles
    patterns, counts = np.unique(several, axis=0, return_counts=True)
    return np.vstack([singles, patterns[np.argsort(-counts, kind="stable")[:_MOST_PATTERNS]]])


def _some(positions: Offsets, most: int = _MOST_LOOKED_AT) -> Offsets:
    """Evenly spread."""
    return positions[:: len(positions) // most + 1]
