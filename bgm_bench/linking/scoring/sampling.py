"""What the model learns from: a sample of the records, with every search and every feature."""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.observations import SIMILARITY, Observations
from bgm_bench.inference.pairs import joined, union
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Flags, Rivalry
from bgm_bench.inference.strangers import TOO_FEW
from bgm_bench.linking.scoring.evidence import WHOLE, Evidence
from bgm_bench.linking.searching import candidates
from bgm_bench.linking.searching.candidates import (
    Found,
    all_searches,
    as_pairs,
    ask,
    reused_analyzers,
    spread_over,
)
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.parts import Parts

SIZES = 5000, 25_000  # Rows of a large table. The larger sample is for where the smaller has few matches.
LEAST_SAMPLED = 2000  # Of a long table beside a short one. It only has to give decoys.
_ENOUGH_MATCHES = 250


class Sample(NamedTuple):
    rivalry: Rivalry  # With the candidates.
    rows: Nodes  # Those that it has met. In `seen`, they are numbered anew.
    seen: Observations
    is_varied: Flags  # Which of the evidence's features `seen` has. The others tell nothing.
    found: list[Found]  # By the limiting side's rows, in each search.

    def is_enough(self, overlap: float) -> bool:
        n_queries = len(self.seen.sampled(self.rivalry.limiting_side))
        return self.seen.sampled_share == 1 or overlap * n_queries >= _ENOUGH_MATCHES


def observe(corpus: Corpus, evidence: Evidence, relation: Relation, answers: KnownPairs, size: int) -> Sample:
    executor, parts = corpus.executor, corpus.parts
    unsearched = Rivalry(union(answers), parts.n_left, parts.n_right, relation)
    queries, clean = _queries(parts, unsearched.limiting_side, size), unsearched.clean_sides
    is_sampled = np.zeros(parts.n_rows, np.bool_)
    is_sampled[np.concatenate(queries)] = True

    searches = all_searches(corpus, evidence.comparisons, evidence.meant.get(WHOLE))
    executor.step("searching for a sample", 0.15, 2 * len(searches))
    found = []
    for search in searches:
        found += ask(corpus, search, queries, unsearched.limiting_side, clean)
        corpus.drop_indexes(but=reused_analyzers(parts))
    across = union([unsearched.pairs, *(as_pairs(each.rows, each.across.rows) for each in found)])
    decoys = union(each.decoys for each in found)

    executor.step("comparing the sample", 0.15)
    features = np.vstack(executor.map(evidence.features, parts.tasks(joined([across, decoys]))))
    is_varied = (features != features[:1]).any(axis=0)
    is_varied[SIMILARITY] = True
    if max(parts.n_left, parts.n_right) < TOO_FEW:  # All pairs may be matches, and agree in the same ways.
        is_varied |= features.any(axis=0)
    seen = Observations(
        rivalry=unsearched._replace(pairs=across),
        decoys=decoys,
        features=np.ascontiguousarray(features[:, is_varied]),
        senses=np.array([feature.sense for feature in evidence.outline])[is_varied],
        is_sampled=is_sampled,
        fullness=evidence.fullness[is_varied],
    )
    return Sample(seen.rivalry, *seen.compacted(), is_varied, found[unsearched.limiting_side :: 2])


def _queries(parts: Parts, limiting_side: int, size: int) -> list[Nodes]:
    """Each table's sampled rows."""
    if parts.n_rows <= candidates.SMALL:
        return [spread_over(rows, len(rows)) for rows in parts.rows]
    count = min(len(parts.rows[limiting_side]), size)
    return [spread_over(rows, max(count, LEAST_SAMPLED)) for rows in parts.rows]
