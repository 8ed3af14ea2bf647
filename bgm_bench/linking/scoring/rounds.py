"""Searches one after the other, each for the records that have no clear match yet.

A prefilter drops the hopeless pairs that a search finds, and settles the clear ones. The others are scored.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import slices
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.inference.standing import DEPTH
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.plan import Round
from bgm_bench.linking.searching.candidates import as_pairs, reused_analyzers
from bgm_bench.linking.searching.corpus import Corpus, Finder
from bgm_bench.linking.searching.index import NOBODY, Nearest

_RIVALS = DEPTH - 1
Scorer = Callable[[RowPairs], np.ndarray]


class Scored(NamedTuple):
    pairs: RowPairs
    scores: Numbers

    def take(self, chosen: np.ndarray) -> "Scored":
        return Scored(self.pairs.take(chosen), self.scores[chosen])


def search_in_rounds(
    corpus: Corpus,
    evidence: Evidence,
    rounds: list[Round],
    asking: Nodes,
    tables: Sequence[int],
    score: Scorer,
    lowest: float,
    settled: Callable[[Scored], Nodes],
) -> tuple[list[Scored], Numbers]:
    """For each round, the pairs that the `asking` rows find in the `tables`, from the `lowest` score up.

    Also, for each of those rows, the best scores among the pairs that were dropped.
    """
    found, of_dropped = [], np.zeros((len(asking), _RIVALS))
    places, tried = np.arange(len(asking)), np.empty((len(asking), 0), np.int32)
    for number, this_round in enumerate(rounds, 1):
        sweep = partial(_sweep, evidence, score, lowest, this_round, corpus.finder(this_round.search, tables))
        corpus.executor.step(f"search {number} of {len(rounds)}", 1 / (len(rounds) - number + 1.3))
        tasks = [
            (asking[places[chosen]], tried[chosen], of_dropped[places[chosen]])
            for chosen in slices(len(places), corpus.parts.task_size)
        ]
        hopeful, nearest, dropped = zip(*corpus.executor.map(sweep, tasks), strict=True)
        found.append(_together(hopeful))
        of_dropped[places] = np.vstack(dropped)
        corpus.drop_indexes(but=reused_analyzers(corpus.parts))
        if number < len(rounds):
            goes_on = ~np.isin(asking[places], settled(found[-1]), kind="table")
            places, tried = places[goes_on], np.hstack([tried, np.vstack(nearest)])[goes_on]
    return found, of_dropped


def _sweep(
    evidence: Evidence,
    score: Scorer,
    lowest: float,
    this_round: Round,
    finder: Finder,
    task: tuple[Nodes, Nodes, Numbers],
) -> tuple[Scored, Nodes, Numbers]:
    """For some rows, with what they found and dropped before: their new hopeful pairs, and those two anew."""
    rows, tried, of_dropped = task
    nearest = nearest_to(evidence, finder, rows)
    is_new = (nearest.rows != NOBODY) & (nearest.rows[:, :, None] != tried[:, None, :]).all(axis=2)
    pairs = as_pairs(rows, np.where(is_new, nearest.rows, NOBODY))
    scores = this_round.guesses(nearest.scores[is_new], evidence.cheap_features(pairs))
    is_hopeful = scores >= this_round.hopeless_below
    is_open = is_hopeful & (scores < this_round.clear_from)
    scores[is_open] = score(pairs.take(is_open))
    is_hopeful &= scores >= lowest

    dropped_now = np.zeros(is_new.shape)
    dropped_now[is_new] = scores * ~is_hopeful
    of_dropped = np.sort(np.hstack([of_dropped, dropped_now]))[:, -_RIVALS:]
    return Scored(pairs, scores).take(is_hopeful), nearest.rows, of_dropped


def nearest_to(evidence: Evidence, finder: Finder, rows: Nodes) -> Nearest:
    """In all of the finder's tables together."""
    nearest = Nearest.none(len(rows), finder.search.n_nearest)
    finder.improve(rows, evidence.parts.take(rows), dict.fromkeys(finder.tables, nearest))
    return nearest


def distinct(lists: Sequence[Scored]) -> Scored:
    """Sorted, and each pair as it first comes."""
    scored = _together(lists)
    return scored.take(np.unique(scored.pairs.keys(), return_index=True)[1])


def _together(lists: Sequence[Scored]) -> Scored:
    pairs, scores = zip(*lists, strict=True)
    return Scored(joined(pairs), np.concatenate(scores))
