"""Scores the records beyond the sample, each with no more work than its case needs.

1. Searches run one after the other. A record that has a clear match takes no part in the later ones.
2. A glance at what a search finds drops the hopeless pairs and settles the clear ones.
3. The others get all features but the crowding, and are dropped if even the best crowding would not help.
4. The crowding takes searches from both ends of a pair. Only pairs whose fate it could change get them.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.crew import slices
from bgm_bench.graph.model import Nodes, Weights
from bgm_bench.inference.mixture import Mixture
from bgm_bench.inference.observations import CROWDING
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry, marginals, shift_at
from bgm_bench.linking.records.scoring import plan
from bgm_bench.linking.records.scoring.crowds import searched_crowding
from bgm_bench.linking.records.scoring.evidence import Evidence
from bgm_bench.linking.records.scoring.sampling import Sample
from bgm_bench.linking.records.searching.candidates import as_pairs, reused_lenses
from bgm_bench.linking.records.searching.corpus import Corpus, Finder
from bgm_bench.linking.records.searching.index import NOBODY, Nearest


class Scored(NamedTuple):
    pairs: RowPairs
    log_odds: Numbers
    crowding: Weights
    similarity: Weights  # Where the crowding is only assumed and may still be measured. Otherwise NaN.

    def take(self, chosen: np.ndarray) -> "Scored":
        return Scored(self.pairs.take(chosen), *(values[chosen] for values in self[1:]))


class _Model(NamedTuple):
    """The mixture, for pairs that are assumed to have the usual crowding."""

    weights: Numbers  # For all of the evidence's features.
    bias: float
    shift: float  # What the tables' overlap adds to all log odds.
    usual_crowding: float
    at_worst: float  # What a pair's real crowding may add to its log odds.
    at_best: float


def score_all(corpus: Corpus, evidence: Evidence, sample: Sample, mixture: Mixture) -> Scored:
    """The sample's candidates, and the hopeful ones of the limiting side's other records. They are sorted."""
    crew, rivalry = corpus.crew, sample.seen.rivalry
    features = sample.seen.features[: rivalry.pairs.size]
    crowding = features[:, CROWDING].astype(np.float32)
    sampled = Scored(rivalry.pairs, mixture.log_odds(features), crowding, np.full_like(crowding, np.nan))
    side, rows = rivalry.limiting_side, corpus.parts.rows[rivalry.limiting_side]
    asking = (rows.start + np.flatnonzero(~sample.seen.is_sampled[rows.start : rows.stop])).astype(np.int32)
    if not len(asking) or not rivalry.pairs.size:
        return sampled

    shift = shift_at(rivalry, mixture.overlap * rivalry.most_matches)
    judged = plan.Judged(
        rivalry.pairs, sampled.log_odds + shift, marginals(rivalry, sampled.log_odds + shift)
    )
    model = _model(mixture, sample.is_varied, shift, crowding, judged.chances)
    rounds, found = plan.plan_rounds(crew, evidence, sample.found[side], judged), []
    tried = np.empty((len(asking), 0), np.int32)
    for number, this_round in enumerate(rounds, 1):
        sweep = partial(_sweep, evidence, model, this_round, corpus.finder(this_round.search, [1 - side]))
        crew.step(f"search {number} of {len(rounds)}", 1 / (len(rounds) - number + 1.8))
        tasks = [(asking[chosen], tried[chosen]) for chosen in slices(len(asking), corpus.parts.task_size)]
        hopeful, nearest = zip(*crew.map(sweep, tasks), strict=True)
        found.append(_together(hopeful))
        corpus.drop_indexes(but=reused_lenses(corpus.parts))
        if number < len(rounds):
            settled = found[-1].pairs[side][_are_clear(rivalry, model, found[-1])]
            goes_on = ~np.isin(asking, settled, kind="table")
            asking, tried = asking[goes_on], np.hstack([tried, np.vstack(nearest)])[goes_on]

    crew.step("weighing the doubtful pairs", 0.6)
    scored = _distinct(_together([sampled, *found]))
    is_open = ~np.isnan(scored.similarity) & ~_are_clear(rivalry, model, scored)
    doubtful = np.flatnonzero(
        is_open & (_chances(rivalry, scored, shift + model.at_best) > plan.TOLERANCES.doubt)
    )
    pairs, _, _, similarity = scored.take(doubtful)
    scored.crowding[doubtful] = searched_crowding(corpus, evidence, sample.clean_sides, pairs, similarity)
    scored.log_odds[doubtful] += mixture.weights[CROWDING] * (
        scored.crowding[doubtful] - model.usual_crowding
    )
    return scored


def _model(mixture: Mixture, is_varied: Flags, shift: float, crowding: Weights, chances: Numbers) -> _Model:
    """`crowding` and `chances` are those of the sample's candidates."""
    shares = plan.TOLERANCES.odd_crowds, 0.5, 1 - plan.TOLERANCES.odd_crowds
    # As if one more match were spread over all candidates, so that a handful do not set narrow bounds.
    worst, usual, best = np.quantile(
        crowding, shares, weights=chances + 1 / len(chances), method="inverted_cdf"
    )
    weights, of_crowding = np.zeros(len(is_varied)), mixture.weights[CROWDING]
    weights[is_varied] = mixture.weights
    bias = mixture.bias + of_crowding * usual
    return _Model(weights, bias, shift, usual, of_crowding * (worst - usual), of_crowding * (best - usual))


def _sweep(
    evidence: Evidence, model: _Model, this_round: plan.Round, finder: Finder, task: tuple[Nodes, Nodes]
) -> tuple[Scored, Nodes]:
    """For some rows, each with what it found before: their new hopeful pairs, and what they found now."""
    rows, tried = task
    nearest = Nearest.none(len(rows), finder.search.n_nearest)
    finder.improve(rows, evidence.parts.take(rows), dict.fromkeys(finder.tables, nearest))
    is_new = (nearest.rows != NOBODY) & (nearest.rows[:, :, None] != tried[:, None, :]).all(axis=2)
    pairs = as_pairs(rows, np.where(is_new, nearest.rows, NOBODY))
    guesses = this_round.guesses(nearest.scores[is_new], evidence.glances(pairs))
    is_hopeful = guesses >= this_round.hopeless_below
    pairs, guesses = pairs.take(is_hopeful), guesses[is_hopeful]

    log_odds, similarity = guesses - model.shift, np.full(pairs.size, np.nan, np.float32)
    is_open = guesses < this_round.clear_from
    sums, similarity[is_open] = evidence.sums(pairs.take(is_open), model.weights).T
    log_odds[is_open] = sums + model.bias
    scored = Scored(pairs, log_odds, np.full(pairs.size, model.usual_crowding, np.float32), similarity)
    return scored.take(log_odds + model.shift + model.at_best >= plan.TOLERANCES.hopeless), nearest.rows


def _are_clear(rivalry: Rivalry, model: _Model, scored: Scored) -> Flags:
    return _chances(rivalry, scored, model.shift + model.at_worst) > 1 - plan.TOLERANCES.doubt


def _chances(rivalry: Rivalry, scored: Scored, shift: float) -> Numbers:
    odds = np.exp(np.minimum(scored.log_odds + shift, 30))
    return rivalry._replace(pairs=scored.pairs).least_chances(odds)


def _together(lists: Sequence[Scored]) -> Scored:
    pairs, *columns = zip(*lists, strict=True)
    return Scored(joined(pairs), *map(np.concatenate, columns))


def _distinct(scored: Scored) -> Scored:
    """Sorted, and each pair as it first comes."""
    return scored.take(np.unique(scored.pairs.keys(), return_index=True)[1])
