"""Which searches there are, and what a sample of the records finds by them."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import slices
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Nodes, Weights
from bgm_bench.inference.pairs import NO_PAIRS, RowPairs, joined
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.searching.analyzers import Analyzer, Axis, whole_analyzers
from bgm_bench.linking.searching.corpus import Corpus, Finder, Search, budget_for, thorough_budget
from bgm_bench.linking.searching.index import NOBODY, Nearest
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import Comparison, Names, Sides
from bgm_bench.values.column import Kind

SMALL = 30_000  # Rows of both tables, up to which every record gets every search.
_HUGE = 150_000  # From so many on, there are fewer searches.
_NEAREST = 5  # Fewer would leave a record's next choices without rivals.
_MOST_COLUMNS = 3  # That get a search of their own.
_ROWS_PER_VALUE = 5  # A column with so many in both tables does not tell records apart.
_LEAST_RANKED = 50  # Distinct numbers, for nearby ones to be searched.
QUERIES_AT_ONCE = 2000


class Found(NamedTuple):
    """What some rows of one table found by one search."""

    search: Search
    rows: Nodes
    across: Nearest
    decoys: RowPairs = NO_PAIRS  # Of each row with the nearest in its own table.


def quick_search(parts: Parts) -> Search:
    """It follows a few rare words, and judges whatever it meets by its sketch."""
    analyzer = Analyzer(parts.outline.names(), View.WORDS, with_values=True)
    return Search(
        analyzer, n_nearest=3, budget=budget_for(parts, in_table=200, least_in_part=50), by_sketch=True
    )


def fivegram_search(parts: Parts, count: int) -> Search:
    """The one that works on any text, and in tables of any size."""
    return Search(Analyzer(parts.outline.names(), View.FIVEGRAMS), count, thorough_budget(parts))


def meaning_search(names: Names, count: int) -> Search:
    return Search(Analyzer(names, View.WORDS), count, budget=0, by_meaning=True)


def reused_analyzers(parts: Parts) -> list[Analyzer]:
    """Those whose indexes are worth keeping."""
    return [quick_search(parts).analyzer, fivegram_search(parts, 0).analyzer]


def whole_searches(parts: Parts, count: int) -> list[Search]:
    return [Search(analyzer, count, thorough_budget(parts)) for analyzer in whole_analyzers(parts.outline)]


def all_searches(corpus: Corpus, comparisons: Sequence[Comparison], meant: Names | None) -> list[Search]:
    """By whole records, by the columns that tell records apart, by nearby numbers, and by what is `meant`."""
    parts = corpus.parts
    count, n_columns = _NEAREST, _MOST_COLUMNS if parts.n_rows < _HUGE else 1
    budget = thorough_budget(parts)
    searches = [] if parts.n_distinct <= SMALL else [quick_search(parts)]
    searches += whole_searches(parts, count)[parts.n_rows >= _HUGE :]  # There, no trigram is rare.
    [(columns, nearby)] = corpus.executor.map(
        partial(_analyzers, corpus.executor.store, corpus.sample), [comparisons]
    )
    searches += (Search(analyzer, (count + 1) // 2, budget) for analyzer in columns[:n_columns])
    if nearby is not None:
        searches.append(Search(nearby, count + 1, budget))
    if meant:
        searches.append(meaning_search(meant, count + 1))
    return searches


def ask(
    corpus: Corpus, search: Search, queries: Sequence[Nodes], limiting_side: int, clean: Sequence[int] = ()
) -> list[Found]:
    """For each table's queries. Those of the `clean` tables, without duplicates, search their own too."""
    # The limiting side is searched mainly to notice a look-up. In huge tables, the quick search must do.
    is_for_both = corpus.parts.n_rows < _HUGE or search.by_sketch
    finder = corpus.finder(search, (0, 1) if is_for_both else [1 - limiting_side])
    tasks = [
        (side, rows[chosen])
        for side, rows in enumerate(queries)
        for chosen in slices(len(rows), QUERIES_AT_ONCE)
    ]
    results = corpus.executor.map(partial(_ask, corpus.parts, finder, clean), tasks)
    found = []
    for side, rows in enumerate(queries):
        of_side = [result for (table, _), result in zip(tasks, results, strict=True) if table == side]
        nearest, scores, decoys = zip(*of_side, strict=True)
        across = Nearest(np.vstack(nearest), np.vstack(scores))
        found.append(Found(search, rows, across, joined(decoys)))
    return found


def as_pairs(rows: Nodes, found: Nodes) -> RowPairs:
    """Of each row with each that it found, in that order."""
    is_filled = found != NOBODY
    return RowPairs.between(rows[np.nonzero(is_filled)[0]], found[is_filled])


def spread_over(rows: range, count: int) -> Nodes:
    """So many of them, or all."""
    count = min(count, len(rows))
    return (rows.start + np.arange(count) * len(rows) // max(count, 1)).astype(np.int32)


def _analyzers(
    store: ObjectStore, handle: Handle[Sides], outlines: Sequence[Comparison]
) -> tuple[list[Analyzer], Analyzer | None]:
    """Those of the varied columns, the most varied first, and that of nearby numbers."""
    sample = handle.get()
    comparisons = [outline.of(sample) for outline in outlines]
    worded = [comparison for comparison in comparisons if comparison.kind in (Kind.TEXT, Kind.CODE)]
    worded.sort(key=lambda comparison: -min(comparison.left.variety, comparison.right.variety))
    columns = [
        Analyzer(comparison.names, View.TRIGRAMS)
        for comparison in worded
        if comparison.names != sample.names() and _is_varied(comparison, sample)
    ]
    axes = tuple(axis for comparison in comparisons for axis in _axes(store, comparison))
    names = tuple(each.left.name for each in worded), tuple(each.right.name for each in worded)
    return columns, Analyzer(names, View.WORDS, axes=axes) if axes else None


def _is_varied(comparison: Comparison, sample: Sides) -> bool:
    return (
        _ROWS_PER_VALUE * comparison.left.variety > sample.n_left
        or _ROWS_PER_VALUE * comparison.right.variety > sample.n_right
    )


def _axes(store: ObjectStore, comparison: Comparison) -> Iterator[Axis]:
    for number, values in enumerate(comparison.axes):
        ordered = np.sort(values[~np.isnan(values)])
        if np.count_nonzero(np.diff(ordered)) + 1 >= _LEAST_RANKED:
            yield Axis(
                comparison.left.name, comparison.right.name, comparison.offset, number, store.put(ordered)
            )


def _ask(
    parts: Parts, finder: Finder, clean: Sequence[int], task: tuple[int, Nodes]
) -> tuple[Nodes, Weights, RowPairs]:
    side, rows = task
    across, within = (Nearest.none(len(rows), finder.search.n_nearest) for _ in range(2))
    nearest = {1 - side: across, side: within} if side in clean else {1 - side: across}
    finder.improve(rows, parts.take(rows), nearest)
    return *across, as_pairs(rows, within.rows)
