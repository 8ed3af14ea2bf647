"""What a sample of the records finds by similarity alone, before anything is learnt."""

from typing import NamedTuple

import numpy as np

from bgm_bench.inference.pairs import NO_PAIRS, RowPairs, union
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Rivalry, leaders
from bgm_bench.linking.scoring.evidence import of_similarity
from bgm_bench.linking.searching import candidates
from bgm_bench.linking.searching.corpus import Corpus

_QUERIES = 4000  # Rows of each table.
_LEAST_LIKELY = 20


class FirstLook(NamedTuple):
    candidates: RowPairs
    leaders: RowPairs  # The pairs that are more alike than all their rivals, the clearest first.

    def likeliest(self, share: float) -> RowPairs:
        """That share of the leaders."""
        return self.leaders.take(slice(max(int(share * self.leaders.size), _LEAST_LIKELY)))


def first_look(corpus: Corpus, relation: Relation) -> FirstLook:
    parts = corpus.parts
    queries = [candidates.spread_over(rows, _QUERIES) for rows in parts.rows]
    if parts.n_rows <= candidates.SMALL:
        searches = candidates.whole_searches(parts, 3)
    else:
        searches = [candidates.quick_search(parts), candidates.fivegram_search(parts, 3)]
    evidence = of_similarity(corpus)
    rivalry = Rivalry(NO_PAIRS, parts.n_left, parts.n_right, relation)
    pairs = union(
        candidates.as_pairs(found.rows, found.across.rows)
        for search in searches
        for found in candidates.ask(corpus, search, queries, rivalry.limiting_side)
    )
    similarity = np.concatenate(corpus.executor.map(evidence.similarity, parts.tasks(pairs)))
    return FirstLook(pairs, pairs.take(leaders(rivalry._replace(pairs=pairs), similarity.astype(np.float64))))
