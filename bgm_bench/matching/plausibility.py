"""The probability that each of RMC's pairs is a match, by the model in `inference/`.

The candidates are each node's best edges. A graph has no look-alikes within a table, so the decoys are the
best edges that remain once RMC's pairs are taken out. An edge has two features: its weight, and the share of
that by which it exceeds the crowd at its ends. The model gives each pair its odds, given its rivals, and the
pair's margin adds to them. Sides of unequal size lower them: the larger side's nodes have few rivals, so
margins come more easily.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.learning import Learnt, Observations, crowding, learn
from bgm_bench.inference.mixture import Priors
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry, probabilities_at
from bgm_bench.matching.edges import NOBODY, Keys
from bgm_bench.matching.rivals import weights_in, without_pairs
from bgm_bench.matching.rmc import RIVALS, Margins, competing_edges, quantile

_SAMPLED_NODES = 1000  # Of the smaller side.
_HIGH_QUANTILE = 0.98  # Of the nodes' best weights: the unit of weight.
_HIGHEST_WEIGHT = 1.5  # So that outliers do not steer the fit.
_SUREST = 4  # In log odds. With two features, the model is not believed beyond.


class Assumptions(NamedTuple):
    """`make bench ARGS=auto` varies each."""

    faint_weight: float = 0.1  # Below it, exceeding the crowd says little.
    of_feature: float = 6  # The log odds that each feature starts with,
    weight_spread: float = 5  # and how far they may stray, as a standard deviation.
    of_model: float = 0.7  # The share of the model's log odds that counts.
    of_margin: float = 8  # What a good margin adds to them,
    of_imbalance: float = 2  # and what it takes off if one side has nearly all the nodes.

    @property
    def priors(self) -> Priors:
        """None is left to the linker's defaults: stored results would change with them."""
        return Priors(
            of_similarity=self.of_feature,
            of_features=0,
            of_crowding=1,
            weight_spread=self.weight_spread,
            style_spread=0.3,
            decoy_shortfall=np.inf,
            duplicates=0,
            match_cost=0,
            clear_match_cost=0,
            extra_matches=3,
            towards_start=0,
        )


class Judgement(NamedTuple):
    probabilities: Numbers  # For each of RMC's pairs.
    is_doubtful: bool  # A model without matches explains the graph about as well.


class _EdgesSeen(Observations):
    @property
    def decoy_ratios(self) -> Numbers:
        """The decoys are about as many as the candidates, and all count as pairs within the smaller side."""
        return np.eye(2)[_smaller_side(self.rivalry)]


def judge(best: Keys, n_left: int, found: Margins, assumptions: Assumptions) -> Judgement:
    """`best` has more edges for each node than RMC needs, and the good margin is above 0."""
    remaining = without_pairs(best[:, : RIVALS + 1], found.pairs, n_left)
    seen = _observations(best, remaining, n_left, found.floor, assumptions.faint_weight)
    learnt = learn(seen, priors=assumptions.priors)
    of_model = _probabilities(seen, learnt)[_positions_of(found, seen.rivalry)]
    imbalance = abs(len(best) - 2 * n_left) / len(best)
    log_odds = (
        assumptions.of_model * logit(of_model).clip(-_SUREST, _SUREST)
        + assumptions.of_margin * found.margins / found.good_margin
        - assumptions.of_imbalance * imbalance
    )
    return Judgement(expit(log_odds), learnt.is_doubtful)


def _observations(best: Keys, remaining: Keys, n_left: int, floor: float, faint: float) -> Observations:
    has_edges = best[:, 0] != NOBODY
    unit = max(quantile(weights_in(best[has_edges, 0]), _HIGH_QUANTILE) - floor, 1e-30)

    def described(edges_by_node: Keys) -> tuple[RowPairs, NDArray[np.float16]]:
        left, right, weights = competing_edges(edges_by_node, n_left)
        edges, weights = RowPairs(left, right), np.clip((weights - floor) / unit, 0, _HIGHEST_WEIGHT)
        above_crowd = (weights + crowding(edges, weights, len(best))) / (weights + faint)
        return edges, np.column_stack([weights, above_crowd]).astype(np.float16)

    (candidates, of_candidates), (decoys, of_decoys) = described(best), described(remaining)
    rivalry = Rivalry(candidates, n_left, len(best) - n_left, "one-to-one")
    ends_of_decoys = decoys[_smaller_side(rivalry)]
    return _EdgesSeen(
        rivalry,
        decoys=RowPairs(ends_of_decoys, ends_of_decoys),
        features=np.vstack([of_candidates, of_decoys]),
        is_signed=np.zeros(2, np.bool_),
        could_be_decoy=np.ones(candidates.size + decoys.size, np.bool_),
        is_sampled=_sample(has_edges, n_left),
    )


def _smaller_side(rivalry: Rivalry) -> int:
    return int(rivalry.n_right <= rivalry.n_left)


def _sample(has_edges: Flags, n_left: int) -> Flags:
    count = min(np.count_nonzero(side) for side in np.split(has_edges, [n_left]))
    return np.random.default_rng(0).random(len(has_edges)) < _SAMPLED_NODES / count


def _probabilities(seen: Observations, learnt: Learnt) -> Numbers:
    rivalry = seen.rivalry
    log_odds = learnt.mixture.log_odds(seen.features[: rivalry.pairs.size])
    return probabilities_at(rivalry, log_odds, learnt.mixture.overlap * rivalry.most_matches)


def _positions_of(found: Margins, rivalry: Rivalry) -> Offsets:
    """Where each of RMC's pairs is among the candidates."""
    left, right = rivalry.pairs
    partners = np.full(rivalry.n_left, NOBODY)
    partners[found.pairs[:, 0]] = rivalry.n_left + found.pairs[:, 1]
    positions = np.flatnonzero(partners[left] == right)
    return positions[np.argsort(left[positions])]
