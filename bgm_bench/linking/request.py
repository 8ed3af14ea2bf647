"""What `link` and `dedupe` do alike: check the arguments, open the tables, and write what is asked for."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bgm_bench.execution.resources import Resources
from bgm_bench.execution.store_folder import clear_abandoned_stores
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.relation import AnyRelation
from bgm_bench.linking.answers.sheet import check_questions_file, questions_table, write_questions
from bgm_bench.linking.answers.teaching import taught
from bgm_bench.linking.decision import check_precision, decide
from bgm_bench.linking.linker import link_tables
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.outputs import check_page_file, check_places
from bgm_bench.linking.review.page import write_review
from bgm_bench.linking.review.spot_check import KeptPairs
from bgm_bench.linking.summary import Summary
from bgm_bench.linking.tables.choosing import choose_columns
from bgm_bench.linking.tables.known import as_rows, known_rows, known_sources, read_known
from bgm_bench.linking.tables.reading import open_tables
from bgm_bench.linking.tables.truth import read_truth
from bgm_bench.readers.model import FileForm, file_form_of
from bgm_bench.readers.opening import STANDARD_INPUT, as_source
from bgm_bench.support.errors import UsageError

log = logging.getLogger(__name__)

_MOST_GROUPS = 50  # In the result's `attrs`.


class Request(NamedTuple):
    """The arguments that both have, as they were given."""

    id: Any
    columns: Any
    same: Any
    exclude: Any
    precision: float | None
    known: Any
    truth: Any
    review: Any
    ask: Any
    separator: str | None
    encoding: str | None
    sheet: Any
    header: Any
    jobs: int | None
    memory: int | None
    scheduler: str | None
    workdir: Any
    meaning: bool
    model: Any
    pair: Any = ()

    @classmethod
    def among(cls, arguments: dict[str, Any]) -> "Request":
        return cls(**{name: arguments[name] for name in cls._fields if name in arguments})

    @property
    def page(self) -> Path | None:
        return None if self.review is None else _as_path(self.review, "review")

    @property
    def questions_file(self) -> Path | None:
        return None if self.ask is None or isinstance(self.ask, bool) else _as_path(self.ask, "ask")


@contextmanager
def carried_out(
    given: Sequence[Any], relation: AnyRelation, request: Request
) -> Iterator[tuple[Outcome, RowPairs | None]]:
    """For one table or two: the outcome, and any true pairs. The cells are at hand until the block ends."""
    check_precision(request.precision)
    given, truth, known = list(map(as_source, given)), as_source(request.truth), known_sources(request.known)
    _check_files([*given, truth, *known], request.page, request.questions_file)
    sheets, headers, ids = (
        _for_each(getattr(request, name), name, len(given)) for name in ("sheet", "header", "id")
    )
    forms = [
        file_form_of(request.separator, request.encoding, *of_table)._replace(is_shared=True)
        for of_table in zip(sheets, headers, strict=True)
    ]
    id_names = [None if name is None else str(name) for name in ids]
    form_of_pairs = FileForm(request.separator, request.encoding, is_shared=True)
    resources = Resources(jobs=request.jobs, memory=request.memory, scheduler=request.scheduler)
    folder = _as_path(request.workdir, "workdir")
    clear_abandoned_stores(folder)
    embed, reserved = None, 0
    if request.meaning or request.model is not None:  # Nothing else needs these imports.
        from bgm_bench.linking.meaning.model import ready_model
        from bgm_bench.linking.meaning.vectors import with_meanings

        model = ready_model(request.model)
        embed, reserved = partial(with_meanings, model), model.memory_bytes()

    with open_tables(given, forms, id_names, resources, folder, reserved) as (executor, sources):
        prepared, paired, agreeing = choose_columns(
            executor, [sources[0], sources[-1]], request.columns, request.pair, request.same, request.exclude
        )
        tables = prepared.tables
        answers, mistakes = read_known(known, form_of_pairs, tables)
        true_pairs = None if truth is None else read_truth(truth, form_of_pairs, tables, relation)

        linkage = link_tables(
            executor, prepared, relation, paired, agreeing, known_rows(answers, tables), embed
        )
        linkage = taught(linkage, as_rows(mistakes, tables))
        yield Outcome(tables, prepared.keys, answers, linkage, decide(linkage, request.precision)), true_pairs


def report(
    result: pd.DataFrame, outcome: Outcome, kept: KeptPairs, summary: Summary, request: Request
) -> None:
    """Completes the result's `attrs`, writes the page and the questions, and logs the summary."""
    result.attrs["compared"] = [(each.left.name, each.right.name) for each in outcome.linkage.comparisons]
    result.attrs["groups"] = [
        {
            "columns": group.labels,
            "pairs": outcome.n_pairs(group.members),
            "suspect": group.is_suspect,
            "precision_if_wrong": outcome.precision_if_wrong(group),
        }
        for group in outcome.groups[:_MOST_GROUPS]
    ]
    if request.ask:
        asked = outcome.linkage.rivalry.pairs.take(outcome.questions)
        result.attrs["questions"] = questions_table(outcome.tables, asked, result.attrs["compared"])
    if request.page is not None:
        write_review(request.page, outcome, kept, summary)
    for line in summary.lines:
        log.info("%s", line)
    for line in summary.warnings:
        log.warning("%s", line)
    if request.questions_file is not None:
        write_questions(request.questions_file, result.attrs["questions"])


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


def _for_each(value: Any, what: str, n_tables: int) -> list[Any]:
    values = list(value) if isinstance(value, list | tuple) else [value]
    if len(values) > n_tables:
        choice = " for both tables, or the left and the right one" if n_tables == 2 else ""
        raise UsageError(f"Give one {what}{choice}.")
    return values if len(values) == n_tables else (values or [None]) * n_tables
