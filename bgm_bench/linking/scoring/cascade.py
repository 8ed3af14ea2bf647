"""Scores the records beyond the sample, each with no more work than its case needs.

1. Searches run one after the other. A record that has a clear match takes no part in the later ones.
2. A glance at what a search finds drops the hopeless pairs and settles the clear ones.
3. The others get all features, and are dropped if even the weakest rivals would not help them.
4. A record's rivals take a search of their own. Only those whose fate they could change get it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.crew import slices
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.judging import Judge
from bgm_bench.inference.learning import Learnt, scores_of
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.linking.scoring import plan
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.sampling import Sample
from bgm_bench.linking.searching.candidates import as_pairs, fivegram_search, reused_lenses
from bgm_bench.linking.searching.corpus import Corpus, Finder
from bgm_bench.linking.searching.index import NOBODY, Nearest

_RIVALS_SEARCHED = 5  # The search ranks them only roughly.


class _Scored(NamedTuple):
    pairs: RowPairs
    scores: Numbers

    def take(self, chosen: np.ndarray) -> "_Scored":
        return _Scored(self.pairs.take(chosen), self.scores[chosen])


class _Model(NamedTuple):
    """The model, for pairs whose rivals are not known."""

    weights: Numbers  # For all of the evidence's features.
    judge: Judge
    shift: float  # What the tables' overlap adds to all log odds.
    # What its rivals take from a match's score.
    least_loss: float
    usual_loss: float
    most_loss: float

    def score_at(self, log_odds: float) -> float:
        """With the usual rivals."""
        standings = np.linspace(-1, 2, 3000)
        return np.interp(log_odds - self.shift, self.judge.log_odds(standings), standings) + self.usual_loss

    def chances(self, rivalry: Rivalry, scored: _Scored, loss: float) -> Numbers:
        odds = np.exp(np.minimum(self.judge.log_odds(scored.scores - loss) + self.shift, 30))
        return rivalry._replace(pairs=scored.pairs).least_chances(odds)

    def are_clear(self, rivalry: Rivalry, scored: _Scored) -> Flags:
        return self.chances(rivalry, scored, self.most_loss) > 1 - plan.TOLERANCES.doubt


def score_all(corpus: Corpus, evidence: Evidence, sample: Sample, learnt: Learnt) -> tuple[RowPairs, Numbers]:
    """The candidates, sorted, and their standings. Beyond the sample, only the hopeful ones."""
    rivalry, judge = sample.seen.rivalry, learnt.judge
    scores = scores_of(sample.seen.features[: rivalry.pairs.size], learnt.weights)
    standings = judge.standings(rivalry, scores)
    side, rows = rivalry.limiting_side, corpus.parts.rows[rivalry.limiting_side]
    asking = (rows.start + np.flatnonzero(~sample.seen.is_sampled[rows.start : rows.stop])).astype(np.int32)
    if not len(asking) or not rivalry.pairs.size:
        return rivalry.pairs, standings

    is_asked = sample.seen.is_sampled[rivalry.pairs[side]]
    chances = judge.probabilities(rivalry, judge.log_odds(standings)) * is_asked
    shares = plan.TOLERANCES.odd_rivals, 0.5, 1 - plan.TOLERANCES.odd_rivals
    # As if one more match were spread over all candidates, so that a handful do not set narrow bounds.
    counts = chances + is_asked / len(chances) + 1e-12
    losses = np.quantile(scores - standings, shares, weights=counts, method="inverted_cdf")
    weights = np.zeros(len(sample.is_varied))
    weights[sample.is_varied] = learnt.weights
    model = _Model(weights, judge, judge.shift(rivalry), *losses)

    judged = plan.Judged(rivalry.pairs, scores, chances)
    rounds = plan.plan_rounds(corpus.crew, evidence, sample.found, judged, model.score_at)
    met = _Scored(rivalry.pairs, scores).take(~is_asked)  # By the other table's sample.
    scored = _distinct([met, *_search(corpus, evidence, model, rivalry, rounds, asking)])
    corpus.crew.step("weighing the doubtful pairs", 0.6)
    of_others = _standings(corpus, evidence, model, rivalry, scored)
    return _distinct([_Scored(rivalry.pairs, standings).take(is_asked), _Scored(scored.pairs, of_others)])


def _search(
    corpus: Corpus,
    evidence: Evidence,
    model: _Model,
    rivalry: Rivalry,
    rounds: list[plan.Round],
    asking: Nodes,
) -> list[_Scored]:
    """The hopeful pairs of each round."""
    side, found = rivalry.limiting_side, []
    tried = np.empty((len(asking), 0), np.int32)
    for number, this_round in enumerate(rounds, 1):
        sweep = partial(_sweep, evidence, model, this_round, corpus.finder(this_round.search, [1 - side]))
        corpus.crew.step(f"search {number} of {len(rounds)}", 1 / (len(rounds) - number + 1.8))
        tasks = [(asking[chosen], tried[chosen]) for chosen in slices(len(asking), corpus.parts.task_size)]
        hopeful, nearest = zip(*corpus.crew.map(sweep, tasks), strict=True)
        found.append(_together(hopeful))
        corpus.drop_indexes(but=reused_lenses(corpus.parts))
        if number < len(rounds):
            settled = found[-1].pairs[side][model.are_clear(rivalry, found[-1])]
            goes_on = ~np.isin(asking, settled, kind="table")
            asking, tried = asking[goes_on], np.hstack([tried, np.vstack(nearest)])[goes_on]
    return found


def _sweep(
    evidence: Evidence, model: _Model, this_round: plan.Round, finder: Finder, task: tuple[Nodes, Nodes]
) -> tuple[_Scored, Nodes]:
    """For some rows, each with what it found before: their new hopeful pairs, and what they found now."""
    rows, tried = task
    nearest = _nearest(evidence, finder, rows)
    is_new = (nearest.rows != NOBODY) & (nearest.rows[:, :, None] != tried[:, None, :]).all(axis=2)
    pairs = as_pairs(rows, np.where(is_new, nearest.rows, NOBODY))
    guessed = _Scored(pairs, this_round.guesses(nearest.scores[is_new], evidence.glances(pairs)))
    scored = guessed.take(guessed.scores >= this_round.hopeless_below)
    is_open = scored.scores < this_round.clear_from
    scored.scores[is_open] = evidence.scores(scored.pairs.take(is_open), model.weights)
    lowest = model.score_at(plan.TOLERANCES.hopeless) - model.usual_loss + model.least_loss
    return scored.take(scored.scores >= lowest), nearest.rows


def _standings(
    corpus: Corpus, evidence: Evidence, model: _Model, rivalry: Rivalry, scored: _Scored
) -> Numbers:
    """With the usual rivals, but for the records that have a doubtful pair."""
    side, askers = rivalry.limiting_side, scored.pairs[rivalry.limiting_side]
    is_possible = model.chances(rivalry, scored, model.least_loss) > plan.TOLERANCES.doubt
    rows = np.unique(askers[is_possible & ~model.are_clear(rivalry, scored)])
    standings = scored.scores - model.usual_loss
    if len(rows):
        finder = corpus.finder(fivegram_search(corpus.parts, _RIVALS_SEARCHED), [1 - side])
        tasks = [rows[chosen] for chosen in slices(len(rows), corpus.parts.task_size // _RIVALS_SEARCHED)]
        rivals = corpus.crew.map(partial(_rivals_of, evidence, model.weights, finder), tasks)
        is_searched = np.isin(askers, rows)
        pairs, scores = _distinct([*rivals, scored.take(is_searched)])
        among_rivals = model.judge.standings(rivalry._replace(pairs=pairs), scores)
        standings[is_searched] = among_rivals[pairs.find(scored.pairs.take(is_searched))]
    return standings


def _rivals_of(evidence: Evidence, weights: Numbers, finder: Finder, rows: Nodes) -> _Scored:
    pairs = as_pairs(rows, _nearest(evidence, finder, rows).rows)
    return _Scored(pairs, evidence.scores(pairs, weights).astype(np.float64))


def _nearest(evidence: Evidence, finder: Finder, rows: Nodes) -> Nearest:
    nearest = Nearest.none(len(rows), finder.search.n_nearest)
    finder.improve(rows, evidence.parts.take(rows), dict.fromkeys(finder.tables, nearest))
    return nearest


def _together(lists: Sequence[_Scored]) -> _Scored:
    pairs, scores = zip(*lists, strict=True)
    return _Scored(joined(pairs), np.concatenate(scores))


def _distinct(lists: Sequence[_Scored]) -> _Scored:
    """Sorted, and each pair as it first comes."""
    scored = _together(lists)
    return scored.take(np.unique(scored.pairs.keys(), return_index=True)[1])
