"""Notices tables that are linked one-to-one, although several records of one match the same of the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.checks import CLEAR_FROM
from bgm_bench.inference.learning import Learnt, learn
from bgm_bench.inference.observations import Observations
from bgm_bench.inference.relation import Relation

_LEARNT_FROM = 3000  # Rows. This question needs less precision than the matches do.
_LEAST_SHARING = 10
_LEAST_SHARE = 1 / 8  # Of the likely matches.
_LEAST_CLEAR = 0.1  # Of the sharing ones. Without a rival, any vague pair may seem likely.
_LEAD = 3  # Over the opposite relation. Look-alikes, such as a family, share partners both ways.


class LookUp(NamedTuple):
    relation: Relation
    n_matches: int  # The likely ones under that relation,
    n_sharing: int  # and those of them that one-to-one rules out.
    clear_share: float  # Of the sharing ones.
    learnt: Learnt


def rival_relations(seen: Observations) -> list[Relation]:
    """Those that are worth a fit."""
    if seen.rivalry.relation != "one-to-one" or seen.rivalry.pairs.size < _LEAST_SHARING:
        return []
    return ["many-to-one", "one-to-many"]


def try_look_up(seen: Observations, relation: Relation) -> LookUp:
    """Fits the model under that relation, and counts the records that then share a partner."""
    rivalry = seen.rivalry._replace(relation=relation)
    is_sampled, stride = np.zeros_like(seen.is_sampled), np.count_nonzero(seen.is_sampled) // _LEARNT_FROM + 1
    for rows in (slice(rivalry.n_left), slice(rivalry.n_left, None)):
        is_sampled[rows][np.flatnonzero(seen.is_sampled[rows])[::stride]] = True
    learnt = learn(seen._replace(rivalry=rivalry, is_sampled=is_sampled))
    log_odds = learnt.mixture.log_odds(seen.features[: rivalry.pairs.size])
    [many] = rivalry.single_sides
    is_likely = learnt.probabilities(rivalry, log_odds) > 0.5
    partners, rates, scale = rivalry.pairs[1 - many], seen.rates, 1.0
    if rates[many] < 1:  # Then only a partner that has searched itself knows all who share it.
        is_likely, scale = is_likely & seen.is_sampled[partners], 1 / rates[1 - many]
    n_sharing = _n_repeated(partners[is_likely])
    clear_share = _n_repeated(partners[is_likely & (log_odds >= CLEAR_FROM)]) / max(n_sharing, 1)
    return LookUp(relation, round(scale * is_likely.sum()), round(scale * n_sharing), clear_share, learnt)


def _n_repeated(rows: Nodes) -> int:
    return len(rows) - len(np.unique(rows))


def clear_look_up(tried: Sequence[LookUp]) -> LookUp | None:
    """The one that the tables speak for, if any."""
    if not tried:
        return None
    opposite, best = sorted(tried, key=lambda look_up: look_up.n_sharing)
    needed = max(_LEAST_SHARING, _LEAST_SHARE * best.n_matches, _LEAD * opposite.n_sharing)
    is_clear = best.clear_share >= _LEAST_CLEAR and not best.learnt.is_doubtful
    return best if is_clear and best.n_sharing >= needed else None
