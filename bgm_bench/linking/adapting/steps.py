"""Learns from a first look how the tables spell and which columns belong together, and rewrites them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.inference.pairs import RowPairs, union
from bgm_bench.inference.relation import Relation
from bgm_bench.linking.adapting.abbreviations import Abbreviations, spelled_out
from bgm_bench.linking.adapting.alignment import MOST_COMPARISONS, align
from bgm_bench.linking.adapting.first_look import first_look
from bgm_bench.linking.adapting.offsets import find_offset
from bgm_bench.linking.adapting.placeholders import Placeholder, find_placeholders, without_placeholder
from bgm_bench.linking.adapting.respelling import respelled
from bgm_bench.linking.adapting.same import required_values
from bgm_bench.linking.adapting.synonyms import Synonyms, find_synonyms, with_synonyms
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.searching.index import Required
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import ColumnPair, Comparison, Names

_OTHER_ROWS = 30_000  # Of each table, beside those of the first look. They show which values it has.


class Adapted(NamedTuple):
    """The tables as they are compared."""

    corpus: Corpus
    comparisons: list[Comparison]  # Of the tables' outline.
    abbreviations: list[Abbreviations]
    synonyms: list[Synonyms]
    placeholders: list[Placeholder]
    same: list[Comparison]  # Those in which a match must agree,
    required: Required  # and the rows' values in them.
    meant: Mapping[str, Names] = {}  # The columns whose meanings are compared, by label.


def as_it_is(executor: TaskExecutor, parts: Parts, same: Sequence[ColumnPair]) -> Adapted:
    """A single table, each of whose columns meets itself. Of too many, the most varied are compared."""
    sample = parts.take(parts.first_rows(_OTHER_ROWS))
    others = sorted(sample.left, key=lambda column: -column.variety)[: max(MOST_COMPARISONS - len(same), 0)]
    names = dict.fromkeys([*same, *((column.name, column.name) for column in others)])
    comparisons = [parts.outline.comparison(*pair) for pair in names]
    agreeing = comparisons[: len(set(same))]
    required = required_values(executor, parts, agreeing)
    return Adapted(Corpus(executor, parts, required), comparisons, [], [], [], agreeing, required)


def adapt(
    executor: TaskExecutor,
    parts: Parts,
    relation: Relation,
    given: Sequence[ColumnPair],
    same: Sequence[ColumnPair],
    matches: RowPairs,
) -> Adapted:
    """The `given` columns are compared in any case, and a match must agree in those that are the `same`."""
    parts, abbreviations = spelled_out(executor, parts)
    corpus = respelled(Corpus(executor, parts), relation)
    parts, look = corpus.parts, first_look(corpus, relation)
    rows = np.unique(np.concatenate([parts.first_rows(_OTHER_ROWS), *look.candidates, *matches]))
    sides = parts.take(rows)
    rows_by_table = rows[: sides.n_left], rows[sides.n_left :] - parts.n_left

    def likeliest(share: float) -> RowPairs:
        return union([look.likeliest(share), matches]).among(rows)

    synonyms = find_synonyms(sides, likeliest(0.5))
    edits = [with_synonyms(sides, found) for found in synonyms]
    sides = sides.edited(edits)
    names = align(sides, likeliest(0.25), [*given, *same])
    likely = likeliest(0.75)
    placeholders = [found for pair in names for found in find_placeholders(sides.comparison(*pair), likely)]
    removals = [without_placeholder(sides, placeholder) for placeholder in placeholders]
    sides, candidates = sides.edited(removals), look.candidates.among(rows)
    parts = parts.edited(executor, [*edits, *removals])
    comparisons = [
        parts.outline.comparison(*pair, find_offset(sides.comparison(*pair), candidates)) for pair in names
    ]
    agreeing = [comparison for comparison, pair in zip(comparisons, names, strict=True) if pair in same]
    required = required_values(executor, parts, agreeing)
    if edits or removals or agreeing:
        corpus.drop()
        corpus = Corpus(executor, parts, required)
    # From here on, rows are those of the whole tables.
    synonyms = [
        found._replace(
            left_rows=rows_by_table[0][found.left_rows], right_rows=rows_by_table[1][found.right_rows]
        )
        for found in synonyms
    ]
    placeholders = [found._replace(row=int(rows_by_table[found.side][found.row])) for found in placeholders]
    return Adapted(corpus, comparisons, abbreviations, synonyms, placeholders, agreeing, required)
