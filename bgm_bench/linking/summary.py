"""What to tell the user of a linkage."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.strangers import TOO_FEW
from bgm_bench.linking.answers.messages import (
    about_answers,
    contrary_match_warnings,
    group_warning,
    strict_same_warnings,
)
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.meaning.messages import about_meaning, meaning_might_help
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import ColumnPair
from bgm_bench.linking.tables.sources import SIDES
from bgm_bench.readers.model import shown
from bgm_bench.support.progress import counted

_SYNONYMS_SHOWN = 3


class Summary(NamedTuple):
    lines: list[str]
    warnings: list[str]


def summarize(outcome: Outcome, kept: RowPairs, estimates: dict[str, Any], pair_copies: bool) -> Summary:
    tables, linkage = outcome.tables, outcome.linkage
    of_rules = list(strict_same_warnings(tables, linkage))
    return Summary(
        [
            *_what_was_compared(tables, linkage),
            *_shared_keys(outcome.keys),
            *_what_was_learnt(tables, linkage),
            *about_meaning(linkage),
            *about_answers(linkage, outcome.answers),
            _expected_and_kept(estimates, kept.size),
            _unmatched(tables, kept),
            *meaning_might_help(linkage, outcome.decision.n_for_best_f1),
        ],
        [
            *_guesses(tables),
            *_known_rivals(linkage, outcome.answers),
            *(of_rules or _doubts(linkage, kept.size)),  # Under such a rule, any tables seem unrelated.
            *contrary_match_warnings(tables, linkage),
            *_precision_asked(outcome),
            *_suspects(outcome),
            *([] if pair_copies else _copies(tables, linkage)),
            *_other_relation(linkage),
        ],
    )


def summarize_clusters(outcome: Outcome, firsts: Nodes, facts: dict[str, Any]) -> Summary:
    """`firsts` has for each record the first of its cluster."""
    table, linkage, answers = outcome.tables[0], outcome.linkage, outcome.answers
    lines = [f"Compared {counted(len(firsts), 'record')} with each other, in {_pairs_and_columns(linkage)}."]
    if table.unused:
        lines.append(f"Not used: {', '.join(table.unused)}.")
    found = f"Found {counted(facts['clusters'], 'cluster')} and {counted(facts['duplicates'], 'duplicate')}."
    if facts["duplicates"]:
        [name] = table.source.id_texts(np.array([np.bincount(firsts).argmax()]))
        found += (
            f" The largest cluster, {shown(name)}, has {facts['largest']:,} records. "
            f"Estimated precision of the pairs within clusters: {facts['precision']:.2f}."
        )
    lines += [*about_meaning(linkage), *about_answers(linkage, answers), found]
    warnings = [*_guesses([table]), *contrary_match_warnings(outcome.tables, linkage)]
    if n_parted := np.count_nonzero(firsts[answers.matches.left] != firsts[answers.matches.right]):
        warnings.append(
            f"Known matches that are not in one cluster: {n_parted:,}. With the others, they would have "
            "joined a refused pair. Correct one of those answers."
        )
    return Summary(lines, [*warnings, *_suspects(outcome)])


def _suspects(outcome: Outcome) -> Iterator[str]:
    for group in outcome.groups:
        if group.is_suspect:
            n_pairs, precision = outcome.n_pairs(group.members), outcome.precision_if_wrong(group)
            yield group_warning(outcome.tables, outcome.linkage, group, n_pairs, precision)


def _expected_and_kept(estimates: dict[str, Any], n_kept: int) -> str:
    expected = round(estimates["expected_matches"])
    line = f"Expected about {expected:,} {'match' if expected == 1 else 'matches'}, and kept {n_kept:,}."
    if n_kept:
        line += (
            f" Estimated precision {estimates['precision']:.2f} and recall {estimates['recall']:.2f}, "
            "not counting matches that are worded very differently."
        )
    return line


def _unmatched(tables: Sequence[RecordTable], kept: RowPairs) -> str:
    left, right = (
        f"{len(table.row_of) - np.count_nonzero(np.bincount(records)):,} of {len(table.row_of):,}"
        for table, records in zip(tables, kept, strict=True)
    )
    return f"Without a match: {left} records on the left, and {right} on the right."


def _pairs_and_columns(linkage: Linkage) -> str:
    labels = ["whole records", *(f"{each.label} ({each.kind})" for each in linkage.comparisons)]
    return f"{counted(linkage.rivalry.pairs.size, 'candidate pair')}: {', '.join(labels)}"


def _what_was_compared(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    n_left, n_right = (len(table.row_of) for table in tables)
    yield f"Compared {n_left:,} with {counted(n_right, 'record')}, in {_pairs_and_columns(linkage)}."
    for side, table in enumerate(tables):
        compared = {(each.left, each.right)[side].name for each in linkage.comparisons}
        others = [reading.name for reading in table.readings if reading.name not in compared]
        if others:
            yield f"On the {SIDES[side]}, only as part of the whole record: {', '.join(others)}."
        if table.unused:
            yield f"On the {SIDES[side]}, not used: {', '.join(table.unused)}."


def _shared_keys(keys: Sequence[ColumnPair]) -> Iterator[str]:
    for key in keys:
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


def _precision_asked(outcome: Outcome) -> Iterator[str]:
    """Warns where `--precision` adds unlikely pairs, or leaves none."""
    decision, probabilities = outcome.decision, outcome.linkage.probabilities
    by_default, added = np.split(decision.kept, [decision.n_for_best_f1])
    if len(added) and probabilities[added].mean() < 0.5:
        warning = f"--precision is so low that it adds {counted(outcome.n_pairs(added), 'unlikely pair')}."
        if len(by_default):
            precision = outcome.n_true(by_default) / outcome.n_pairs(by_default)
            warning += f" Without it, the estimated precision is {precision:.2f}."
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
        if len(rows) and side in linkage.rivalry.clean_sides:
            first, second = map(shown, table.source.id_texts(np.flatnonzero(table.row_of == rows[0])[:2]))
            warning = (
                f"{table.source.name}: {table.n_copies[rows].sum():,} records are identical to another in "
                f"it, such as {first} and {second}, so their matches are ambiguous. Copies count as one "
                "record, and the first is matched. --with-copies lists the others."
            )
            if linkage.rivalry.relation == "one-to-one":
                warning += " If the copies are real, --pair-copies pairs them off."
            yield warning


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
