"""`bgm_bench.link` and `bgm_bench.dedupe`, which the commands of those names call."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bgm_bench.inference.relation import AnyRelation, check_relation
from bgm_bench.linking.clustering import (
    PairsInClusters,
    cluster_facts,
    clusters_frame,
    connected_records,
    first_records,
    pairwise_quality,
    unique_frame,
)
from bgm_bench.linking.request import Request, carried_out, report
from bgm_bench.linking.result import against_truth, estimates_of, kept_records, matches_frame
from bgm_bench.linking.summary import summarize, summarize_clusters
from bgm_bench.support.errors import UsageError


def link(
    left: Any,
    right: Any,
    *,
    id: str | tuple[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    pair: Mapping[str, str] | Sequence[tuple[str, str]] = (),
    same: str | Mapping[str, str] | Sequence[str | tuple[str, str]] = (),
    exclude: str | Sequence[str] = (),
    relation: AnyRelation = "one-to-one",
    pair_copies: bool = False,
    meaning: bool = False,
    model: str | os.PathLike[str] | None = None,
    precision: float | None = None,
    known: Any = None,
    truth: Any = None,
    with_records: bool = False,
    with_copies: bool = False,
    unmatched: bool = False,
    review: str | os.PathLike[str] | None = None,
    ask: str | os.PathLike[str] | bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | tuple[str | int, str | int] | None = None,
    header: bool | tuple[bool | None, bool | None] | None = None,
    jobs: int | None = None,
    memory: int | None = None,
    scheduler: str | None = None,
    workdir: str | os.PathLike[str] = ".",
) -> pd.DataFrame:
    """Find which records of two tables match, without labels and without settings.

    Args:
        left, right: Files in any format that `bgm` reads, pandas or polars DataFrames, or Arrow data.
        id: The id column, or the left and the right one. By default it is found. With "", and where there is
            none, ids are row numbers from 0, or the index of a pandas DataFrame.
        columns, exclude: Compare only these columns, or all but these. An id that is named is compared.
        pair: Left columns, each with the right one to compare it with. Others are still aligned.
        same: Columns in which a match must agree, unless a value is empty. Each is a name that both tables
            have, or a left and a right name as a tuple or as "left=right".
        relation: "many-to-one" looks up the left records in a clean right table. "many-to-many" is for
            tables that both hold duplicates. It gives every pair of records of one entity, with a `cluster`.
        pair_copies: Identical records are real, such as two equal fares. Pair them off in the tables' order.
        meaning: Compare what texts mean too, in any language. The first use fetches a language model.
        model: The language model's name, or its folder. It implies `meaning`. By default `multilingual`.
        precision: Keep the most matches that have this expected precision, and not the best expected F1.
        known: Pairs of ids, with or without a label. They are kept as given, and teach the model. Rows whose
            label is empty are skipped. It may be a list of several files or tables.
        truth: Pairs of ids to evaluate the matches by. It changes none.
        with_records: Add both records' columns.
        with_copies: Add the ids of the unmatched records that are identical to a matched one, as lists.
        unmatched: Add a row for each record without a match.
        review: Write a page to this file, on which to check the doubtful pairs.
        ask: Write the pairs whose answers would help most to this CSV or xlsx file, to be filled in and given
            to `known`. With a file or with True, `pd.DataFrame(matches.attrs["questions"])` has them too.
        separator, encoding, sheet: Those of the files, where they are not detected.
        header: Whether the tables' first rows name the columns, or that for each. By default it is detected.
        jobs: The threads, by default one for each CPU. The result does not depend on it.
        memory: The bytes that it may use, by default 85% of what is free. Beyond, it works on disk.
        scheduler: The address of a Dask scheduler, whose workers then do the work. The result is the same.
        workdir: Where temporary files go if memory is short. With a scheduler, all its workers must see it.

    Returns:
        The `left` id, the `right` id and the `probability` of each match, by left id. `attrs` has the columns
        that were `compared`, the `expected_matches`, the estimated `precision` and `recall`, the number
        of `ambiguous` records, and the `groups` of matches that differ in the same columns; with a truth,
        also the `quality` and the `candidate_recall`.

    Raises:
        BgmError: The input or an argument is wrong. It is a ValueError.

    >>> shop = pd.DataFrame({"id": ["a", "b", "c"], "name": ["Steel kettle 1.7 l", "Blue mug", "Oak desk"]})
    >>> stock = pd.DataFrame({"id": ["x", "y"], "title": ["mug, blue", "KETTLE steel 1,7L"]})
    >>> bgm_bench.link(shop, stock)[["left", "right"]]
      left right
    0    a     y
    1    b     x
    """
    request = Request.among(locals())
    check_relation(relation, AnyRelation)
    if pair_copies and relation != "one-to-one":
        raise UsageError(
            f"With --relation {relation}, every copy is matched anyway. Leave out --pair-copies."
        )
    with carried_out([left, right], relation, request) as (outcome, true_pairs):
        kept = kept_records(outcome, pair_copies)
        matches = matches_frame(outcome.tables, kept, with_records, with_copies, unmatched)
        estimates = estimates_of(outcome, kept)
        matches.attrs.update(estimates)
        if true_pairs is not None:
            matches.attrs.update(against_truth(outcome, kept, true_pairs))
        summary = summarize(outcome, kept.positions, estimates, pair_copies)
        report(matches, outcome, kept.positions, summary, request)
    return matches


def dedupe(
    table: Any,
    *,
    id: str | None = None,
    columns: str | Sequence[str] | None = None,
    same: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    meaning: bool = False,
    model: str | os.PathLike[str] | None = None,
    precision: float | None = None,
    known: Any = None,
    truth: Any = None,
    unique: bool = False,
    with_records: bool = False,
    review: str | os.PathLike[str] | None = None,
    ask: str | os.PathLike[str] | bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    jobs: int | None = None,
    memory: int | None = None,
    scheduler: str | None = None,
    workdir: str | os.PathLike[str] = ".",
) -> pd.DataFrame:
    """Find the records of a table that are one entity, without labels and without settings.

    Args:
        table: A file in any format that `bgm` reads, a pandas or polars DataFrame, or Arrow data.
        unique: Return the table itself, with the fullest record of each cluster.
        with_records: Add the table's columns.
        truth: Each record's id and its `cluster`, or pairs of ids, to evaluate by. It changes nothing.

    The other arguments are those of `link`, for one table.

    Returns:
        For each record, in the table's order: its `id`, its `cluster`, which is the id of that cluster's
        first record, and the `probability` that it belongs there. `attrs` has the columns that were
        `compared`, the numbers of `clusters` and of `duplicates`, the size of the `largest` cluster, the
        estimated `precision` of the pairs within clusters and their `groups`; with a truth, the `quality`.

    Raises:
        BgmError: The input or an argument is wrong. It is a ValueError.

    >>> people = pd.DataFrame({
    ...     "id": ["a", "b", "c"],
    ...     "name": ["Ada Quill", "Tom Reed", "Ada Quil"],
    ...     "street": ["4 Mill Lane", "19 Oak Road", "4 Mill Lane"],
    ... })
    >>> bgm_bench.dedupe(people)["cluster"].tolist()
    ['a', 'b', 'a']
    """
    request = Request.among(locals())
    with carried_out([table], "many-to-many", request) as (outcome, true_pairs):
        firsts = first_records(outcome)
        if unique:
            result = unique_frame(outcome.tables[0].source, firsts)
        else:
            result = clusters_frame(outcome, firsts, with_records)
        facts = cluster_facts(outcome.decision, firsts)
        result.attrs.update(facts)
        if true_pairs is not None:
            result.attrs["quality"] = pairwise_quality(firsts, connected_records(true_pairs, len(firsts)))
        report(result, outcome, PairsInClusters(firsts), summarize_clusters(outcome, firsts, facts), request)
    return result
