"""Which pairs the model is fitted to: the leading ones, the decoys that score as high, and a tail.

Further down, the search has cut the lists short, and styles differ in ways that say nothing of matches. The
pairs there only show what matches are not.
"""

import numpy as np
from numpy.typing import NDArray

from bgm_bench.inference.mixture import Mixture, Shortlist, Side
from bgm_bench.inference.observations import SIMILARITY, Known, Observations, Sense
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry

_LEADING, _ABOVE_TAIL = 3, 6  # Pairs across, for each possible match.
_MOST_OF_TAIL = 10_000
# Made-up pairs, by how far they agree in everything. They give the scale where tables have a handful of rows.
_ANCHORS = {0.0: 0, 0.05: 0, 0.1: 0, 0.15: 0, 0.6: 1, 1.0: 1}


def shortlist_by(mixture: Mixture, seen: Observations, known: Known) -> Shortlist:
    rivalry, pairs = seen.rivalry, seen.pairs
    of_decoys = np.mean([seen.is_sampled[ends] for ends in seen.decoys], axis=0) * seen.is_decoy
    shares = np.append(seen.shares_across, of_decoys)
    sampled = np.flatnonzero(shares)
    log_odds = mixture.log_odds(seen.features[sampled])
    is_across = sampled < rivalry.pairs.size
    ranks = seen.most_sampled_matches * np.array([_LEADING, _ABOVE_TAIL])
    floor, top_of_tail = _scores_at(log_odds[is_across], shares[sampled[is_across]], ranks)
    chosen = sampled[(log_odds >= floor) & (is_across | seen.could_be_decoy[sampled])]
    tail = sampled[is_across & (log_odds < top_of_tail)]
    stride = len(tail) // _MOST_OF_TAIL + 1

    features, listed = seen.features[chosen].astype(np.float32), pairs.take(chosen)
    examples, labels = _examples(seen, known)
    similarity = features[:, SIMILARITY].astype(np.float64)
    return Shortlist(
        features=features,
        similarity=similarity - similarity.mean(),
        is_decoy_of=np.stack([listed.right < rivalry.n_left, listed.left >= rivalry.n_left]),
        could_be_decoy=seen.could_be_decoy[chosen],
        shares=shares[chosen],
        sides=_sides(rivalry.only(chosen[chosen < rivalry.pairs.size]), seen.is_sampled, seen.side_weights),
        decoy_ratios=seen.decoy_ratios,
        tail_features=seen.features[tail[::stride]].astype(np.float32),
        tail_shares=stride * shares[tail[::stride]],
        example_features=examples,
        example_labels=labels,
    )


def _scores_at(scores: Numbers, shares: Numbers, ranks: Numbers) -> Numbers:
    """For each rank, the score that so many pairs reach, or that all do where there are fewer."""
    order = np.argsort(-scores)
    return np.append(scores[order], -np.inf)[np.searchsorted(np.cumsum(shares[order]), ranks)]


def _sides(rivalry: Rivalry, is_sampled: Flags, weights: Numbers) -> list[Side]:
    sides = []
    for ends, rows, weight in zip(rivalry.single_ends, rivalry.single_rows, weights, strict=True):
        sampled = rows.start + np.flatnonzero(is_sampled[rows.start : rows.stop])
        numbers = np.where(is_sampled[ends], np.searchsorted(sampled, ends), len(sampled)).astype(np.int32)
        sides.append(Side(numbers, len(sampled), rivalry.most_matches / len(rows), weight))
    return sides


def _examples(seen: Observations, known: Known) -> tuple[NDArray[np.float32], Numbers]:
    """The anchors and the known pairs."""
    is_ever_positive = seen.features.view(np.int16).max(axis=0) > 0  # The same sign, and far quicker.
    full_agreement = is_ever_positive & (seen.senses == Sense.AGREEMENT)
    features = np.vstack([np.outer(list(_ANCHORS), full_agreement), seen.features[np.concatenate(known)]])
    labels = [*_ANCHORS.values(), *np.ones(len(known.matches)), *np.zeros(len(known.non_matches))]
    return features.astype(np.float32), np.array(labels, np.float64)
