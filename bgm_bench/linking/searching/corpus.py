"""The tables with what searching them needs: the grams' weights, and each part's indexes and sketches."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Nodes
from bgm_bench.linking.grams.cutting import View
from bgm_bench.linking.grams.weighing import GramWeights
from bgm_bench.linking.searching import by_meaning
from bgm_bench.linking.searching.analyzers import Analyzer
from bgm_bench.linking.searching.index import (
    Index,
    Nearest,
    Required,
    index_of,
    queries_of,
    search_by_cosine,
    search_by_sketch,
)
from bgm_bench.linking.searching.sketches import Sketches, sketch
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import Names, Sides

_WEIGHED_ROWS = 65_536  # Of each table. Beyond, a gram that is rare in so many counts as rare.
_WEIGHED_BYTES = 20_000_000
# The entries that a thorough search reads: for all records, for each in a table, and for each in a part.
_BUDGET_OF_ALL, _BUDGETS_IN_TABLE, _LEAST_IN_PART = 40_000_000, (600, 5000), 150
_Part = tuple[int, int]  # A table, and the number of one of its parts.


class Search(NamedTuple):
    analyzer: Analyzer
    n_nearest: int  # The rows that a record finds in a table.
    budget: int  # The entries that it may read of each part's index.
    by_sketch: bool = False
    by_meaning: bool = False  # Then only the analyzer's columns count.


def thorough_budget(parts: Parts) -> int:
    """The most that any search may read."""
    in_table = int(np.clip(_BUDGET_OF_ALL / parts.n_rows, *_BUDGETS_IN_TABLE))
    return budget_for(parts, in_table, _LEAST_IN_PART)


def budget_for(parts: Parts, in_table: int, least_in_part: int) -> int:
    """For each part of a table."""
    n_parts = max(len(table.handles) for table in parts.tables)
    return max(in_table // n_parts, least_in_part)


class Sketcher(NamedTuple):
    analyzer: Analyzer
    weights: Handle[GramWeights]

    def __call__(self, sides: Sides) -> Sketches:
        return sketch(self.analyzer.cut(sides, self.weights.get()))


class GramFinder(NamedTuple):
    """One search, for a task to run."""

    search: Search
    weights: Handle[GramWeights]
    required: Handle[Required]
    indexes: dict[_Part, Handle[Index]]
    sketches: dict[_Part, Handle[Sketches]]
    sketcher: Sketcher | None

    @property
    def tables(self) -> set[int]:
        return {table for table, _ in self.indexes}

    def improve(self, rows: Nodes, of_rows: Sides, nearest: dict[int, Nearest]) -> None:
        """For these rows of one table, their nearest in each table that `nearest` has. Two may share one."""
        grams = self.search.analyzer.cut(of_rows, self.weights.get())
        queries, budget = queries_of(grams, rows, self.required.get()[rows]), self.search.budget
        of_queries = self.sketcher(of_rows) if self.sketcher else None
        for (table, number), index in self.indexes.items():
            if table not in nearest:
                continue
            if of_queries is None:
                search_by_cosine(queries, index.get(), budget, nearest[table])
            else:
                of_index = self.sketches[table, number].get()
                search_by_sketch(queries, of_queries, index.get(), of_index, budget, nearest[table])


class MeaningFinder(NamedTuple):
    """Like a `GramFinder`."""

    search: Search
    required: Handle[Required]
    indexes: dict[_Part, Handle[by_meaning.MeaningIndex]]

    @property
    def tables(self) -> set[int]:
        return {table for table, _ in self.indexes}

    def improve(self, rows: Nodes, of_rows: Sides, nearest: dict[int, Nearest]) -> None:
        meanings, required = (
            by_meaning.meanings_of(of_rows, self.search.analyzer.names),
            self.required.get()[rows],
        )
        for (table, _), index in self.indexes.items():
            if table in nearest:
                by_meaning.search_by_meaning(rows, meanings, required, index.get(), nearest[table])


Finder = GramFinder | MeaningFinder


class Corpus:
    """It makes each thing when it is first asked for, and then keeps it in the store."""

    def __init__(self, executor: TaskExecutor, parts: Parts, required: Required | None = None) -> None:
        self.executor, self.parts = executor, parts
        if required is None:
            required = np.empty((parts.n_rows, 0), np.int32)
        self._required = executor.store.put(required)
        count = min(_WEIGHED_ROWS, int(_WEIGHED_BYTES / (parts.row_bytes + 1)))
        [self.sample] = executor.map(partial(_store_sample, executor.store, parts), [count])
        self._weights: dict[Analyzer, Handle[GramWeights]] = {}
        self._indexes: dict[Analyzer | Names, dict[_Part, Handle[Any]]] = {}
        self._sketches: dict[_Part, Handle[Sketches]] = {}

    def weights(self, analyzers: Iterable[Analyzer]) -> dict[Analyzer, Handle[GramWeights]]:
        analyzers = list(dict.fromkeys(analyzers))
        missing = [analyzer for analyzer in analyzers if analyzer not in self._weights]
        weighed = self.executor.map(partial(_weigh, self.executor.store, self.sample), missing)
        self._weights |= zip(missing, weighed, strict=True)
        return {analyzer: self._weights[analyzer] for analyzer in analyzers}

    def finder(self, search: Search, tables: Sequence[int] = (0, 1)) -> Finder:
        """It can search these tables."""
        analyzer, store = search.analyzer, self.executor.store
        if search.by_meaning:
            of_meanings = partial(_meaning_index, store, self.parts, analyzer.names, self._required)
            return MeaningFinder(
                search, self._required, self._indexes_of(analyzer.names, of_meanings, tables)
            )
        trigrams = Analyzer(self.parts.outline.names(), View.TRIGRAMS)
        weights = self.weights([analyzer, trigrams])
        task = partial(_index, store, self.parts, analyzer, weights[analyzer], self._required)
        indexes = self._indexes_of(analyzer, task, tables)
        sketcher, sketches = None, {}
        if search.by_sketch:
            sketcher = Sketcher(trigrams, weights[trigrams])
            sketches = self._sketches_by(sketcher)
        return GramFinder(search, weights[analyzer], self._required, indexes, sketches, sketcher)

    def _indexes_of(
        self, key: Analyzer | Names, task: Callable[[_Part], Handle[Any]], tables: Sequence[int]
    ) -> dict[_Part, Handle[Any]]:
        indexes, wanted = self._indexes.setdefault(key, {}), self.parts.numbers(tables)
        missing = [part for part in wanted if part not in indexes]
        indexes |= zip(missing, self.executor.map(task, missing), strict=True)
        return {part: indexes[part] for part in wanted}

    def _sketches_by(self, sketcher: Sketcher) -> dict[_Part, Handle[Sketches]]:
        if not self._sketches:
            all_parts = self.parts.numbers(self.parts.distinct_sides)
            sketches = self.executor.map(
                partial(_sketch, self.executor.store, self.parts, sketcher), all_parts
            )
            self._sketches = dict(zip(all_parts, sketches, strict=True))
        return self._sketches

    def drop_indexes(self, but: Iterable[Analyzer] = ()) -> None:
        for analyzer in self._indexes.keys() - set(but):
            for index in self._indexes.pop(analyzer).values():
                index.drop()

    def drop(self) -> None:
        self.drop_indexes()
        for handle in (self.sample, self._required, *self._weights.values(), *self._sketches.values()):
            handle.drop()


def _store_sample(store: ObjectStore, parts: Parts, count: int) -> Handle[Sides]:
    return store.put(parts.take(parts.first_rows(count)))


def _weigh(store: ObjectStore, sample: Handle[Sides], analyzer: Analyzer) -> Handle[GramWeights]:
    copy = Sides(*sample.get().tables)  # The sample itself would keep every text that is joined.
    return store.put(analyzer.weigh(copy))


def _index(
    store: ObjectStore,
    parts: Parts,
    analyzer: Analyzer,
    weights: Handle[GramWeights],
    required: Handle[Required],
    part: _Part,
) -> Handle[Index]:
    rows, grams = parts.rows_of_part(*part), analyzer.cut(parts.part(*part), weights.get())
    values = required.get()[rows.start : rows.stop].copy()
    return store.put(index_of(grams, rows.start, values, thorough_budget(parts)))


def _meaning_index(
    store: ObjectStore, parts: Parts, names: Names, required: Handle[Required], part: _Part
) -> Handle[by_meaning.MeaningIndex]:
    rows, meanings = parts.rows_of_part(*part), by_meaning.meanings_of(parts.part(*part), names)
    return store.put(by_meaning.index_of(meanings, rows.start, required.get()[rows.start : rows.stop].copy()))


def _sketch(store: ObjectStore, parts: Parts, sketcher: Sketcher, part: _Part) -> Handle[Sketches]:
    return store.put(sketcher(parts.part(*part)))
