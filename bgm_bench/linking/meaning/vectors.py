"""Embeds some rows' texts as the user wrote them, each distinct text once."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Nodes
from bgm_bench.linking.adapting.steps import Adapted
from bgm_bench.linking.scoring.evidence import WHOLE
from bgm_bench.linking.searching.by_meaning import WORDED, quantized, unit_length
from bgm_bench.linking.searching.corpus import Corpus
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import ColumnPair, Comparison
from bgm_bench.similarity.semantic.cache import TEXTS_PER_FILE
from bgm_bench.similarity.semantic.embedder import Embedder
from bgm_bench.similarity.semantic.models import Model
from bgm_bench.support.progress import Progress, counted, listening
from bgm_bench.values.cells import as_texts
from bgm_bench.values.column import Column, Meanings

_LONGEST = 400  # Characters. The model cuts a text before that,
_DEAREST, _OVERHEAD = 200, 10  # and its work grows with these.
_IMAGINED = 5  # Empty texts in each column, so that its mean leaves something of a single one.
_ONE_TOPIC = 0.6  # The cosine of two columns' means.


def with_meanings(model: Model, tables: Sequence[RecordTable], adapted: Adapted, rows: Nodes) -> Adapted:
    """Only these rows, which are sorted."""
    executor, parts = adapted.corpus.executor, adapted.corpus.parts
    by_table, written = np.split(rows, [np.searchsorted(rows, parts.n_left)]), {}
    for side in parts.distinct_sides:
        table = tables[side]
        positions = table.order[by_table[side] - parts.rows[side].start]
        for name in parts.outline.names(WORDED)[side]:
            written[side, name] = _as_embedded(table.source.cells(positions, [name])[name])
    texts = pc.unique(pa.chunked_array(written.values()))
    texts = texts.take(pc.sort_indices(pc.utf8_length(texts)))  # So that batches have texts of one length.
    vectors = _embedded(texts.to_pylist(), Embedder(model, n_threads=executor.n_threads))

    meanings, means = {}, {}
    for column, of_column in written.items():
        distinct, of_rows = np.unique(pc.index_in(of_column, texts).to_numpy(), return_inverse=True)
        centred, means[column] = _centred(vectors[distinct])
        meanings[column] = centred[of_rows]
    parts = parts.only(executor.store, rows, partial(_with_meanings, meanings))
    required = adapted.required[rows]
    meant = {WHOLE: parts.outline.names(WORDED)}
    for pair in _pairs(means, adapted.comparisons):
        comparison = parts.outline.comparison(*pair)
        if comparison.names != meant[WHOLE]:
            meant[comparison.label] = comparison.names
    executor.start_again()
    return adapted._replace(corpus=Corpus(executor, parts, required), required=required, meant=meant)


def _as_embedded(cells: pa.Array) -> pa.Array:
    """A model has seen little in capitals."""
    texts = pc.utf8_slice_codeunits(as_texts(cells), 0, _LONGEST)
    return pc.if_else(pc.utf8_is_upper(texts), pc.utf8_lower(texts), texts)


def _embedded(texts: list[str], embedder: Embedder) -> np.ndarray:
    """Of unit length. Only the first text may be blank, and then gets zeros."""
    n_blank = int(not texts[0])
    work = np.cumsum([0, *(min(len(text), _DEAREST) + _OVERHEAD for text in texts)])
    pieces = []
    with Progress(f"Embedding {counted(len(texts) - n_blank, 'text')}", work[-1]) as progress:
        for start in range(n_blank, len(texts), TEXTS_PER_FILE):
            piece = texts[start : start + TEXTS_PER_FILE]
            with listening(partial(_show, progress, work[start], work[start + len(piece)])):
                pieces.append(unit_length(embedder.vectors(piece)[0]).astype(np.float16))
    return np.vstack([np.zeros_like(pieces[0][:n_blank]), *pieces])


def _show(progress: Progress, start: float, stop: float, share: float) -> None:
    progress.reach(start + share * (stop - start))


def _centred(vectors: np.ndarray) -> tuple[Meanings, np.ndarray]:
    """A column's distinct vectors without their mean, which is its language, style and topic. And that mean.

    Their length says how much the column counts in a whole record: the more values it has, the more.
    """
    mean = vectors.sum(axis=0, dtype=np.float32) / (len(vectors) + _IMAGINED)
    return quantized(vectors - mean, min(math.log(len(vectors) + 1) / math.log(1000), 1)), unit_length(mean)


def _with_meanings(
    meanings: dict[tuple[int, str], Meanings], side: int, rows: slice, column: Column
) -> Column:
    if (side, column.name) not in meanings:
        return column
    return replace(column, meanings=meanings[side, column.name][rows] * column.filled[:, None])


def _pairs(means: dict[tuple[int, str], np.ndarray], comparisons: Sequence[Comparison]) -> list[ColumnPair]:
    """The texts that are compared anyway. Of the others, those that are about the same, in any language."""
    compared = [(each.left.name, each.right.name) for each in comparisons]
    pairs = [
        (each.left.name, each.right.name)
        for each in comparisons
        if each.left.kind in WORDED and each.right.kind in WORDED
    ]
    lefts, rights = ([name for of_table, name in means if of_table == side] for side in (0, 1))
    cosines = {(left, right): means[0, left] @ means[1, right] for left, right in product(lefts, rights)}
    for left, right in sorted(cosines, key=cosines.__getitem__, reverse=True):
        is_free = not any(left == pair[0] or right == pair[1] for pair in (*compared, *pairs))
        if is_free and cosines[left, right] > _ONE_TOPIC:
            pairs.append((left, right))
    return pairs
