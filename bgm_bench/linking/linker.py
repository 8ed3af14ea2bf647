"""The steps from the tables' rows to a probability for each candidate pair."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.judging import among_rivals
from bgm_bench.inference.learning import Learnt, learn
from bgm_bench.inference.look_up import LookUp, clear_look_up, rival_relations, try_look_up
from bgm_bench.inference.observations import Known, Observations, Sense
from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.inference.relation import AnyRelation, Relation
from bgm_bench.inference.rivalry import Rivalry
from bgm_bench.linking.adapting.steps import Adapted, adapt, as_it_is
from bgm_bench.linking.duplicates.finding import weigh_pairs, with_crowding
from bgm_bench.linking.duplicates.noticing import both_hold_duplicates
from bgm_bench.linking.duplicates.weighing import evidence_by_subject, subjects_of, with_all_columns
from bgm_bench.linking.linkage import Linkage, Meaning, Model, Repeats
from bgm_bench.linking.meaning.doubtful import doubtful_rows, merged
from bgm_bench.linking.scoring import sampling
from bgm_bench.linking.scoring.cascade import score_all
from bgm_bench.linking.scoring.evidence import MEANING, Evidence, of_comparisons
from bgm_bench.linking.searching.by_meaning import WORDED
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import Prepared, RecordTable
from bgm_bench.linking.tables.sides import ColumnPair

log = logging.getLogger(__name__)


def link_tables(
    executor: TaskExecutor,
    prepared: Prepared,
    relation: AnyRelation,
    given: Sequence[ColumnPair],
    same: Sequence[ColumnPair],
    answers: KnownPairs,
    embed: Callable[[Sequence[RecordTable], Adapted, Nodes], Adapted] | None,
) -> Linkage:
    """The `given` columns are compared in any case, and a match must agree in those that are the `same`."""
    parts = prepared.parts
    executor.step("a first look", 0.13, 8)
    if parts.distinct_sides == [0]:
        adapted = as_it_is(executor, parts, same)
    else:
        looked_for = "one-to-one" if relation == "many-to-many" else relation
        adapted = adapt(executor, parts, looked_for, given, same, answers.matches)
    if embed and not all(parts.outline.names(WORDED)):
        log.warning("--meaning changes nothing, since a table has no column of text.")
        embed = None

    if relation == "many-to-many":
        sizes = np.concatenate([prepared.tables[side].n_copies for side in parts.distinct_sides])
        if embed:
            adapted = embed(prepared.tables, adapted, np.arange(len(sizes), dtype=np.int32))
        return _with_duplicates(adapted, sizes, answers)
    by_spelling = _without_duplicates(adapted, relation, [*given, *same], answers)
    if not embed:
        return by_spelling
    rows = doubtful_rows(by_spelling)
    if not len(rows):
        return by_spelling._replace(meaning=Meaning(0, {}))
    adapted = embed(prepared.tables, adapted, rows)
    answers = KnownPairs(*(pairs.among(rows) for pairs in answers))
    return merged(by_spelling, _without_duplicates(adapted, relation, [*given, *same], answers), rows)


def _without_duplicates(
    adapted: Adapted, relation: Relation, given: Sequence[ColumnPair], answers: KnownPairs
) -> Linkage:
    corpus = adapted.corpus
    evidence = of_comparisons(corpus, adapted.comparisons, given)._replace(meant=adapted.meant)
    sample, learnt, look_up = _sample_and_learn(corpus, evidence, relation, answers)
    has_duplicates = relation == "one-to-one" and both_hold_duplicates(corpus, evidence, sample, learnt)
    pairs, standings = score_all(corpus, evidence, sample, learnt)
    corpus.drop_indexes()

    corpus.executor.step("choosing the matches", 1)
    rivalry, known, judge = sample.rivalry._replace(pairs=pairs), _among(pairs, answers), learnt.judge
    features = list(compress(evidence.outline, sample.is_varied))
    model = Model(
        features=partial(Evidence.features, chosen=sample.is_varied),
        subjects=[MEANING if feature.sense == Sense.MEANING else feature.about for feature in features],
        slopes=learnt.weights / judge.chance.scale,
        shift=judge.shift(rivalry),
        is_doubtful=judge.kinds.is_doubtful,
    )
    log_odds = judge.log_odds(standings)
    probabilities = judge.probabilities(rivalry, log_odds, known)
    linkage = Linkage(
        adapted, evidence, model, rivalry, known, log_odds, probabilities, look_up, has_duplicates
    )
    shares = {
        feature.about: float(weight)
        for feature, weight in zip(features, learnt.weights, strict=True)
        if feature.sense == Sense.MEANING
    }
    return linkage._replace(meaning=Meaning(rivalry.n_rows, shares)) if adapted.meant else linkage


def _with_duplicates(adapted: Adapted, sizes: Nodes, answers: KnownPairs) -> Linkage:
    """The candidates are the pairs across. Those of a single table get their right end on its other side."""
    parts = adapted.corpus.parts
    evidence = of_comparisons(adapted.corpus, adapted.comparisons, [])._replace(meant=adapted.meant)
    evidence = with_crowding(adapted.corpus, with_all_columns(adapted.corpus, evidence))
    given = union(answers)
    scored = weigh_pairs(adapted, evidence, sizes, RowPairs(given.left, given.right % len(sizes)))
    adapted.corpus.drop_indexes()

    adapted.corpus.executor.step("choosing the clusters", 1)
    pairs = RowPairs(scored.pairs.left, scored.pairs.right + (parts.n_rows - len(sizes)))
    is_across = (pairs.left < parts.n_left) & (pairs.right >= parts.n_left)
    rivalry = Rivalry(pairs.take(is_across), parts.n_left, parts.n_right, "many-to-many")
    known, log_odds, subjects = (
        _among(rivalry.pairs, answers),
        scored.scores[is_across],
        subjects_of(evidence),
    )
    model = Model(evidence_by_subject, subjects, np.ones(len(subjects)))
    probabilities, repeats = among_rivals(rivalry, log_odds, known), Repeats(sizes, scored.take(~is_across))
    linkage = Linkage(adapted, evidence, model, rivalry, known, log_odds, probabilities, repeats=repeats)
    return linkage._replace(meaning=Meaning(len(sizes), {})) if adapted.meant else linkage


def _sample_and_learn(
    corpus: Corpus, evidence: Evidence, relation: Relation, answers: KnownPairs
) -> tuple[sampling.Sample, Learnt, LookUp | None]:
    for size in sampling.SIZES:
        sample = sampling.observe(corpus, evidence, relation, answers, size)
        corpus.executor.step("learning", 0.05)
        learnt, look_up = _learn(corpus.executor, sample.seen, _among(sample.rivalry.pairs, answers))
        if sample.is_enough(learnt.judge.kinds.overlap):
            break
    return sample, learnt, look_up


def _learn(executor: TaskExecutor, seen: Observations, known: Known) -> tuple[Learnt, LookUp | None]:
    as_look_ups = [partial(try_look_up, seen, relation) for relation in rival_relations(seen)]
    learnt, *tried = executor.run([partial(learn, seen, known), *as_look_ups], here=True)
    return learnt, clear_look_up(tried)


def _among(candidates: RowPairs, answers: KnownPairs) -> Known:
    return Known(candidates.find(answers.matches), candidates.find(answers.non_matches))
