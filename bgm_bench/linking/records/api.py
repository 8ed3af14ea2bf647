"""`bgm_bench.link`, which `bgm link` calls."""

import logging
import os
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from bgm_bench.evaluation.quality import score
from bgm_bench.linking.cells import as_series
from bgm_bench.linking.output import check_output
from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.decision import decide
from bgm_bench.linking.records.linker import link_sides
from bgm_bench.linking.records.reading import read_both, read_known
from bgm_bench.linking.records.sides import Comparison, Sides
from bgm_bench.linking.records.tables import RecordTable, check_comparable, find_column, prepare
from bgm_bench.linking.relation import Relation, check_relation
from bgm_bench.readers.ids import id_order
from bgm_bench.readers.model import FileForm, file_form_of
from bgm_bench.readers.opening import as_source
from bgm_bench.support.errors import UsageError

log = logging.getLogger(__name__)


def link(
    left: Any,
    right: Any,
    *,
    id: str | tuple[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    pair: Mapping[str, str] | Sequence[tuple[str, str]] = (),
    exclude: str | Sequence[str] = (),
    relation: Relation = "one-to-one",
    precision: float | None = None,
    known: Any = None,
    truth: Any = None,
    with_records: bool = False,
    unmatched: bool = False,
    review: str | os.PathLike[str] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | tuple[str | int, str | int] | None = None,
    header: bool | tuple[bool | None, bool | None] | None = None,
) -> pd.DataFrame:
    """Find which records of two tables match, without labels and without settings.

    Args:
        left, right: Files in any format that `bgm` reads, pandas or polars DataFrames, or Arrow data.
        id: The id column, or the left and the right one. By default it is found. With "", and where there is
            none, ids are row numbers from 0.
        columns, exclude: Compare only these columns, or all but these.
        pair: Left columns, each with the right one to compare it with. Others are still aligned.
        relation: "many-to-one" looks up the left records in a clean right table.
        precision: Keep the most matches that have this expected precision, and not the best expected F1.
        known: Pairs of ids, with or without a label. They are kept as given, and teach the scorer.
        truth: Pairs of ids to evaluate the matches by. It changes none.
        with_records: Add both records' columns.
        unmatched: Add a row for each record without a match.
        review: Write a page to this file, on which to check the doubtful pairs.
        separator, encoding, sheet: Those of the files, where they are not detected.
        header: Whether the tables' first rows name the columns, or that for each. By default it is detected.

    Returns:
        The `left` id, the `right` id and the `probability` of each match, by left id. `attrs` has the columns
        that were `compared`, the `expected_matches`, the estimated `precision` and `recall`, and the number
        of `ambiguous` records; with a truth, also the `quality` and the `candidate_recall`.

    Raises:
        BgmError: The input or an argument is wrong. It is a ValueError.

    >>> shop = pd.DataFrame({"id": ["a", "b", "c"], "name": ["Steel kettle 1.7 l", "Blue mug", "Oak desk"]})
    >>> stock = pd.DataFrame({"id": ["x", "y"], "title": ["mug, blue", "KETTLE steel 1,7L"]})
    >>> bgm_bench.link(shop, stock)[["left", "right"]]
      left right
    0    a     y
    1    b     x
    """
    check_relation(relation)
    if precision is not None and not (isinstance(precision, Real) and 0 < precision <= 1):
        raise UsageError(
            f"The precision cannot be {precision!r}. Give a number above 0 and up to 1, such as 0.95."
        )
    sources = [as_source(source) for source in (left, right, known, truth)]
    if review is not None:
        check_output(Path(review), [path for path in sources if isinstance(path, Path)], "--review")
    forms = [
        file_form_of(separator, encoding, *of_table)._replace(is_shared=True)
        for of_table in zip(_for_both(sheet, "sheet"), _for_both(header, "header"), strict=True)
    ]
    form_of_pairs = FileForm(separator, encoding, is_shared=True)
    records = read_both(sources[:2], forms, _for_both(id, "id"))

    pairs = [
        (find_column(one, records[:1])[0], find_column(other, records[1:])[0])
        for one, other in (pair.items() if isinstance(pair, Mapping) else pair)
    ]
    chosen, excluded = (
        [find_column(name, records) for name in ([names] if isinstance(names, str) else names or ())]
        for names in (columns, exclude)
    )
    tables = prepare(records, chosen, excluded, pairs)
    given = [Comparison(tables[0].column(one), tables[1].column(other)) for one, other in pairs]
    if not given:
        check_comparable(*tables)
    nothing = Candidates(*np.empty((2, 0), np.int32))
    decided = (nothing, nothing) if known is None else read_known(sources[2], form_of_pairs, tables)
    true_pairs = None if truth is None else read_known(sources[3], form_of_pairs, tables, needs_match=True)[0]

    linkage = link_sides(Sides(tables[0].columns, tables[1].columns), relation, given, *decided)
    decision = decide(tables, linkage, decided[0], precision)
    for line in decision.summary:
        log.info("%s", line)
    for line in decision.warnings:
        log.warning("%s", line)
    kept = decision.ranked[: decision.n_kept]
    found = linkage.rivalry.pairs.take(kept)
    matches = _frame(tables, found, linkage.scores.probabilities[kept], with_records, unmatched)
    matches.attrs.update(decision.estimates)
    if true_pairs is not None:
        matches.attrs["quality"] = score(np.column_stack(found), np.column_stack(true_pairs))
        matches.attrs["candidate_recall"] = float(np.mean(linkage.rivalry.pairs.find(true_pairs) >= 0))
    if review is not None:
        from bgm_bench.linking.records.review import write_review

        write_review(Path(review), tables, linkage, decision, decided)
    return matches


def _for_both(value: Any, what: str) -> tuple[Any, Any]:
    values = tuple(value) if isinstance(value, list | tuple) else (value,)
    if len(values) > 2:
        raise UsageError(f"Give one {what} for both tables, or the left and the right one.")
    return (values or (None,))[0], (values or (None,))[-1]


def _frame(
    tables: Sequence[RecordTable],
    pairs: Candidates,
    probabilities: np.ndarray,
    with_records: bool,
    unmatched: bool,
) -> pd.DataFrame:
    """By left id, and then by right id. The records without a match come last."""
    ranks = [np.argsort(id_order(table.ids)) for table in tables]
    rows = [pairs.left, pairs.right - len(tables[0].order)]
    order = np.lexsort([rank[own] for rank, own in zip(ranks, rows, strict=True)][::-1])
    rows, probabilities = [own[order] for own in rows], probabilities[order].round(4)
    if unmatched:
        left, right = (
            np.argsort(rank)[~np.isin(np.argsort(rank), own)] for rank, own in zip(ranks, rows, strict=True)
        )
        rows = [
            np.concatenate([rows[0], left, np.full(len(right), -1)]),
            np.concatenate([rows[1], np.full(len(left), -1), right]),
        ]
        probabilities = np.append(probabilities, np.full(len(left) + len(right), np.nan))

    def cells(side: int, values: pa.Array) -> pd.Series:
        return as_series(values.take(pa.array(tables[side].order[rows[side]], mask=rows[side] < 0)))

    frame = {
        "left": cells(0, tables[0].records.ids),
        "right": cells(1, tables[1].records.ids),
        "probability": probabilities,
    }
    for side, prefix in enumerate(("left", "right") if with_records else ()):
        frame |= {f"{prefix}_{name}": cells(side, values) for name, values in tables[side].records.columns}
    return pd.DataFrame(frame)
