"""Notices tables that are linked one-to-one, although several records of one match the same of the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.learning import ROUNDS, learn, scores_of
from bgm_bench.inference.observations import Observations
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.strangers import TOO_FEW

_LEAST_SHARING = 10
_LEAST_SHARE = 1 / 8  # Of the likely matches.
_LIKELY = 0.8  # Without a rival, any vague pair may reach a half.
_LEAD = 3  # Over the opposite relation. Look-alikes, such as a family, share partners both ways.


class LookUp(NamedTuple):
    relation: Relation
    n_matches: int  # The likely ones under that relation,
    n_sharing: int  # and those of them that one-to-one rules out.


def rival_relations(seen: Observations) -> list[Relation]:
    """Those that are worth a fit."""
    if seen.rivalry.relation != "one-to-one" or min(seen.rivalry.sizes) < TOO_FEW:
        return []
    return ["many-to-one", "one-to-many"]


def try_look_up(seen: Observations, relation: Relation) -> LookUp:
    """Fits the model under that relation, and counts the records that then share a partner."""
    rivalry = seen.rivalry._replace(relation=relation)
    # With further rounds, the weights would learn to take a family of variants for one entity.
    weights, judge = learn(seen._replace(rivalry=rivalry), most_rounds=ROUNDS)
    if judge.kinds.is_doubtful:
        return LookUp(relation, 0, 0)
    standings = judge.standings(rivalry, scores_of(seen.features[: rivalry.pairs.size], weights))
    is_likely = judge.probabilities(rivalry, judge.log_odds(standings)) > _LIKELY
    [many] = rivalry.single_sides
    partners, scale = rivalry.pairs[1 - many], 1.0
    if len(seen.sampled(many)) < rivalry.most_matches:
        # Only a partner that has searched itself knows all who share it.
        is_likely &= seen.is_sampled[partners]
        scale = rivalry.sizes[1 - many] / len(seen.sampled(1 - many))
    return LookUp(relation, round(scale * is_likely.sum()), round(scale * _n_repeated(partners[is_likely])))


def _n_repeated(rows: Nodes) -> int:
    return len(rows) - len(np.unique(rows))


def clear_look_up(tried: Sequence[LookUp]) -> LookUp | None:
    """The one that the tables speak for, if any."""
    if not tried:
        return None
    opposite, best = sorted(tried, key=lambda look_up: look_up.n_sharing)
    needed = max(_LEAST_SHARING, _LEAST_SHARE * best.n_matches, _LEAD * opposite.n_sharing)
    return best if best.n_sharing >= needed else None
