"""Notices tables that are linked one-to-one, although several records of one match the same of the other."""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.learning import Learnt, Observations, learn
from bgm_bench.inference.relation import Relation

_LEARNT_FROM = 3000  # Rows. This question needs less precision than the matches do.
_LEAST_SHARING = 10
_LEAST_SHARE = 1 / 8  # Of the likely matches.
_LEAD = 3  # Over the opposite relation. Look-alikes, such as a family, share partners both ways.


class LookUp(NamedTuple):
    relation: Relation
    n_matches: int  # The likely ones under that relation,
    n_sharing: int  # and those of them that one-to-one rules out.
    learnt: Learnt


def find_look_up(seen: Observations) -> LookUp | None:
    """Fits the model under each of the other relations, and counts the records that then share a partner."""
    if seen.rivalry.relation != "one-to-one" or seen.rivalry.pairs.size < _LEAST_SHARING:
        return None
    tried = _try(seen, "many-to-one"), _try(seen, "one-to-many")
    opposite, best = sorted(tried, key=lambda look_up: look_up.n_sharing)
    needed = max(_LEAST_SHARING, _LEAST_SHARE * best.n_matches, _LEAD * opposite.n_sharing)
    return best if best.n_sharing >= needed and not best.learnt.is_doubtful else None


def _try(seen: Observations, relation: Relation) -> LookUp:
    rivalry = seen.rivalry._replace(relation=relation)
    sampled = np.flatnonzero(seen.is_sampled)
    is_sampled = np.zeros_like(seen.is_sampled)
    is_sampled[sampled[:: len(sampled) // _LEARNT_FROM + 1]] = True
    learnt = learn(seen._replace(rivalry=rivalry, is_sampled=is_sampled))
    log_odds = learnt.mixture.log_odds(seen.features[: rivalry.pairs.size])
    [many] = rivalry.single_sides
    partners = rivalry.pairs[1 - many][learnt.probabilities(rivalry, log_odds) > 0.5]
    return LookUp(relation, len(partners), len(partners) - len(np.unique(partners)), learnt)
