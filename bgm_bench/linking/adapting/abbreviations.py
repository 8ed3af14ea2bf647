"""Short forms with initials, such as `jsmith` and `NIMR`, which are spelled out as the other table has them.

A way of shortening counts where it gives clearly more of a column's words than it does with a wrong initial.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.execution.executor import TaskExecutor
from bgm_bench.execution.object_store import Handle
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.sides import Edit, Sides, joined
from bgm_bench.values.buffers import concatenated
from bgm_bench.values.column import Column, Floats, Kind

_SAMPLED_ROWS, _SAMPLED_BYTES = 10_000, 200_000  # The most, of each table.
_MOST_COLUMNS = 4  # Of each table: the most varied.
_LEAST_STANDARD_ERRORS = 4
_LEAST_LETTERS = 3
_MOST_MEANINGS = 3
_MINOR_WORDS = "of for the and in on at to de du des la le les et del di da do e y fur und der van voor en"
_SPACE, _NOTHING = (pa.scalar(text, pa.large_string()) for text in (" ", ""))


class Abbreviations(NamedTuple):
    """Those that were spelled out in one column."""

    side: int
    column: str
    n_words: int
    example: tuple[str, str]  # A short form, and what it stands for.


class _Way(NamedTuple):
    columns: tuple[str, ...]  # Together they hold the full name.
    form: int  # Among `_short_forms`.


def spelled_out(executor: TaskExecutor, parts: Parts) -> tuple[Parts, list[Abbreviations]]:
    """Only the texts change. The keys still tell a value that is equal from one that was guessed."""
    edits, found = [], []
    [ways_by_column] = executor.map(_find_ways, [parts])  # As a task, since it reads from the store.
    for (side, name), ways in ways_by_column.items():
        glossary = _glossary(executor, parts, side, name, ways)
        if len(glossary):
            edits.append(Edit(side, name, partial(_with_meanings, executor.store.put(glossary))))
            short, full = (glossary[field][0].as_py() for field in ("short", "full"))
            found.append(Abbreviations(side, name, len(glossary), (short, full)))
    return parts.edited(executor, edits), found


def _find_ways(parts: Parts) -> dict[tuple[int, str], list[_Way]]:
    """By table and column, the ways in which it shortens the other table's names."""
    sample = parts.take(parts.first_rows(min(_SAMPLED_ROWS, int(_SAMPLED_BYTES / (parts.row_bytes + 1)) + 1)))
    words = [{column.name: _words(column.texts) for column in columns} for columns in sample.tables]
    ways: dict[tuple[int, str], list[_Way]] = {}
    for side in (0, 1):
        names = [column.name for column in _most_varied(sample.tables[side], (Kind.TEXT, Kind.CODE))]
        if not names:
            continue
        unknown = pc.unique(pa.concat_arrays([words[side][name] for name in names]))
        unknown = unknown.filter(pc.invert(pc.is_in(unknown, pa.concat_arrays([*words[1 - side].values()]))))
        is_in_column = _are_among(unknown, [words[side][name] for name in names])
        for columns in _name_columns(sample.tables[1 - side]):
            forms = _short_forms(_full_names(sample, 1 - side, columns), shifts=(0, 1))
            hits, by_chance = np.split(_are_among(unknown, forms) @ is_in_column.T, 2)
            for form, k in np.argwhere(hits - by_chance > _LEAST_STANDARD_ERRORS * np.sqrt(hits + by_chance)):
                ways.setdefault((side, names[k]), []).append(_Way(columns, int(form)))
    return ways


def _are_among(words: pa.Array, lists: list[pa.Array]) -> Floats:
    """A row for each list, with a 1 for each of these distinct words that it has."""
    places = pc.index_in(pa.concat_arrays(lists), words).fill_null(len(words)).to_numpy()
    table = np.zeros((len(lists), len(words) + 1))
    table[np.repeat(np.arange(len(lists)), list(map(len, lists))), places] = 1
    return table[:, :-1]


def _most_varied(columns: list[Column], kinds: Sequence[Kind]) -> list[Column]:
    of_kinds = [column for column in columns if column.kind in kinds]
    return sorted(of_kinds, key=lambda column: (-column.variety, column.name))[:_MOST_COLUMNS]


def _name_columns(columns: list[Column]) -> list[tuple[str, ...]]:
    """Each text column, and each two that mostly have one word, as first and last names do."""
    texts = _most_varied(columns, [Kind.TEXT])
    single = [
        each.name for each in texts if 2 * pc.match_substring(each.texts, " ").true_count < len(each.keys)
    ]
    return [*((column.name,) for column in texts), *combinations(sorted(single), 2)]


def _full_names(sides: Sides, side: int, columns: Sequence[str]) -> pa.Array:
    """The distinct ones of several words."""
    texts = pc.binary_join_element_wise(*(sides.column(side, name).texts for name in columns), _SPACE)
    names = pc.utf8_trim_whitespace(texts)
    return pc.unique(names.filter(pc.match_substring(names, " ")))


def _short_forms(names: pa.Array, shifts: Sequence[int] = (0,)) -> list[pa.Array]:
    """For each shift and way, a form of each name. A shift of 1 gives it the previous name's initial."""
    lists = pc.split_pattern(pc.replace_substring(names, "-", " "), " ")
    words, offsets = lists.flatten(), lists.offsets.to_numpy()
    letters = pc.utf8_slice_codeunits(words, 0, 1)
    is_minor = pc.is_in(words, pa.array(_MINOR_WORDS.split(), pa.large_string()))
    every, major = (
        pc.binary_join(pa.ListArray.from_arrays(offsets, kept), _NOTHING)
        for kept in (letters, pc.if_else(is_minor, _NOTHING, letters))
    )
    first, last = words.take(offsets[:-1]), words.take(offsets[1:] - 1)
    of_first, of_last = letters.take(offsets[:-1]), letters.take(offsets[1:] - 1)
    ways = [  # What comes before the initial, the initial, and what follows. For John F. Kennedy:
        ("", of_first, pc.utf8_slice_codeunits(every, 1)),  # jfk
        ("", pc.utf8_slice_codeunits(major, 0, 1), pc.utf8_slice_codeunits(major, 1)),
        ("", of_first, concatenated(pc.utf8_slice_codeunits(every, 1, -1), last)),  # jfkennedy
        ("", of_first, last),  # jkennedy
        (last, of_first, ""),  # kennedyj
        (first, of_last, ""),  # johnk
        ("", of_last, first),  # kjohn
    ]
    orders = [np.roll(np.arange(len(names)), shift) for shift in shifts]
    return [
        concatenated(before, initial.take(rows), after) for rows in orders for before, initial, after in ways
    ]


def _glossary(executor: TaskExecutor, parts: Parts, side: int, name: str, ways: list[_Way]) -> pa.Table:
    """The column's `short` words, each with the words of its `full` names. The least ambiguous first."""
    used = pa.concat_arrays(executor.map(partial(_words_in_part, parts, name), parts.numbers([side])))
    in_part = partial(_meanings_in_part, parts, ways, executor.store.put(pc.unique(used)))
    meanings, known = zip(*executor.map(in_part, parts.numbers([1 - side])), strict=True)
    table = pa.concat_tables(meanings)
    table = table.filter(pc.invert(pc.is_in(table["short"], pa.concat_arrays(known))))
    table = table.group_by(["short", "full"], use_threads=False).aggregate([]).sort_by("full")
    table = table.group_by("short", use_threads=False).aggregate([("full", "list"), ("full", "count")])
    table = table.filter(pc.field("full_count") <= _MOST_MEANINGS)
    table = table.sort_by([("full_count", "ascending"), ("short", "ascending")])
    return pa.table({"short": table["short"], "full": pc.binary_join(table["full_list"], _SPACE)})


def _words_in_part(parts: Parts, name: str, part: tuple[int, int]) -> pa.Array:
    return _words(parts.part(*part).column(part[0], name).texts)


def _meanings_in_part(
    parts: Parts, ways: list[_Way], used: Handle[pa.Array], part: tuple[int, int]
) -> tuple[pa.Table, pa.Array]:
    """The full names of the `used` words, and those of them that the part has itself."""
    sides, side, tables = parts.part(*part), part[0], []
    for columns, form in ways:
        names = _full_names(sides, side, columns)
        tables.append(pa.table({"short": _short_forms(names)[form], "full": names}))
    table, own = pa.concat_tables(tables), _words(joined(sides.tables[side]))
    return table.filter(pc.is_in(table["short"], used.get())), own.filter(pc.is_in(own, used.get()))


def _with_meanings(handle: Handle[pa.Table], column: Column) -> Column:
    glossary, pieces = handle.get(), _pieces(column.texts)
    meanings = glossary["full"].take(pc.index_in(pieces.flatten(), glossary["short"])).combine_chunks()
    spelled = pa.ListArray.from_arrays(pieces.offsets, pc.coalesce(meanings, pieces.flatten()))
    return replace(column, texts=pc.binary_join(spelled, _NOTHING))


def _pieces(texts: pa.Array) -> pa.Array:
    """Each text's runs of letters and what stands between them, so that `jsmith2` has `jsmith`."""
    return pc.split_pattern(pc.replace_substring_regex(texts, r"[ -9]+", "\t\\0\t"), "\t")


def _words(texts: pa.Array) -> pa.Array:
    """The distinct ones that could be short forms."""
    pieces = pc.unique(_pieces(pc.unique(pc.ascii_split_whitespace(texts).flatten())).flatten())
    is_long = pc.greater_equal(pc.utf8_length(pieces), _LEAST_LETTERS)
    return pieces.filter(pc.and_(is_long, pc.utf8_is_alpha(pieces)))
