"""Finds the rows of a JSON document, in any of the layouts that pandas, R and web services write."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any

from bgm_bench.readers.model import HeaderRule, check_distinct_names
from bgm_bench.readers.scores import NUMBER
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

Document = dict[str, Any]
_KEYS_OF_NAMES = ("columns", "fields", "header", "headers")
_KEYS_OF_ROWS = re.compile(r"data|records|results?|items|rows|values?|hits|docs|features|entries", re.I)
_KEYS_OF_REMARKS = re.compile(r"_?(errors|warnings|messages|links|meta|metadata|schema|fields|columns)", re.I)


def rows_of(document: Document | list[Any], name: str, rule: HeaderRule) -> Iterable[Any]:
    if isinstance(document, list):
        return document
    if (rows := _rows_under_names(document, name)) is not None:
        return rows
    members = list(document.values())
    if _is_list_by_column(document):
        return (dict(zip(document, row, strict=True)) for row in zip(*members, strict=True))
    if not _is_keyed_both_ways(document):
        if path := _path_of_table(document, name):
            return _rows_at(path, document, name)
        for key, member in document.items():
            if _KEYS_OF_ROWS.fullmatch(key) and _is_nested(member):
                return rows_of(member, name, rule)
    if all(isinstance(member, list) for member in members):
        _check_lengths(members, name)
        return []
    if not all(isinstance(member, dict) for member in members):
        return [document]
    if _has_columns_outside(document, name, rule):
        by_row = ({column: cells[key] for column, cells in document.items()} for key in members[0])
        return _with_index(members[0], by_row)
    return _with_index(document, members)


def _rows_under_names(document: Document, name: str) -> Iterable[Document] | None:
    """A list of the columns' names beside a list of lists, as in pandas' layout 'split'."""
    lists = {key: member for key, member in document.items() if isinstance(member, list)}
    names = next((lists[key] for key in _KEYS_OF_NAMES if key in lists), None)
    rows = next((member for key, member in lists.items() if _KEYS_OF_ROWS.fullmatch(key)), None)
    if names is None or rows is None or not all(isinstance(row, list) for row in rows):
        return None
    _check_lengths([names, *rows], name)
    names = [column.get("name", column) if isinstance(column, dict) else column for column in names]
    names = list(map(str, names))
    check_distinct_names(names, name)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    index = lists.get("index", [])
    return _with_index(index, records) if len(index) == len(rows) else records


def _is_table(member: Any) -> bool:
    return isinstance(member, list) and all(isinstance(row, dict | list) for row in member)


def _is_nested(member: Any) -> bool:
    return isinstance(member, dict) and all(isinstance(inner, dict | list) for inner in member.values())


def _is_list_by_column(document: Document) -> bool:
    """A column's cells may be lists or objects themselves, as long as another column's are plain."""
    lengths = {len(member) if isinstance(member, list) else -1 for member in document.values()}
    if len(lengths) != 1 or -1 in lengths:
        return False
    plain = [key for key, member in document.items() if not _is_table(member)]
    return len(plain) == len(document) or any(not _KEYS_OF_REMARKS.fullmatch(key) for key in plain)


def _is_keyed_both_ways(document: Document) -> bool:
    """Records under their ids, or columns under their names. Lists in these are cells, and no tables."""
    members = list(document.values())
    return len(members) > 1 and all(
        isinstance(member, dict) and member.keys() & members[0].keys() for member in members
    )


def _tables(document: Document, above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for key, member in document.items():
        if _is_table(member) and (member or _KEYS_OF_ROWS.fullmatch(key)):
            yield (*above, key), member
        elif isinstance(member, dict) and not _is_keyed_both_ways(member):
            yield from _tables(member, (*above, key))


def _path_of_table(document: Document, name: str) -> tuple[str, ...]:
    """The keys that lead to the one list of rows. Empty if there is none."""
    found = dict(_tables(document, ()))
    tables = {path: rows for path, rows in found.items() if not any(map(_KEYS_OF_REMARKS.fullmatch, path))}
    if not tables:  # Then such a name is the table's own, as a graph's 'links'.
        tables = {path: rows for path, rows in found.items() if len(path) == 1 and path != ("errors",)}
    paths = [path for path, rows in tables.items() if rows] or list(tables)[:1]
    usual = [path for path in paths if _KEYS_OF_ROWS.fullmatch(path[-1])]
    if len(paths) > 1 and len(usual) != 1:
        raise BgmError(
            f"{name}: it holds several tables ({', '.join(map('.'.join, paths))}). "
            "Save the one that you mean by itself."
        )
    if len(paths) > 1:
        others = ", ".join(".".join(path) for path in paths if path not in usual)
        log.warning("%s: it holds more tables than the one that is read: %s.", name, others)
    return next(iter(usual or paths), ())


def _rows_at(path: tuple[str, ...], document: Document, name: str) -> Iterable[Any]:
    log.info("%s: took the rows in '%s'.", name, ".".join(path))
    for key in path[:-1]:
        document = document[key]
    rows = _rows_under_names(document, name) if len(path) > 1 else None
    return document[path[-1]] if rows is None else rows


def _has_columns_outside(document: Document, name: str, rule: HeaderRule) -> bool:
    """Of an object of objects. pandas writes the columns outside, unless it is told otherwise."""
    members = list(document.values())
    outer, inner = list(document), list(members[0])
    outer_is_range = outer == [str(k) for k in range(len(outer))]
    inner_are_numbers = all(map(str.isdigit, inner))
    if inner_are_numbers and not all(map(str.isdigit, outer)) and _has_same_keys(members):
        return True
    if not _has_same_keys(members) or rule.has_known_names(inner):
        is_by_column = False
    else:
        # A column's cells are of one kind, and a row's seldom are.
        kinds = [[_kind(member[key], outer_is_range) for key in inner] for member in members]
        fits_columns, fits_rows = _each_has_one_kind(kinds), _each_has_one_kind(zip(*kinds, strict=True))
        is_matrix = not any("text" in member for member in kinds)
        if fits_columns != fits_rows:
            is_by_column = fits_columns
        elif outer_is_range:
            is_by_column = inner_are_numbers or (is_matrix and rule.is_for_scores)
        else:
            is_by_column = is_matrix or len(outer) < len(inner)
    if is_by_column or inner_are_numbers or not outer_is_range:
        log.warning(
            "%s: took the outer keys as the %s. If they are not, save it as a list of records.",
            name,
            "columns, as pandas writes them" if is_by_column else "rows",
        )
    return is_by_column


def _has_same_keys(members: list[Document]) -> bool:
    return all(member.keys() == members[0].keys() for member in members)


def _kind(cell: Any, tells_fractions: bool) -> str | None:
    if cell is None or cell == "":
        return None
    if not (isinstance(cell, str) and re.fullmatch(f"{NUMBER}|NaN", cell)):
        return "text"
    return "whole" if tells_fractions and cell.isdigit() else "number"


def _each_has_one_kind(groups: Iterable[Iterable[str | None]]) -> bool:
    return all(len(set(kinds) - {None}) <= 1 for kinds in groups)


def _with_index(index: Iterable[Any], records: Iterable[Document]) -> Iterator[Document]:
    return ({"": key} | record for key, record in zip(index, records, strict=True))


def _check_lengths(lists: list[list[Any]], name: str) -> None:
    if len(set(map(len, lists))) > 1:
        raise BgmError(f"{name}: its lists differ in length, so they are no table. Export it again.")
