"""Which pairs to keep, and what to tell the user of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.beliefs import assign, count_to_keep
from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.linker import Linkage
from bgm_bench.linking.records.scorer import LEAST_EXAMPLES
from bgm_bench.linking.records.tables import RecordTable
from bgm_bench.linking.records.values.column import record_keys
from bgm_bench.readers.model import shown
from bgm_bench.support.progress import counted

_TOO_SMALL = 20  # Records of the smaller table.
_HARDLY_ANY = 0.01


class Decision(NamedTuple):
    ranked: Offsets  # Candidates that exclude no other among them: the known matches, then the likeliest.
    n_kept: int
    twins: Offsets  # By row, how many records of its table have the same values.
    estimates: dict[str, Any]
    summary: list[str]
    warnings: list[str]


def decide(
    tables: Sequence[RecordTable], linkage: Linkage, known: Candidates, precision: float | None
) -> Decision:
    rivalry, probabilities = linkage.rivalry, linkage.scores.probabilities
    given, others = rivalry.pairs.find(known), probabilities.copy()
    others[given] = 0
    ranked, expected = np.append(given, assign(rivalry, others)), float(probabilities.sum())
    n_kept = max(count_to_keep(probabilities[ranked], expected, precision), len(given))
    true = float(probabilities[ranked[:n_kept]].sum())
    twins = np.concatenate([table.twins() for table in tables])
    estimates: dict[str, Any] = {
        "compared": [(one.left.name, one.right.name) for one in linkage.comparisons],
        "expected_matches": expected,
        "precision": true / n_kept if n_kept else np.nan,
        "recall": true / expected if n_kept else 0.0,
        "ambiguous": int(np.count_nonzero(twins > 1)),
    }
    outcome = f"Expected about {expected:,.0f} matches, and kept {n_kept:,}."
    if n_kept:
        outcome += f" Estimated precision {estimates['precision']:.2f} and recall {estimates['recall']:.2f}."
    warnings = [
        *_guesses(tables),
        *_doubts(linkage, count_to_keep(probabilities[ranked], expected, None)),
        *_ambiguities(tables, twins),
    ]
    if (rivalry.only(given).of_rivals(np.ones(len(given))) > 0).any():
        warnings.append(f"The known matches are not {rivalry.relation}. They are kept as given.")
    return Decision(
        ranked, n_kept, twins, estimates, [*_what_was_compared(tables, linkage), outcome], warnings
    )


def _what_was_compared(tables: Sequence[RecordTable], linkage: Linkage) -> list[str]:
    rivalry, comparisons = linkage.rivalry, linkage.comparisons
    labels = ", ".join(["whole records", *(f"{one.label} ({one.kind})" for one in comparisons)])
    lines = [
        f"Compared {rivalry.n_left:,} with {rivalry.n_right:,} records, in "
        f"{counted(len(rivalry.pairs.left), 'candidate pair')}: {labels}."
    ]
    for side, (name, table) in enumerate(zip(("left", "right"), tables, strict=True)):
        compared = {(one.left, one.right)[side].name for one in comparisons}
        if others := [column.name for column in table.columns if column.name not in compared]:
            lines.append(f"On the {name}, only as part of the whole record: {', '.join(others)}.")
        if table.unused:
            lines.append(f"On the {name}, not used: {', '.join(table.unused)}.")
    return lines


def _guesses(tables: Sequence[RecordTable]) -> list[str]:
    return [
        f"{table.records.name}, column '{column.name}': {column.guess}"
        for table in tables
        for column in table.columns
        if column.guess
    ]


def _doubts(linkage: Linkage, n_kept: int) -> list[str]:
    if linkage.n_examples >= LEAST_EXAMPLES and n_kept > _HARDLY_ANY * linkage.rivalry.most_matches:
        return []
    if linkage.rivalry.most_matches < _TOO_SMALL and n_kept:
        return ["The tables are too small to learn from, so the probabilities are rough."]
    return [
        "Hardly any pairs stand out more than they would by chance, so the tables may be unrelated. "
        "If they are not, "
        "choose the columns with --column or --pair, or give a few matches with --known."
    ]


def _ambiguities(tables: Sequence[RecordTable], twins: Offsets) -> list[str]:
    lines = []
    for table, own in zip(tables, np.split(twins, [len(tables[0].order)]), strict=True):
        if len(rows := np.flatnonzero(own > 1)):
            keys = record_keys(table.columns)
            first, second = map(shown, table.ids.take(np.flatnonzero(keys == keys[rows[0]])[:2]))
            lines.append(
                f"{table.records.name}: "
                f"{len(rows):,} records are identical to another in it, such as {first} and "
                f"{second}. "
                "Their matches are ambiguous, and share their probability where only one can have it."
            )
    return lines
