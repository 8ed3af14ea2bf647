"""The steps from the tables' rows to a probability for each candidate pair."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from bgm_bench.execution.crew import Crew
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.judging import among_rivals
from bgm_bench.inference.learning import Learnt, learn
from bgm_bench.inference.look_up import LookUp, clear_look_up, rival_relations, try_look_up
from bgm_bench.inference.observations import Known, Observations
from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.inference.relation import AnyRelation, Relation
from bgm_bench.inference.rivalry import Rivalry
from bgm_bench.linking.adapting.steps import Adapted, adapt, as_it_is
from bgm_bench.linking.duplicates.finding import weigh_pairs
from bgm_bench.linking.duplicates.noticing import both_hold_duplicates
from bgm_bench.linking.duplicates.weighing import evidence_by_subject, subjects_of, with_all_columns
from bgm_bench.linking.linkage import Linkage, Model, Repeats
from bgm_bench.linking.scoring import sampling
from bgm_bench.linking.scoring.cascade import score_all
from bgm_bench.linking.scoring.evidence import Evidence, of_comparisons
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import Prepared
from bgm_bench.linking.tables.sides import ColumnPair


def link_tables(
    crew: Crew,
    prepared: Prepared,
    relation: AnyRelation,
    given: Sequence[ColumnPair],
    same: Sequence[ColumnPair],
    answers: KnownPairs,
) -> Linkage:
    """The `given` columns are compared in any case, and a match must agree in those that are the `same`."""
    parts = prepared.parts
    crew.step("a first look", 0.13, 8)
    if parts.distinct_sides == [0]:
        adapted = as_it_is(crew, parts, same)
    else:
        looked_for = "one-to-one" if relation == "many-to-many" else relation
        adapted = adapt(crew, parts, looked_for, given, same, answers.matches)
    if relation == "many-to-many":
        sizes = np.concatenate([prepared.tables[side].n_copies for side in parts.distinct_sides])
        linkage = _with_duplicates(adapted, sizes, answers)
    else:
        linkage = _without_duplicates(adapted, relation, [*given, *same], answers)
    adapted.corpus.drop_indexes()
    return linkage


def _without_duplicates(
    adapted: Adapted, relation: Relation, given: Sequence[ColumnPair], answers: KnownPairs
) -> Linkage:
    corpus = adapted.corpus
    evidence = of_comparisons(corpus, adapted.comparisons, given)
    sample, learnt, look_up = _sample_and_learn(corpus, evidence, relation, answers)
    has_duplicates = relation == "one-to-one" and both_hold_duplicates(corpus, evidence, sample.seen, learnt)
    pairs, standings = score_all(corpus, evidence, sample, learnt)

    corpus.crew.step("choosing the matches", 1)
    rivalry, known, judge = sample.seen.rivalry._replace(pairs=pairs), _among(pairs, answers), learnt.judge
    model = Model(
        features=partial(evidence.features, chosen=sample.is_varied),
        subjects=[feature.about for feature in compress(evidence.outline, sample.is_varied)],
        slopes=learnt.weights / judge.chance.scale,
        shift=judge.shift(rivalry),
        is_doubtful=judge.kinds.is_doubtful,
    )
    log_odds = judge.log_odds(standings)
    probabilities = judge.probabilities(rivalry, log_odds, known)
    return Linkage(adapted, evidence, model, rivalry, known, log_odds, probabilities, look_up, has_duplicates)


def _with_duplicates(adapted: Adapted, sizes: Nodes, answers: KnownPairs) -> Linkage:
    """The candidates are the pairs across. Those of a single table get their right end on its other side."""
    parts = adapted.corpus.parts
    evidence = with_all_columns(adapted.corpus, of_comparisons(adapted.corpus, adapted.comparisons, []))
    given = union(answers)
    scored = weigh_pairs(adapted, evidence, sizes, RowPairs(given.left, given.right % len(sizes)))

    adapted.corpus.crew.step("choosing the clusters", 1)
    pairs = RowPairs(scored.pairs.left, scored.pairs.right + (parts.n_rows - len(sizes)))
    is_across = (pairs.left < parts.n_left) & (pairs.right >= parts.n_left)
    rivalry = Rivalry(pairs.take(is_across), parts.n_left, parts.n_right, "many-to-many")
    known, log_odds, subjects = (
        _among(rivalry.pairs, answers),
        scored.scores[is_across],
        subjects_of(evidence),
    )
    model = Model(partial(evidence_by_subject, evidence), subjects, np.ones(len(subjects)))
    probabilities, repeats = among_rivals(rivalry, log_odds, known), Repeats(sizes, scored.take(~is_across))
    return Linkage(adapted, evidence, model, rivalry, known, log_odds, probabilities, repeats=repeats)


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
