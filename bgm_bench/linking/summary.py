"""What to tell the user of a linkage."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.strangers import TOO_FEW
from bgm_bench.linking.answers.groups import Group
from bgm_bench.linking.answers.messages import (
    about_answers,
    contrary_match_warnings,
    group_warning,
    strict_same_warnings,
)
from bgm_bench.linking.clustering import cluster_facts
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.meaning.messages import about_meaning, meaning_might_help
from bgm_bench.linking.result import KeptRecords
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import Prepared, RecordTable
from bgm_bench.linking.tables.sources import SIDES
from bgm_bench.readers.model import shown
from bgm_bench.support.progress import counted

_SYNONYMS_SHOWN = 3
_MOST_GROUPS = 50


class Summary(NamedTuple):
    lines: list[str]
    warnings: list[str]


def estimates_of(
    tables: Sequence[RecordTable], linkage: Linkage, decision: Decision, kept: KeptRecords | None = None
) -> dict[str, Any]:
    """The result's `attrs`. The `kept` records may be more than the kept candidates stand for."""
    counts = _pairs_of_records(tables, linkage)
    chances = counts * linkage.probabilities
    expected, true, n_kept = chances.sum(), chances[decision.kept].sum(), counts[decision.kept].sum()
    if kept is not None and kept.positions.size > n_kept:
        expected += kept.probabilities.sum() - true
        true, n_kept = kept.probabilities.sum(), kept.positions.size
    return {
        "compared": [(each.left.name, each.right.name) for each in linkage.comparisons],
        "expected_matches": float(expected),
        "precision": float(true / n_kept) if n_kept else np.nan,
        "recall": float(true / expected) if true else 0.0,
        "ambiguous": sum(int(table.n_copies[table.n_copies > 1].sum()) for table in tables),
        **({"meaning": linkage.meaning.shares} if linkage.meaning else {}),
    }


def group_facts(
    tables: Sequence[RecordTable], linkage: Linkage, decision: Decision, groups: Sequence[Group]
) -> list[dict[str, Any]]:
    """The largest groups, for the result's `attrs`."""
    counts = _pairs_of_records(tables, linkage)
    chances = counts * linkage.probabilities
    true, n_kept = chances[decision.kept].sum(), counts[decision.kept].sum()
    facts = []
    for group in groups[:_MOST_GROUPS]:
        facts.append(
            {
                "columns": list(group.labels),
                "pairs": int(counts[group.members].sum()),
                "suspect": group.is_suspect,
                "precision_if_wrong": float((true - chances[group.unanswered].sum()) / n_kept),
            }
        )
    return facts


def _pairs_of_records(tables: Sequence[RecordTable], linkage: Linkage) -> np.ndarray:
    """How many each candidate stands for. In a look-up, every copy is matched."""
    rivalry = linkage.rivalry
    if rivalry.relation == "one-to-one":
        return np.ones(rivalry.pairs.size)
    n_copies = np.concatenate([table.n_copies for table in tables])
    if rivalry.single_ends:
        return n_copies[rivalry.single_ends[0]]
    return n_copies[rivalry.pairs.left].astype(np.int64) * n_copies[rivalry.pairs.right]


def summarize(
    prepared: Prepared,
    linkage: Linkage,
    decision: Decision,
    groups: Sequence[Group],
    answers: KnownPairs,
    kept: KeptRecords,
    pair_copies: bool,
) -> Summary:
    tables, n_kept = prepared.tables, kept.positions.size
    of_rules = list(strict_same_warnings(tables, linkage))
    return Summary(
        [
            *_what_was_compared(tables, linkage),
            *_shared_keys(prepared),
            *_what_was_learnt(tables, linkage),
            *about_meaning(linkage),
            *about_answers(linkage, answers),
            _outcome(estimates_of(tables, linkage, decision, kept), n_kept),
            _unmatched(tables, kept.positions),
            *meaning_might_help(linkage, decision.n_for_best_f1),
        ],
        [
            *_guesses(tables),
            *_known_rivals(linkage, answers),
            *(of_rules or _doubts(linkage, n_kept)),  # Under such a rule, any tables seem unrelated.
            *contrary_match_warnings(tables, linkage),
            *_precision_asked(tables, linkage, decision),
            *_suspects(tables, linkage, decision, groups),
            *([] if pair_copies else _copies(tables, linkage)),
            *_other_relation(linkage),
        ],
    )


def summarize_clusters(
    table: RecordTable,
    linkage: Linkage,
    decision: Decision,
    groups: Sequence[Group],
    answers: KnownPairs,
    firsts: Nodes,
) -> Summary:
    """`firsts` has for each record the first of its cluster."""
    facts, tables = cluster_facts(linkage, decision, firsts), [table, table]
    labels = ", ".join(["whole records", *(f"{each.label} ({each.kind})" for each in linkage.comparisons)])
    pairs = counted(linkage.rivalry.pairs.size, "candidate pair")
    lines = [f"Compared {counted(len(firsts), 'record')} with each other, in {pairs}: {labels}."]
    if table.unused:
        lines.append(f"Not used: {', '.join(table.unused)}.")
    lines += [*about_meaning(linkage), *about_answers(linkage, answers)]
    lines.append(
        f"Found {counted(facts['clusters'], 'cluster')} and {counted(facts['duplicates'], 'duplicate')}."
    )
    if facts["duplicates"]:
        [name] = map(shown, table.source.ids.take([np.bincount(firsts).argmax()]))
        lines[-1] += (
            f" The largest cluster, {name}, has {facts['largest']:,} records. "
            f"Estimated precision of the pairs within clusters: {facts['precision']:.2f}."
        )
    warnings = [*_guesses([table]), *contrary_match_warnings(tables, linkage)]
    if n_parted := np.count_nonzero(firsts[answers.matches.left] != firsts[answers.matches.right]):
        warnings.append(
            f"Known matches that are not in one cluster: {n_parted:,}. With the others, they would have "
            "joined a refused pair. Correct one of those answers."
        )
    return Summary(lines, [*warnings, *_suspects(tables, linkage, decision, groups)])


def _suspects(
    tables: Sequence[RecordTable], linkage: Linkage, decision: Decision, groups: Sequence[Group]
) -> Iterator[str]:
    suspects = [group for group in groups if group.is_suspect]
    for group, facts in zip(suspects, group_facts(tables, linkage, decision, suspects), strict=True):
        yield group_warning(tables, linkage, group, facts["pairs"], facts["precision_if_wrong"])


def _outcome(estimates: dict[str, Any], n_kept: int) -> str:
    expected = round(estimates["expected_matches"])
    outcome = f"Expected about {expected:,} {'match' if expected == 1 else 'matches'}, and kept {n_kept:,}."
    if n_kept:
        outcome += (
            f" Estimated precision {estimates['precision']:.2f} and recall {estimates['recall']:.2f}, "
            "not counting matches that are worded very differently."
        )
    return outcome


def _unmatched(tables: Sequence[RecordTable], kept: RowPairs) -> str:
    left, right = (
        f"{len(table.row_of) - np.count_nonzero(np.bincount(records)):,} of {len(table.row_of):,}"
        for table, records in zip(tables, kept, strict=True)
    )
    return f"Without a match: {left} records on the left, and {right} on the right."


def _what_was_compared(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    comparisons = linkage.comparisons
    labels = ", ".join(["whole records", *(f"{each.label} ({each.kind})" for each in comparisons)])
    n_left, n_right = (len(table.row_of) for table in tables)
    pairs = counted(linkage.rivalry.pairs.size, "candidate pair")
    yield f"Compared {n_left:,} with {counted(n_right, 'record')}, in {pairs}: {labels}."
    for side, table in enumerate(tables):
        compared = {(each.left, each.right)[side].name for each in comparisons}
        others = [reading.name for reading in table.readings if reading.name not in compared]
        if others:
            yield f"On the {SIDES[side]}, only as part of the whole record: {', '.join(others)}."
        if table.unused:
            yield f"On the {SIDES[side]}, not used: {', '.join(table.unused)}."


def _shared_keys(prepared: Prepared) -> Iterator[str]:
    for key in prepared.keys:
        names = " and ".join(f"'{name}'" for name in dict.fromkeys(key))
        yield (
            f"Used {names} as a shared key: where it agrees, the other columns mostly do too. "
            "--exclude leaves it out."
        )


def _what_was_learnt(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    left, right = tables
    for synonyms in linkage.adapted.synonyms:
        spellings = zip(
            left.written(synonyms.left_column, synonyms.left_rows[:_SYNONYMS_SHOWN]),
            right.written(synonyms.right_column, synonyms.right_rows[:_SYNONYMS_SHOWN]),
            strict=True,
        )
        yield (
            f"In '{synonyms.left_column}', learnt {counted(len(synonyms.left_rows), 'value')} that the right "
            f"table spells otherwise: {', '.join(map(' is '.join, spellings))}."
        )
    for side, column, n_words, (short, full) in linkage.adapted.abbreviations:
        yield (
            f"On the {SIDES[side]}, took {counted(n_words, 'word')} in '{column}' for short "
            f"forms of the other table's names, such as '{short}' for '{full}'."
        )
    for side, column, row in dict.fromkeys(linkage.adapted.placeholders):
        [value] = tables[side].written(column, np.array([row]))
        yield (
            f"On the {SIDES[side]}, {value} in '{column}' says nothing of the partner's value. "
            "It was taken for a placeholder, and counts as empty."
        )
    for comparison in linkage.comparisons:
        if comparison.offset:
            gap = str(timedelta(seconds=abs(comparison.offset))).removesuffix(", 0:00:00")
            direction = "ahead" if comparison.offset > 0 else "behind"
            yield f"In {comparison.label}, the right table is {direction} by {gap}, which was allowed for."
    scripts = {each.name for table in tables for each in table.readings if each.is_foreign}
    if scripts:
        names = ", ".join(sorted(scripts))
        yield f"The tables' scripts differ, so these were compared in Latin letters: {names}."


def _guesses(tables: Sequence[RecordTable]) -> Iterator[str]:
    for table in tables:
        for reading in table.readings:
            if reading.guess:
                yield f"{table.source.name}, column '{reading.name}': {reading.guess}"


def _known_rivals(linkage: Linkage, answers: KnownPairs) -> Iterator[str]:
    rivalry = linkage.rivalry
    if any(len(np.unique(answers.matches[side])) < answers.matches.size for side in rivalry.single_sides):
        yield f"The known matches are not {rivalry.relation}. They are kept as given."


def _precision_asked(tables: Sequence[RecordTable], linkage: Linkage, decision: Decision) -> Iterator[str]:
    """Where it does not do what one gives it for: to have fewer false matches."""
    probabilities = linkage.probabilities
    added = decision.kept[decision.n_for_best_f1 :]
    if len(added) and probabilities[added].mean() < 0.5:
        usual = estimates_of(tables, linkage, decision._replace(n_kept=decision.n_for_best_f1))
        n_added = int(_pairs_of_records(tables, linkage)[added].sum())
        warning = f"--precision is so low that it adds {counted(n_added, 'unlikely pair')}."
        if decision.n_for_best_f1:
            warning += f" Without it, the estimated precision is {usual['precision']:.2f}."
        yield warning
    elif decision.n_for_best_f1 and not decision.n_kept:
        yield (
            "No pair reaches the --precision. "
            f"The likeliest has a probability of {probabilities[decision.ranked[0]]:.4f}."
        )


def _doubts(linkage: Linkage, n_kept: int) -> Iterator[str]:
    rivalry = linkage.rivalry
    if min(rivalry.n_left, rivalry.n_right) < TOO_FEW and n_kept:
        yield (
            "The tables are too small to learn from, so the probabilities are rough: the closest pairs can "
            "get a high one even if nothing matches. Check them by eye."
        )
    elif linkage.model.is_doubtful and not linkage.has_duplicates and not len(linkage.known.matches):
        yield (
            "Records resemble those of the other table hardly more than those of their own, so the tables "
            "may be unrelated, or share very few. Check any pairs by eye. If they are related, choose the "
            "columns with --column or --pair, or give a few matches with --known."
        )


def _copies(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    for side, table in enumerate(tables):
        rows = np.flatnonzero(table.n_copies > 1)
        if len(rows) and 1 - side in linkage.rivalry.single_sides:
            first, second = map(shown, table.source.ids.take(np.flatnonzero(table.row_of == rows[0])[:2]))
            yield (
                f"{table.source.name}: {table.n_copies[rows].sum():,} records are identical to another in "
                f"it, such as {first} and {second}, so their matches are ambiguous. Copies count as one "
                "record, and the first is matched. --with-copies lists the others."
                + " If the copies are real, --pair-copies pairs them off."
                * (linkage.rivalry.relation == "one-to-one")
            )


def _other_relation(linkage: Linkage) -> Iterator[str]:
    if linkage.has_duplicates:
        yield (
            "Both tables seem to hold duplicates, and each record has got one match at most. For every pair "
            "of records of one entity, give --relation many-to-many."
        )
    elif linkage.look_up:
        relation, n_matches, n_sharing, *_ = linkage.look_up
        many, clean = SIDES if relation == "many-to-one" else reversed(SIDES)
        yield (
            f"This looks like a look-up: of about {n_matches:,} {many} records with a likely match, "
            f"{n_sharing:,} lose it because another has the same {clean} record. If several may match one, "
            f"give --relation {relation}."
        )
