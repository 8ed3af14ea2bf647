"""Scores the records beyond the sample, each with no more work than its case needs."""

from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.judging import Judge
from bgm_bench.inference.learning import Learnt, scores_of
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.inference.standing import Choices
from bgm_bench.linking.scoring import plan
from bgm_bench.linking.scoring.evidence import Evidence
from bgm_bench.linking.scoring.rounds import Scored, distinct, search_in_rounds
from bgm_bench.linking.scoring.sampling import Sample
from bgm_bench.linking.searching.corpus import Corpus


class _Model(NamedTuple):
    """The model, for pairs whose rivals are not known."""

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

    def are_clear(self, rivalry: Rivalry, scored: Scored) -> Flags:
        """Even with the strongest rivals."""
        odds = np.exp(np.minimum(self.judge.log_odds(scored.scores - self.most_loss) + self.shift, 30))
        return rivalry._replace(pairs=scored.pairs).least_chances(odds) > 1 - plan.TOLERANCES.doubt


def score_all(corpus: Corpus, evidence: Evidence, sample: Sample, learnt: Learnt) -> tuple[RowPairs, Numbers]:
    """The candidates, sorted, and their standings. Beyond the sample, only the hopeful ones."""
    rivalry, seen, judge = sample.rivalry, sample.seen, learnt.judge
    scores = scores_of(seen.features[: rivalry.pairs.size], learnt.weights)
    standings = judge.standings(seen.rivalry, scores)
    if seen.sampled_share == 1 or not rivalry.pairs.size:
        return rivalry.pairs, standings

    side, rows = rivalry.limiting_side, corpus.parts.rows[rivalry.limiting_side]
    asking = np.arange(rows.start, rows.stop, dtype=np.int32)
    asking = np.delete(asking, sample.rows[seen.sampled(side)] - rows.start)
    is_asked = seen.is_sampled[seen.rivalry.pairs[side]]
    chances = judge.probabilities(seen.rivalry, judge.log_odds(standings)) * is_asked
    shares = plan.TOLERANCES.odd_rivals, 0.5, 1 - plan.TOLERANCES.odd_rivals
    # As if one more match were spread over all candidates, so that a handful do not set narrow bounds.
    counts = chances + is_asked / len(chances) + 1e-12
    losses = np.quantile(scores - standings, shares, weights=counts, method="inverted_cdf")
    weights = np.zeros(len(sample.is_varied))
    weights[sample.is_varied] = learnt.weights
    model = _Model(judge, judge.shift(rivalry), *losses)

    judged = plan.Judged(rivalry.pairs, scores, chances)
    rounds = plan.plan_rounds(corpus.executor, evidence, sample.found, judged, model.score_at)
    met = Scored(rivalry.pairs, scores).take(~is_asked)  # By the other table's sample.
    lowest = model.score_at(plan.TOLERANCES.hopeless) - model.usual_loss + model.least_loss

    def settled(found: Scored) -> Nodes:
        return found.pairs[side][model.are_clear(rivalry, found)]

    score = partial(evidence.sparing(weights).scores, weights=weights)
    found, of_dropped = search_in_rounds(corpus, evidence, rounds, asking, [1 - side], score, lowest, settled)
    corpus.executor.step("weighing the rivals", 0.3)
    pairs, scores = distinct([met, *found])
    # A dropped pair counts as a rival by its guessed score.
    queries = np.append(pairs[side], np.repeat(asking, of_dropped.shape[1]))
    choices = Choices(queries, queries, np.append(scores, of_dropped), rivalry.n_rows)
    of_others = choices.standings(judge.of_rivals, balance=0)[: pairs.size]
    return distinct([Scored(rivalry.pairs, standings).take(is_asked), Scored(pairs, of_others)])
