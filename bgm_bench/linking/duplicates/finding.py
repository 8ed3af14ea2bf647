"""Finds the pairs that may be one entity: all that a sample finds, and the hopeful ones of the rest."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bgm_bench.execution.executor import slices
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.clusters import find_clusters, pairs_within
from bgm_bench.inference.odds import expit
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs, union
from bgm_bench.inference.prevalence import DEPTH, NO_EVIDENCE, fit_cut
from bgm_bench.inference.rivalry import Numbers, tops
from bgm_bench.linking.adapting.steps import Adapted
from bgm_bench.linking.duplicates.weighing import are_misspelt, evidence_of
from bgm_bench.linking.scoring import plan, sampling
from bgm_bench.linking.scoring.evidence import WHOLE, Evidence
from bgm_bench.linking.scoring.rounds import Scored, distinct, nearest_to, search_in_rounds
from bgm_bench.linking.searching import candidates
from bgm_bench.linking.searching.candidates import (
    Found,
    all_searches,
    as_pairs,
    fivegram_search,
    meaning_search,
    spread_over,
)
from bgm_bench.linking.searching.corpus import Corpus, Search
from bgm_bench.linking.searching.index import NOBODY, Nearest

_CLOSE = -3  # Evidence.
_CHECKS = 3  # How often the clusters are checked, each time as the last has left them.
_REACH = 6  # The members of its cluster with which a check compares each row.
_CROWDED = 4  # So many rows of a cluster fill each other's nearest.
_MOST_FOUND = 400
_NEIGHBOUR = 6  # In meaning. Its cosine is a row's crowding,
_LEAST_CROWDING = 0.3  # or this in a table of a few rows.


def with_crowding(corpus: Corpus, evidence: Evidence) -> Evidence:
    """Where meaning is compared."""
    if not evidence.meant:
        return evidence
    rows = np.arange(corpus.parts.n_distinct, dtype=np.int32)
    nearest = _nearest(corpus, evidence, meaning_search(evidence.meant[WHOLE], _NEIGHBOUR), rows)
    return evidence._replace(crowding=corpus.executor.store.put(nearest.scores[:, -1].clip(_LEAST_CROWDING)))


def weigh_pairs(adapted: Adapted, evidence: Evidence, sizes: Nodes, given: RowPairs) -> Scored:
    """The candidates, sorted, with their log odds. Each row stands for `sizes` identical records."""
    corpus, n_rows = adapted.corpus, len(sizes)
    queries = spread_over(range(n_rows), n_rows if n_rows <= candidates.SMALL else sampling.SIZES[0])
    searches = all_searches(corpus, evidence.comparisons, evidence.meant.get(WHOLE))
    corpus.executor.step("searching for a sample", 0.15, 2 * len(searches))
    found = []
    for search in searches:
        found.append(Found(search, queries, _nearest(corpus, evidence, search, queries)))
        corpus.drop_indexes(but=candidates.reused_analyzers(corpus.parts))

    corpus.executor.step("comparing the sample", 0.15)
    pairs = union([given, *(as_pairs(queries, each.across.rows) for each in found)])
    of_pairs = _scored(corpus, evidence, pairs, 0).scores
    best = tops(pairs, of_pairs - NO_EVIDENCE, n_rows, DEPTH)[queries] + NO_EVIDENCE
    close = pairs.take(of_pairs > _CLOSE)
    is_misspelt = np.concatenate(
        corpus.executor.map(partial(are_misspelt, evidence), corpus.parts.tasks(close))
    )
    misspelt = np.isin(queries, np.concatenate(close.take(is_misspelt))).mean()
    cut = fit_cut(best, sizes.sum() / n_rows - 1, misspelt)
    scored = Scored(pairs, of_pairs - cut)
    if len(queries) < n_rows:
        others = np.setdiff1d(np.arange(n_rows, dtype=np.int32), queries, assume_unique=True)
        scored = distinct([scored, *_of_others(corpus, evidence, found, scored, cut, others)])

    corpus.executor.step("checking the clusters", 0.6, 2 * _CHECKS)
    for check in range(_CHECKS):
        labels = find_clusters(scored.pairs, expit(scored.scores), sizes, adapted.required[:n_rows]).labels
        # The nearest pairs between two clusters flatter them. Random ones show whether they belong together.
        wanted = [pairs_within(labels, _REACH, check)]
        if check == 0:
            wanted.append(_around_crowds(corpus, evidence, labels))
        new = union(wanted)
        scored = distinct([scored, _scored(corpus, evidence, new.take(scored.pairs.find(new) < 0), cut)])
    return scored


def _of_others(
    corpus: Corpus, evidence: Evidence, found: list[Found], sample: Scored, cut: float, rows: Nodes
) -> Sequence[Scored]:
    judged = plan.Judged(*sample, expit(sample.scores))
    rounds = plan.plan_rounds(corpus.executor, evidence, found, judged, score_at=float)
    weigh = partial(_log_odds, evidence, cut)

    def settled(scored: Scored) -> Nodes:
        return np.concatenate(scored.pairs.take(expit(scored.scores) > 1 - plan.TOLERANCES.doubt))

    tables = corpus.parts.distinct_sides
    lowest = plan.TOLERANCES.hopeless
    return search_in_rounds(corpus, evidence, rounds, rows, tables, weigh, lowest, settled)[0]


def _around_crowds(corpus: Corpus, evidence: Evidence, labels: Nodes) -> RowPairs:
    """The rows of a large cluster find only each other, so one of them looks further."""
    n_members = np.bincount(labels)
    rows = np.flatnonzero(n_members >= _CROWDED).astype(np.int32)
    if not len(rows):
        return NO_PAIRS
    search = fivegram_search(corpus.parts, min(2 * int(n_members.max()), _MOST_FOUND))
    found = _nearest(corpus, evidence, search, rows).rows
    return as_pairs(rows, np.where(np.arange(search.n_nearest) < 2 * n_members[rows, None], found, NOBODY))


def _nearest(corpus: Corpus, evidence: Evidence, search: Search, rows: Nodes) -> Nearest:
    task = partial(nearest_to, evidence, corpus.finder(search, corpus.parts.distinct_sides))
    batches = [rows[batch] for batch in slices(len(rows), candidates.QUERIES_AT_ONCE)]
    found, scores = zip(*corpus.executor.map(task, batches), strict=True)
    return Nearest(np.vstack(found), np.vstack(scores))


def _scored(corpus: Corpus, evidence: Evidence, pairs: RowPairs, cut: float) -> Scored:
    log_odds = corpus.executor.map(partial(_log_odds, evidence, cut), corpus.parts.tasks(pairs))
    return Scored(pairs, np.concatenate(log_odds))


def _log_odds(evidence: Evidence, cut: float, pairs: RowPairs) -> Numbers:
    return evidence_of(evidence, pairs) - cut
