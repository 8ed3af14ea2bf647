"""The columns that the user names: to compare, to leave out, to pair, and to demand agreement in."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import pyarrow.compute as pc

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.linking.tables.preparing import Prepared, Spellings, prepare
from bgm_bench.linking.tables.sides import ColumnPair
from bgm_bench.linking.tables.sources import Source, in_sentence
from bgm_bench.readers.model import folded
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean
from bgm_bench.values.column import Column, Kind

_LOOKED_AT = 50_000  # Rows of each table, to see whether they can be compared.
_DIGIT, _WORD = r"\d", r"\pL{4}"


def choose_columns(
    executor: TaskExecutor,
    sources: list[Source],
    columns: str | Sequence[str] | None,
    pair: Mapping[str, str] | Sequence[tuple[str, str]],
    same: str | Mapping[str, str] | Sequence[str | tuple[str, str]],
    exclude: str | Sequence[str],
) -> tuple[Prepared, list[ColumnPair], list[ColumnPair]]:
    """The tables with those columns, the columns to compare in any case, and those that must agree."""
    agreeing = _column_pairs(same, sources)
    pairs = [*agreeing, *_column_pairs(pair, sources)]
    chosen, excluded = (
        [_find_column(member, sources) for name in _listed(names) for member in _members(name, sources)]
        for names in (columns, exclude)
    )
    _check_choice(sources, chosen, excluded, pairs)
    prepared = prepare(executor, sources, chosen, excluded, pairs)
    left_table, right_table = prepared.tables
    paired = [(left_table.column_name(left), right_table.column_name(right)) for left, right in pairs]
    if not paired and not prepared.keys:
        _check_comparable(prepared)
    return prepared, [*paired, *prepared.keys], paired[: len(agreeing)]


def _check_choice(
    sources: Sequence[Source],
    chosen: Sequence[Spellings],
    excluded: Sequence[Spellings],
    pairs: Sequence[Spellings],
) -> None:
    for side, source in enumerate(sources):
        paired = {names[side] for names in pairs}
        left_out = {names[side] for names in excluded}
        for name in source.all_columns:
            if name in paired & left_out:
                raise UsageError(
                    f"{source.name}: '{name}' is given to --exclude, and also to --pair or --same. "
                    "Leave out one of the two."
                )
        if chosen and not paired and not any(names[side] for names in chosen):
            raise UsageError(
                f"{source.name}: --column names none of its columns. Add one of these: "
                f"{', '.join(source.all_columns)}."
            )


def _check_comparable(prepared: Prepared) -> None:
    """The tables need columns of one kind or name, or else both need digits, or both words."""
    readings = [table.readings for table in prepared.tables]
    kinds = [{Kind.TEXT if each.kind == Kind.FREE_TEXT else each.kind for each in side} for side in readings]
    names = [{folded(each.name) for each in side} for side in readings]
    if kinds[0] & kinds[1] or names[0] & names[1]:
        return
    sample = prepared.parts.take(prepared.parts.first_rows(_LOOKED_AT))
    if any(_holds(sample.left, pattern) and _holds(sample.right, pattern) for pattern in (_DIGIT, _WORD)):
        return
    held = (
        f"{in_sentence(table.source.name)} has "
        + ", ".join(f"{reading.name} ({reading.kind})" for reading in table.readings)
        for table in prepared.tables
    )
    raise BgmError(
        f"No columns can be compared: {'; '.join(held)}. "
        "Add a column that both have, or pair two with --pair."
    )


def _holds(columns: list[Column], pattern: str) -> bool:
    return any(pc.match_substring_regex(column.texts, pattern).true_count for column in columns)


def _column_pairs(given: Any, sources: list[Source]) -> list[Spellings]:
    """As the tables spell them."""
    members = given.items() if isinstance(given, Mapping) else _listed(given)
    return [_column_pair(member, sources) for names in members for member in _members(names, sources)]


def _members(name: Any, sources: Sequence[Source]) -> list[Any]:
    """`address` stands for `address.street` and `address.city`, unless it is a column itself."""
    if not isinstance(name, str) or any(_spelling(name, source) for source in sources):
        return [name]
    columns = dict.fromkeys(column for source in sources for column in source.all_columns)
    return [column for column in columns if column.casefold().startswith(f"{name.casefold()}.")] or [name]


def _column_pair(names: Any, sources: list[Source]) -> Spellings:
    """From a left and a right name, from "left=right", or from one name that both tables have."""
    if isinstance(names, str) and "=" in names and not any(_spelling(names, source) for source in sources):
        names = names.split("=", 1)
    if isinstance(names, str | Integral):
        spellings = _find_column(names, sources)
        if None in spellings:
            lacking = sources[spellings.index(None)]
            raise UsageError(
                f"{lacking.name}: there is no column '{names}'. Name each table's, as in LEFT=RIGHT. "
                f"Its columns are {', '.join(lacking.all_columns)}."
            )
        return spellings
    if not (isinstance(names, Sequence) and len(names) == 2):
        raise UsageError(f"{names!r} does not name columns. Give a name, or a left and a right one.")
    return [_find_column(name, [source])[0] for name, source in zip(names, sources, strict=True)]


def _listed(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _find_column(name: object, sources: Sequence[Source]) -> Spellings:
    """At least one of the tables has it. A DataFrame's column may have a number for a name."""
    found = [_spelling(str(name), source) for source in sources]
    if not any(found):
        hint = did_you_mean(str(name), (column for source in sources for column in source.all_columns))
        first, *others = dict.fromkeys(source.name for source in sources)
        tables = " and ".join([first, *map(in_sentence, others)])
        raise UsageError(f"{tables}: there is no column '{name}'. {hint}")
    return found


def _spelling(name: str, source: Source) -> str | None:
    if name in source.all_columns:
        return name
    return next((column for column in source.all_columns if folded(column) == folded(name)), None)
