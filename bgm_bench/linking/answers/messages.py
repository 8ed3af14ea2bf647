"""What the summary says of groups, of the columns that must agree, and of answers."""

import shlex
from collections.abc import Iterator, Sequence

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.adapting.same import disagree, is_shared
from bgm_bench.linking.answers.groups import Group, evenly_among
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.tables.known import KnownPairs, as_records
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.readers.model import shown
from bgm_bench.support.progress import counted

_HARDLY_ANY = 0.05  # Of a table's values.


def group_warning(
    tables: Sequence[RecordTable], linkage: Linkage, group: Group, n_pairs: int, precision: float
) -> str:
    example = linkage.rivalry.pairs.take(evenly_among(group.unanswered, 1))
    values = ", and ".join(_against(tables, comparison, example) for comparison in group.differing)
    remedy = same_option(tables, group.steadiest)  # The fewest typing errors lose the fewest true matches.
    return (
        f"{n_pairs:,} of the kept pairs clearly differ in {' and '.join(group.labels)}, where most others "
        f"agree. For example, {_ids(tables, example)} have {values}. If such pairs are no matches, the "
        f"precision is about {precision:.2f}: then give {remedy}. If unsure, "
        "answer a few with --ask or --review."
    )


def about_answers(linkage: Linkage, answers: KnownPairs) -> Iterator[str]:
    n_left = linkage.rivalry.n_left
    for comparison, values in zip(linkage.adapted.same, linkage.adapted.required.T, strict=True):
        line = f"Matches must agree in {comparison.label}, unless it is empty."
        lacks_partner = (values != 0) & ~is_shared(values, n_left)
        if lacks_partner.any():
            left, right = (f"{part.sum():,}" for part in np.split(lacks_partner, [n_left]))
            line += f" Records with a value that the other table lacks: {left} left, {right} right."
        yield line
    n_matches, n_non_matches = (pairs.size for pairs in answers)
    if n_matches or n_non_matches:
        line = f"Known pairs: {n_matches:,} that match, and {n_non_matches:,} that do not."
        if linkage.overturned:
            line += f" That made {counted(linkage.overturned, 'similar pair')} unlikely too."
        yield line


def contrary_match_warnings(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    given = linkage.rivalry.pairs.take(linkage.known.matches)
    for comparison, values in zip(linkage.adapted.same, linkage.adapted.required.T, strict=True):
        contrary = given.take(disagree(values, given))
        if contrary.size:
            yield (
                f"Known matches that contradict {same_option(tables, comparison)}: {contrary.size:,}. "
                f"For example, {_ids(tables, contrary)} have {_against(tables, comparison, contrary)}. "
                "They are kept as given."
            )


def strict_same_warnings(tables: Sequence[RecordTable], linkage: Linkage) -> Iterator[str]:
    n_left = linkage.rivalry.n_left
    for comparison, values in zip(linkage.adapted.same, linkage.adapted.required.T, strict=True):
        shared = is_shared(values, n_left)
        filled = np.split(np.flatnonzero(values), [np.count_nonzero(values[:n_left])])
        if all(shared[rows].mean() < _HARDLY_ANY for rows in filled):
            example = RowPairs(*(rows[~shared[rows]].astype(np.int32) for rows in filled))
            yield (
                f"Hardly any values agree in {comparison.label}, so {same_option(tables, comparison)} rules "
                "out nearly every pair. The tables have values such as "
                f"{_against(tables, comparison, example)}. If they are written differently, write them "
                "alike, or leave the option out."
            )


def same_option(tables: Sequence[RecordTable], comparison: Comparison) -> str:
    left = tables[0].written_names(comparison.left.name)[0]
    right = tables[1].written_names(comparison.right.name)[0]
    return f"--same {shlex.quote(left if left == right else f'{left}={right}')}"


def _ids(tables: Sequence[RecordTable], pairs: RowPairs) -> str:
    """Of the first pair."""
    records = as_records(pairs.take(slice(1)), tables)
    return " and ".join(shown(tables[side].source.id_texts(records[side])[0]) for side in (0, 1))


def _against(tables: Sequence[RecordTable], comparison: Comparison, pairs: RowPairs) -> str:
    """The values of the first pair."""
    left, right = tables
    [on_the_left] = left.written(comparison.left.name, pairs.left[:1])
    [on_the_right] = right.written(comparison.right.name, pairs.right[:1] - len(left.order))
    return f"{on_the_left} against {on_the_right}"
