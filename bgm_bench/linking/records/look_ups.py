"""Notices tables that were linked one-to-one, although several records of one match the same of the other."""

from collections.abc import Iterator

import numpy as np

from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import marginals
from bgm_bench.linking.records.decision import Decision
from bgm_bench.linking.records.linker import Linkage

_LEAST_LOSERS, _LOOK_UP_SHARE, _LOOK_UP_LEAD = 10, 0.1, 3


def look_up_hints(linkage: Linkage, decision: Decision) -> Iterator[str]:
    """Whether many records of one table went empty-handed only because their likely partner was taken."""
    rivalry = linkage.rivalry
    if rivalry.relation != "one-to-one":
        return
    is_matched = np.zeros(rivalry.n_rows, np.bool_)
    is_matched[np.concatenate(rivalry.pairs.take(decision.kept))] = True
    losers: dict[Relation, int] = {}
    relation: Relation
    for side, relation in enumerate(("many-to-one", "one-to-many")):
        is_likely = marginals(rivalry._replace(relation=relation), linkage.log_odds) > 0.5
        ends, partners = rivalry.pairs[side][is_likely], rivalry.pairs[1 - side][is_likely]
        losers[relation] = int(np.count_nonzero(~is_matched[ends] & is_matched[partners]))
    fewer, more = sorted(losers, key=losers.__getitem__)
    if losers[more] >= max(_LEAST_LOSERS, _LOOK_UP_SHARE * decision.n_kept, _LOOK_UP_LEAD * losers[fewer]):
        many, one = ("left", "right") if more == "many-to-one" else ("right", "left")
        yield (
            f"{losers[more]:,} {many} records have no match only because their likely partner on the {one} was "
            f"taken. If several may match one, this is a look-up: give --relation {more}."
        )
