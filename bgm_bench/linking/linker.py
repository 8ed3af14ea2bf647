"""The steps from two tables' rows to a probability for each candidate pair."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.execution.crew import Crew
from bgm_bench.graph.model import Offsets
from bgm_bench.inference.learning import Learnt, learn
from bgm_bench.inference.look_up import LookUp, clear_look_up, rival_relations, try_look_up
from bgm_bench.inference.observations import Known, Observations
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.relation import Relation
from bgm_bench.inference.rivalry import Flags, Numbers, Rivalry
from bgm_bench.linking.adapting.steps import Adapted, adapt
from bgm_bench.linking.scoring import sampling
from bgm_bench.linking.scoring.cascade import score_all
from bgm_bench.linking.scoring.differences import Levels, levels_of
from bgm_bench.linking.scoring.evidence import Evidence, of_comparisons
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import ColumnPair, Comparison


class Linkage(NamedTuple):
    """It keeps a few numbers for each candidate. What else is asked of some is worked out again."""

    adapted: Adapted
    evidence: Evidence
    is_weighted: Flags  # Which of the evidence's features the model has.
    learnt: Learnt
    look_up: LookUp | None  # Where the tables speak for another relation.
    rivalry: Rivalry  # With the candidates.
    known: Known
    log_odds: Numbers  # Of each candidate by itself,
    probabilities: Numbers  # and among its rivals.
    of_answers: Numbers | None = None  # What they added to the log odds.
    overturned: int = 0  # The likely pairs that became unlikely, for being like refused ones.

    @property
    def crew(self) -> Crew:
        return self.adapted.corpus.crew

    @property
    def comparisons(self) -> list[Comparison]:
        return self.adapted.comparisons

    @property
    def subjects(self) -> list[str]:
        """For each of the model's features, what it is about."""
        return [feature.about for feature in compress(self.evidence.outline, self.is_weighted)]

    def features(self, candidates: Offsets) -> NDArray[np.float16]:
        tasks = self.evidence.parts.tasks(self.rivalry.pairs.take(candidates))
        features = np.vstack(self.crew.map(self.evidence.features, tasks))
        return features[:, self.is_weighted]

    def levels(self, pairs: RowPairs) -> Levels:
        return np.vstack(self.crew.map(partial(levels_of, self.evidence), self.evidence.parts.tasks(pairs)))


def link_parts(
    crew: Crew,
    parts: Parts,
    relation: Relation,
    given: Sequence[ColumnPair],
    same: Sequence[ColumnPair],
    answers: KnownPairs,
) -> Linkage:
    """The `given` columns are compared in any case, and a match must agree in those that are the `same`."""
    crew.step("a first look", 0.13, 8)
    adapted = adapt(crew, parts, relation, given, same, answers.matches)
    evidence = of_comparisons(adapted.corpus, adapted.comparisons, [*given, *same])
    sample, learnt, look_up = _sample_and_learn(adapted.corpus, evidence, relation, answers)
    pairs, standings = score_all(adapted.corpus, evidence, sample, learnt)
    adapted.corpus.drop_indexes()

    crew.step("choosing the matches", 1)
    rivalry, known = sample.seen.rivalry._replace(pairs=pairs), _among(pairs, answers)
    log_odds = learnt.judge.log_odds(standings)
    probabilities = learnt.judge.probabilities(rivalry, log_odds, known)
    return Linkage(
        adapted, evidence, sample.is_varied, learnt, look_up, rivalry, known, log_odds, probabilities
    )


def _sample_and_learn(
    corpus: Corpus, evidence: Evidence, relation: Relation, answers: KnownPairs
) -> tuple[sampling.Sample, Learnt, LookUp | None]:
    for size in sampling.SIZES:
        sample = sampling.observe(corpus, evidence, relation, answers, size)
        corpus.crew.step("learning", 0.05)
        learnt, look_up = _learn(corpus.crew, sample.seen, answers)
        if sample.is_enough(learnt.judge.kinds.overlap):
            break
    return sample, learnt, look_up


def _learn(crew: Crew, seen: Observations, answers: KnownPairs) -> tuple[Learnt, LookUp | None]:
    as_given = partial(learn, seen, _among(seen.rivalry.pairs, answers))
    as_look_ups = [partial(try_look_up, seen, relation) for relation in rival_relations(seen)]
    learnt, *tried = crew.run([as_given, *as_look_ups], here=True)
    return learnt, clear_look_up(tried)


def _among(candidates: RowPairs, answers: KnownPairs) -> Known:
    return Known(candidates.find(answers.matches), candidates.find(answers.non_matches))
