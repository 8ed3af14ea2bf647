"""`bgm_bench.link`, which `bgm link` calls."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bgm_bench.execution.resources import Resources
from bgm_bench.execution.shelf_folder import clear_abandoned_shelves
from bgm_bench.inference.relation import Relation, check_relation
from bgm_bench.linking.answers.groups import find_groups
from bgm_bench.linking.answers.questions import choose_questions
from bgm_bench.linking.answers.sheet import check_questions_file, questions_table, write_questions
from bgm_bench.linking.answers.teaching import taught
from bgm_bench.linking.decision import check_precision, decide
from bgm_bench.linking.linker import link_parts
from bgm_bench.linking.outputs import check_page_file, check_places
from bgm_bench.linking.result import against_truth, kept_records, matches_frame
from bgm_bench.linking.summary import estimates_of, group_facts, summarize
from bgm_bench.linking.tables.choosing import choose_columns
from bgm_bench.linking.tables.known import as_rows, known_rows, known_sources, read_known, read_truth
from bgm_bench.linking.tables.reading import open_tables
from bgm_bench.readers.model import FileForm, file_form_of
from bgm_bench.readers.opening import STANDARD_INPUT, as_source
from bgm_bench.support.errors import UsageError

log = logging.getLogger(__name__)


def link(
    left: Any,
    right: Any,
    *,
    id: str | tuple[str, str] | None = None,
    columns: str | Sequence[str] | None = None,
    pair: Mapping[str, str] | Sequence[tuple[str, str]] = (),
    same: str | Mapping[str, str] | Sequence[str | tuple[str, str]] = (),
    exclude: str | Sequence[str] = (),
    relation: Relation = "one-to-one",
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
        relation: "many-to-one" looks up the left records in a clean right table.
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
    check_relation(relation)
    check_precision(precision)
    left, right, truth = map(as_source, (left, right, truth))
    known = known_sources(known)
    page = None if review is None else _as_path(review, "review")
    questions_file = None if ask is None or isinstance(ask, bool) else _as_path(ask, "ask")
    _check_files([left, right, truth, *known], page, questions_file)
    forms = [
        file_form_of(separator, encoding, *of_table)._replace(is_shared=True)
        for of_table in zip(_for_both(sheet, "sheet"), _for_both(header, "header"), strict=True)
    ]
    id_names = [None if name is None else str(name) for name in _for_both(id, "id")]
    form_of_pairs = FileForm(separator, encoding, is_shared=True)
    resources, folder = Resources(jobs=jobs, memory=memory, scheduler=scheduler), _as_path(workdir, "workdir")
    clear_abandoned_shelves(folder)

    with open_tables([left, right], forms, id_names, resources, folder) as (crew, sources):
        prepared, paired, agreeing = choose_columns(crew, sources, columns, pair, same, exclude)
        tables = prepared.tables
        answers, mistakes = read_known(known, form_of_pairs, tables)
        true_pairs = None if truth is None else read_truth(truth, form_of_pairs, tables, relation)

        linkage = link_parts(crew, prepared.parts, relation, paired, agreeing, known_rows(answers, tables))
        linkage = taught(linkage, as_rows(mistakes, tables))
        decision = decide(linkage, precision)
        kept = kept_records(tables, linkage, decision, answers)
        groups = find_groups(linkage, decision)
        summary = summarize(prepared, linkage, decision, groups, answers, kept.positions)

        matches = matches_frame(tables, kept, with_records, with_copies, unmatched)
        matches.attrs.update(estimates_of(tables, linkage, decision))
        matches.attrs["groups"] = group_facts(tables, linkage, decision, groups)
        if ask:
            asked = linkage.rivalry.pairs.take(choose_questions(linkage, decision, groups))
            matches.attrs["questions"] = questions_table(tables, asked, matches.attrs["compared"])
        if true_pairs is not None:
            matches.attrs.update(against_truth(tables, linkage, kept, true_pairs))
        if page is not None:
            from bgm_bench.linking.review import write_review

            write_review(page, tables, linkage, decision, groups, summary, answers)

    for line in summary.lines:
        log.info("%s", line)
    for line in summary.warnings:
        log.warning("%s", line)
    if questions_file is not None:
        write_questions(questions_file, matches.attrs["questions"])
    return matches


def _as_path(value: object, keyword: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise UsageError(f"{keyword} cannot be {value!r}. Give a path.")
    return Path(value).expanduser()


def _check_files(sources: list[Any], page: Path | None, questions: Path | None) -> None:
    inputs = [path for path in sources if isinstance(path, Path)]
    if inputs.count(STANDARD_INPUT) > 1:
        raise UsageError("Only one of the files can come from standard input.")
    check_places({"--review": page, "--ask": questions})
    if page is not None:
        check_page_file(page, inputs)
    if questions is not None:
        check_questions_file(questions, inputs)


def _for_both(value: Any, what: str) -> tuple[Any, Any]:
    if not isinstance(value, list | tuple):
        return value, value
    if len(value) > 2:
        raise UsageError(f"Give one {what} for both tables, or the left and the right one.")
    return (value[0], value[-1]) if value else (None, None)
