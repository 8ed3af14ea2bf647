"""Fits the mixture to two tables' candidates: where it starts, and which pairs it is shown."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from threadpoolctl import ThreadpoolController

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.faintness import faint_excess, without_excess
from bgm_bench.inference.mixture import (
    PRIORS,
    Mixture,
    Priors,
    Shortlist,
    Side,
    fit,
    match_chances,
    usual_styles,
)
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry, leaders, marginals, shift_at, tops

SIMILARITY, CROWDING = 0, 1  # The first two features.
CROWD = 3  # The neighbours of a record that its crowding goes by.
_ROUNDS, _ESTIMATES = 3, 3
_PAIRS_PER_RECORD = 3
_LEAST_LEADERS = 5
# Made-up pairs, by how far they agree in everything. They give the scale where tables have a handful of rows.
_ANCHORS = {0.0: 0, 0.05: 0, 0.1: 0, 0.15: 0, 0.6: 1, 1.0: 1}
_CHANCE_EVIDENCE = -6  # What unrelated tables typically reach: the fit pays for its parameters.
_CLEAR_EVIDENCE = 2

_thread_pools = cache(ThreadpoolController)


class Observations(NamedTuple):
    """The arrays have a row for each candidate, and then one for each decoy."""

    rivalry: Rivalry  # With the candidates.
    decoys: RowPairs
    features: NDArray[np.float16]  # From about 0 to 1. They begin with the similarity and the crowding.
    is_signed: Flags  # By feature: whether less may be better after all.
    could_be_decoy: Flags
    is_sampled: Flags  # By row: whether the model learns from it. Only those rows need decoys.

    @property
    def pairs(self) -> RowPairs:
        return joined([self.rivalry.pairs, self.decoys])

    @property
    def rates(self) -> Numbers:
        """The share of each table's rows that are sampled."""
        tables = np.split(self.is_sampled, [self.rivalry.n_left])
        return np.array([np.count_nonzero(flags) / len(flags) for flags in tables])

    @property
    def side_weights(self) -> Numbers:
        """For each single side. One that is thinly sampled has little to say."""
        rates = self.rates[self.rivalry.single_sides]
        return rates / rates.sum()

    @property
    def rate_across(self) -> float:
        """The share of the pairs across that are sampled."""
        return float(self.side_weights @ self.rates[self.rivalry.single_sides])

    @property
    def decoy_ratios(self) -> Numbers:
        """Each table's own sampled pairs, over those across. One that may hold duplicates gives none."""
        _, n_left, n_right, _ = self.rivalry
        ratios = np.array([n_left / n_right, n_right / n_left]) / 2 * self.rates / self.rate_across
        return ratios * [side in self.rivalry.clean_sides for side in (0, 1)]

    @property
    def is_decoy(self) -> Flags:
        """Which of the pairs within a table count as decoys."""
        tables = (self.decoys.left >= self.rivalry.n_left).astype(np.int64)
        return self.decoy_ratios[tables] > 0


class Known(NamedTuple):
    """Positions among the candidates."""

    matches: Offsets
    non_matches: Offsets


NOTHING_KNOWN = Known(np.empty(0, np.int64), np.empty(0, np.int64))


class Learnt(NamedTuple):
    mixture: Mixture
    evidence: float  # The log likelihood of the tables with matches, over that without.
    priors: Priors = PRIORS

    @property
    def is_doubtful(self) -> bool:
        return self.evidence < _CLEAR_EVIDENCE

    def moved(self, fitted_to: Rivalry, rivalry: Rivalry) -> "Learnt":
        """For another relation, with as many matches as far as it allows them."""
        overlap = min(self.mixture.overlap * fitted_to.most_matches / rivalry.most_matches, 1)
        return self._replace(mixture=self.mixture._replace(overlap=overlap))

    def probabilities(self, rivalry: Rivalry, log_odds: Numbers, known: Known = NOTHING_KNOWN) -> Numbers:
        """That each candidate is a match, given its rivals, and given that the tables may be unrelated."""
        is_match = np.zeros(len(log_odds))
        is_match[known.matches] = 1
        open_odds = np.where(rivalry.of_rivals(is_match) + is_match > 0, -np.inf, log_odds)
        open_odds[known.non_matches] = -np.inf
        expected = self.mixture.overlap * rivalry.most_matches
        for _ in range(_ESTIMATES):  # The probabilities depend on the number of matches that they add up to.
            claimed = marginals(rivalry, open_odds + shift_at(rivalry, expected))
            probabilities = without_excess(log_odds, claimed, self.priors)
            expected = probabilities.sum() + len(known.matches)
        if not len(known.matches):
            # The more matches it claims, the more evidence they should have brought.
            probabilities *= expit(self.evidence - _CHANCE_EVIDENCE - np.log1p(claimed.sum()))
        probabilities[known.matches] = 1
        return probabilities


def crowding(pairs: RowPairs, similarity: Numbers, n_rows: int) -> Numbers:
    """How alike other records are to a pair's ends, negated: at each end, the second best other pair."""
    return crowding_among(tops(pairs, similarity, n_rows, CROWD), pairs, similarity)


def crowding_among(best: Numbers, pairs: RowPairs, similarity: Numbers) -> Numbers:
    """The same, given each row's highest similarities. A pair's own need not be among them."""
    left, right = (
        np.where((similarity == best[ends, 0]) | (similarity == best[ends, 1]), best[ends, 2], best[ends, 1])
        for ends in pairs
    )
    return -(left + right) / 2


def learn(seen: Observations, known: Known = NOTHING_KNOWN, priors: Priors = PRIORS) -> Learnt:
    # The products are small: further threads would only wait, and could change the last digits.
    with _thread_pools().limit(limits=1, user_api="blas"):
        return _learn(seen, known, priors)


def _learn(seen: Observations, known: Known, priors: Priors) -> Learnt:
    rivalry = seen.rivalry
    if not rivalry.pairs.size:
        return Learnt(Mixture(np.zeros(len(seen.is_signed)), 0, np.zeros((2, 2)), 0), -np.inf)
    similarity = seen.features[: rivalry.pairs.size, SIMILARITY].astype(np.float64)
    clear = leaders(rivalry, similarity)
    clear = np.union1d(clear[: max(len(clear) // 4, _LEAST_LEADERS)], known.matches)
    if not len(clear):
        clear = np.argsort(-similarity, kind="stable")[:_LEAST_LEADERS]
    start = _starting_weights(seen, clear, priors)
    overlap = np.clip(len(clear) / rivalry.most_matches, 0.01, 0.9)
    mixture = Mixture(start, 0.0, usual_styles(seen.decoy_ratios), overlap)
    mixture = mixture._replace(bias=-np.quantile(mixture.log_odds(seen.features[clear]), 0.1))
    cost, excess = priors.match_cost, 1.0
    for _ in range(_ROUNDS):  # Each round's weights choose the next round's pairs.
        shortlist = _shortlist(seen, mixture, known)
        mixture, evidence = fit(shortlist, mixture, start, seen.is_signed, priors._replace(match_cost=cost))
        excess *= faint_excess(*match_chances(shortlist, mixture), priors)
        cost = _match_cost(mixture.overlap, excess, priors)
    return Learnt(_drawn_back(mixture, start, shortlist, priors.towards_start), evidence, priors)


def _match_cost(overlap: float, excess: float, priors: Priors) -> float:
    """What a match must add to the log likelihood. Look-alikes pass for matches in two cases.

    Where few records match, any vague kind of pair may. Where many do, the rest's best finds may, and
    then show as an `excess` of faint matches in the earlier rounds.
    """
    return priors.match_cost * (1 - overlap) + priors.excess_cost * overlap * min(np.log(excess), 1)


def _starting_weights(seen: Observations, clear: Offsets, priors: Priors) -> Numbers:
    """Each feature starts with as much weight as it tells the clear leaders from the closest non-matches."""
    rivalry, features = seen.rivalry, seen.features
    is_clear = np.zeros(rivalry.pairs.size)
    is_clear[clear] = 1
    rivals = np.flatnonzero((rivalry.of_rivals(is_clear) > 0) & (is_clear == 0))
    decoys = rivalry.pairs.size + np.flatnonzero(seen.is_decoy)
    of_leaders = features[clear].mean(axis=0, dtype=np.float64)
    contrast = np.zeros(features.shape[1])
    for others in (rivals, decoys):
        closest = others[np.argsort(-features[others, SIMILARITY], kind="stable")[: 4 * len(clear) + 50]]
        if len(closest):
            contrast += of_leaders - features[closest].mean(axis=0, dtype=np.float64)
    contrast = np.where(seen.is_signed, 0, contrast.clip(0))
    contrast[[SIMILARITY, CROWDING]] = 0
    weights = priors.of_features * contrast / max(contrast.sum(), 1e-9)
    weights[SIMILARITY] = priors.of_similarity + priors.of_features * (not contrast.any())
    weights[CROWDING] = priors.of_similarity * priors.of_crowding
    return weights


def _shortlist(seen: Observations, mixture: Mixture, known: Known) -> Shortlist:
    """The leading pairs of the sampled records, and the decoys that score as high.

    Further down, the search has cut the lists short, and styles differ in ways that say nothing of matches.
    """
    rivalry, pairs = seen.rivalry, seen.pairs
    n_across = rivalry.pairs.size
    shares = np.mean([seen.is_sampled[ends] for ends in pairs], axis=0)
    shares[:n_across] = seen.side_weights @ [seen.is_sampled[ends] for ends in rivalry.single_ends]
    shares[n_across:] *= seen.is_decoy
    sampled = np.flatnonzero(shares)
    log_odds = mixture.log_odds(seen.features[sampled])
    is_across, could_be_decoy = sampled < n_across, seen.could_be_decoy[sampled]

    wanted = _PAIRS_PER_RECORD * rivalry.most_matches * seen.rate_across
    compared = is_across & could_be_decoy
    is_compared = could_be_decoy & (
        log_odds >= _score_at(log_odds[compared], shares[sampled][compared], wanted)
    )
    is_leading = is_across & (log_odds >= _score_at(log_odds[is_across], shares[sampled][is_across], wanted))
    is_chosen = is_compared | is_leading
    chosen = sampled[is_chosen]

    features, listed = seen.features[chosen].astype(np.float32), pairs.take(chosen)
    similarity = features[:, SIMILARITY].astype(np.float64)
    examples, labels = _examples(seen, known)
    return Shortlist(
        features=features,
        similarity=similarity - similarity.mean(),
        is_decoy_of=np.stack([listed.right < rivalry.n_left, listed.left >= rivalry.n_left]),
        could_be_decoy=is_compared[is_chosen],
        shares=shares[chosen],
        sides=_sides(rivalry.only(chosen[chosen < n_across]), seen.is_sampled, seen.side_weights),
        decoy_ratios=seen.decoy_ratios,
        example_features=examples,
        example_labels=labels,
    )


def _score_at(scores: Numbers, shares: Numbers, rank: float) -> float:
    """The score that so many pairs reach, or that all do where there are fewer."""
    order = np.argsort(-scores)
    position = np.searchsorted(np.cumsum(shares[order]), rank)
    return scores[order[position]] if position < len(order) else -np.inf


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
    full_agreement = np.where(seen.is_signed, 0, is_ever_positive)
    features = np.vstack([np.outer(list(_ANCHORS), full_agreement), seen.features[np.concatenate(known)]])
    labels = [*_ANCHORS.values(), *np.ones(len(known.matches)), *np.zeros(len(known.non_matches))]
    return features.astype(np.float32), np.array(labels, np.float64)


def _drawn_back(mixture: Mixture, start: Numbers, shortlist: Shortlist, share: float) -> Mixture:
    """Mix in the starting weights, scaled to spread the likely pairs as far and about the same mean."""
    across = shortlist.features[: len(shortlist.sides[0].records)]
    fitted = mixture.log_odds(across)
    count = max(int(2 * expit(fitted).sum()), 30)
    likely = np.argsort(-fitted, kind="stable")[:count]
    fitted, started = fitted[likely], across[likely] @ start
    if len(likely) < count or started.std() < 1e-6:
        return mixture
    scale = fitted.std() / started.std()
    bias = (1 - share) * mixture.bias + share * (fitted.mean() - scale * started.mean())
    return mixture._replace(weights=(1 - share) * mixture.weights + share * scale * start, bias=bias)
