"""What the model learns from: a sample of the records, with every search and every feature."""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.observations import CROWDING, SIMILARITY, Observations, crowding
from bgm_bench.inference.pairs import RowPairs, joined, union
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.linking.records.scoring.crowds import searched_crowding
from bgm_bench.linking.records.scoring.evidence import Evidence
from bgm_bench.linking.records.searching import candidates
from bgm_bench.linking.records.searching.candidates import (
    Found,
    all_searches,
    as_pairs,
    ask,
    reused_lenses,
    spread_over,
)
from bgm_bench.linking.records.searching.corpus import Corpus
from bgm_bench.linking.records.tables.known import KnownPairs
from bgm_bench.linking.records.tables.parts import Parts

SIZES = 5000, 25_000  # Rows of a large table. The larger sample is for where the smaller has few matches.
LEAST_SAMPLED = 2000  # Of a long table beside a short one. It only has to give decoys.
_LEADING_PER_RECORD = 6
_ENOUGH_MATCHES = 250


class Sample(NamedTuple):
    seen: Observations
    is_varied: Flags  # Which of the evidence's features `seen` has. The others never vary.
    found: list[list[Found]]  # By each table's rows, and by each search.
    clean_sides: list[int]  # The tables that gave decoys.

    def under(self, relation: Relation) -> "Sample":
        return self._replace(seen=self.seen._replace(rivalry=self.seen.rivalry._replace(relation=relation)))

    def is_enough(self, overlap: float) -> bool:
        rivalry = self.seen.rivalry
        rate = self.seen.rates[rivalry.limiting_side]
        return rate == 1 or overlap * rate * rivalry.most_matches >= _ENOUGH_MATCHES


def observe(corpus: Corpus, evidence: Evidence, relation: Relation, answers: KnownPairs, size: int) -> Sample:
    crew, parts = corpus.crew, corpus.parts
    unsearched = Rivalry(union(answers), parts.n_left, parts.n_right, relation)
    askers, clean = _askers(parts, unsearched.limiting_side, size), unsearched.clean_sides
    is_sampled = np.zeros(parts.n_rows, np.bool_)
    is_sampled[np.concatenate(askers)] = True

    searches = all_searches(corpus, evidence.comparisons)
    crew.step("searching for a sample", 0.15, 2 * len(searches))
    found = []
    for search in searches:
        found += ask(corpus, search, askers, clean)
        corpus.drop_indexes(but=reused_lenses(parts))
    across = union([unsearched.pairs, *(as_pairs(each.rows, each.across.rows) for each in found)])
    pooled = union(each.pooled for each in found)
    decoys = pooled.take((pooled.left >= parts.n_left) | (pooled.right < parts.n_left))

    crew.step("comparing the sample", 0.15, 2)
    pairs = joined([across, decoys])
    features = np.vstack(crew.map(evidence.features, parts.tasks(pairs)))
    similarity = features[:, SIMILARITY].astype(np.float64)
    if is_sampled.all():
        features[:, CROWDING] = crowding(pairs, similarity, parts.n_rows)
    else:
        features[:, CROWDING] = searched_crowding(
            corpus, evidence, clean, _telling_ends(pairs, similarity, is_sampled), similarity
        )

    is_varied = (features != features[:1]).any(axis=0)
    is_varied[[SIMILARITY, CROWDING]] = True
    seen = Observations(
        rivalry=unsearched._replace(pairs=across),
        decoys=decoys,
        features=np.ascontiguousarray(features[:, is_varied]),
        senses=np.array([feature.sense for feature in evidence.outline])[is_varied],
        could_be_decoy=pooled.find(pairs) >= 0,
        is_sampled=is_sampled,
    )
    return Sample(seen, is_varied, [found[0::2], found[1::2]], clean)


def _telling_ends(pairs: RowPairs, similarity: Numbers, is_sampled: Flags) -> RowPairs:
    """For a faint pair, which hardly counts, the crowd of its sampled end stands for that of the other."""
    is_faint = np.ones(pairs.size, np.bool_)
    is_faint[np.argsort(-similarity, kind="stable")[: _LEADING_PER_RECORD * is_sampled.sum()]] = False
    left = np.where(is_faint & is_sampled[pairs.right], pairs.right, pairs.left)
    return RowPairs(left, np.where(is_faint, left, pairs.right))


def _askers(parts: Parts, limiting_side: int, size: int) -> list[Nodes]:
    """Each table's sampled rows."""
    if parts.n_rows <= candidates.SMALL:
        return [spread_over(rows, len(rows)) for rows in parts.rows]
    count = min(len(parts.rows[limiting_side]), size)
    return [spread_over(rows, max(count, LEAST_SAMPLED)) for rows in parts.rows]
