"""Scored pairs from whatever holds them: a file, a data frame, a matrix or a Graph."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypedDict

from bgm_bench.graph.file import read_graph
from bgm_bench.graph.model import Graph
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.edges import EdgeLists, PairList, build_graph, rescaled
from bgm_bench.readers.ids import positions
from bgm_bench.readers.model import FileForm, file_form_of
from bgm_bench.readers.opening import as_source
from bgm_bench.readers.pairs import ScoreForm, is_graph_file, read_pairs
from bgm_bench.scores.scored import ScoredPairs
from bgm_bench.support.errors import check_keywords


class Reading(TypedDict, total=False):
    """The keywords that say how to read scores. Each is the command's option of that name."""

    left: str | None
    right: str | None
    weight: str | None
    layout: Literal["pairs", "matrix"] | None
    distance: bool | None
    normalize: bool
    separator: str | None
    encoding: str | None
    sheet: str | int | None
    header: bool | None


def file_form(reading: Reading) -> FileForm:
    return file_form_of(
        reading.get("separator"), reading.get("encoding"), reading.get("sheet"), reading.get("header")
    )


def column_names(reading: Reading) -> ColumnNames:
    names = reading.get("left"), reading.get("right"), reading.get("weight")
    return ColumnNames(*(None if name is None else str(name) for name in names))


def read_scored(source: Any, reading: Reading) -> ScoredPairs:
    check_keywords(reading, Reading)
    form = ScoreForm(column_names(reading), reading.get("layout"), reading.get("distance"))
    normalize, source = reading.get("normalize", False), as_source(source)
    if isinstance(source, Path) and is_graph_file(source) and not any(form.columns):
        source = read_graph(source)
    if not isinstance(source, Graph):
        pairs = read_pairs(source, file_form(reading), form, keeps_zeros=normalize or bool(form.distance))
    elif normalize or form.distance:
        weights = -source.weights if form.distance else source.weights
        edges = EdgeLists([source.left], [source.right], [weights])
        pairs = PairList("The graph", positions(source.n_left), positions(source.n_right), edges)
    else:
        return ScoredPairs(source, source.weights, None, None)
    pairs.tell_of_left_out()
    return _scored(pairs, bool(form.distance), normalize)


def _scored(pairs: PairList, is_distance: bool, normalize: bool) -> ScoredPairs:
    own_scale = None
    if is_distance and not normalize:
        lowest, highest = pairs.extremes()  # Of the negated distances.
        own_scale = f"{pairs.name}: the distances run from {0 - highest:.10g} to {0 - lowest:.10g}."
    elif not normalize:
        own_scale = pairs.out_of_range()
    rescale = normalize or bool(own_scale)
    graph, scores = build_graph(pairs.edges, (len(pairs.left_ids), len(pairs.right_ids)), rescale, pairs.name)
    # A percentage keeps its 0. Scores that lie close together, and far from 0, would lose their digits.
    if own_scale and not is_distance and len(scores) and 0 <= scores.min() < 0.9 * scores.max():
        graph = replace(graph, weights=rescaled(scores, 0, float(scores.max())))
    return ScoredPairs(graph, scores, pairs.left_ids, pairs.right_ids, rescale, is_distance, own_scale)
