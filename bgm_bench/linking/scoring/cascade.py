"""Scores the records beyond the sample, each with no more work than its case needs.

The rounds keep the pairs that the weakest rivals would leave hopeful. A record's rivals take a search of
their own, and only those whose fate they could change get it.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.crew import slices
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.judging import Judge
from bgm_bench.inference.learning import Learnt, scores_of
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.linking.scoring import plan
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.rounds import Scored, distinct, nearest_to, search_in_rounds
from bgm_bench.linking.scoring.sampling import Sample
from bgm_bench.linking.searching.candidates import as_pairs, fivegram_search
from bgm_bench.linking.searching.corpus import Corpus, Finder

_RIVALS_SEARCHED = 5  # The search ranks them only roughly.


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

    def chances(self, rivalry: Rivalry, scored: Scored, loss: float) -> Numbers:
        odds = np.exp(np.minimum(self.judge.log_odds(scored.scores - loss) + self.shift, 30))
        return rivalry._replace(pairs=scored.pairs).least_chances(odds)

    def are_clear(self, rivalry: Rivalry, scored: Scored) -> Flags:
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
    met = Scored(rivalry.pairs, scores).take(~is_asked)  # By the other table's sample.
    lowest = model.score_at(plan.TOLERANCES.hopeless) - model.usual_loss + model.least_loss

    def settled(found: Scored) -> Nodes:
        return found.pairs[side][model.are_clear(rivalry, found)]

    score = partial(evidence.scores, weights=weights)
    scored = distinct(
        [met, *search_in_rounds(corpus, evidence, rounds, asking, [1 - side], score, lowest, settled)]
    )
    corpus.crew.step("weighing the doubtful pairs", 0.6)
    of_others = _standings(corpus, evidence, model, rivalry, scored)
    return distinct([Scored(rivalry.pairs, standings).take(is_asked), Scored(scored.pairs, of_others)])


def _standings(
    corpus: Corpus, evidence: Evidence, model: _Model, rivalry: Rivalry, scored: Scored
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
        pairs, scores = distinct([*rivals, scored.take(is_searched)])
        among_rivals = model.judge.standings(rivalry._replace(pairs=pairs), scores)
        standings[is_searched] = among_rivals[pairs.find(scored.pairs.take(is_searched))]
    return standings


def _rivals_of(evidence: Evidence, weights: Numbers, finder: Finder, rows: Nodes) -> Scored:
    pairs = as_pairs(rows, nearest_to(evidence, finder, rows).rows)
    return Scored(pairs, evidence.scores(pairs, weights).astype(np.float64))
