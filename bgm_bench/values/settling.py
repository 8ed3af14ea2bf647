"""Decides how both tables are read. Where a spelling is ambiguous, the paired column decides."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product

import pyarrow as pa

from bgm_bench.readers.model import bare_name
from bgm_bench.values.agreement import Trial, are_comparable, is_clearly_more, n_in_range, n_shared
from bgm_bench.values.codes import DigitGroups
from bgm_bench.values.column import Kind
from bgm_bench.values.currencies import may_stand_for
from bgm_bench.values.dates import DateNotation
from bgm_bench.values.guesses import guess_about
from bgm_bench.values.numbers import NumberNotation, has_bare_numbers, units_of
from bgm_bench.values.phone_columns import settle_phones
from bgm_bench.values.reading import Reading
from bgm_bench.values.recognition import recognize
from bgm_bench.values.sampled import SampledColumn
from bgm_bench.values.unit_columns import settle_units

_LEAST_OVERLAP = 0.1  # Of the smaller sample, for the values alone to pair two columns.
_LEAST_OF_ALL, _LEAST_OF_NON_LATIN = 0.01, 0.2  # Of a column's values, in scripts that the other table lacks.
_FOREIGN_SHARE = 0.6


def settle(
    left: Mapping[str, pa.Array], right: Mapping[str, pa.Array], paired: Sequence[tuple[str, str]] = ()
) -> tuple[list[Reading], list[Reading]]:
    """Each table's readings, from `sample_of` each column by its name. `paired` are the user's pairs."""
    lefts, rights = recognize(left), recognize(right)
    for left_column, right_column in _pair(lefts, rights, paired):
        _choose(left_column, right_column)
        _spell_alike(left_column, right_column)
    settle_phones(lefts, rights)
    settle_units(lefts, rights)
    _bridge_scripts(lefts, rights)
    for column in (*lefts, *rights):
        column.reading = replace(column.reading, guess=guess_about(column))
    return [column.reading for column in lefts], [column.reading for column in rights]


def _pair(
    lefts: list[SampledColumn], rights: list[SampledColumn], paired: Sequence[tuple[str, str]]
) -> list[tuple[SampledColumn, SampledColumn]]:
    """As the user says, by name, by shared values, and last where each table has one of a kind left."""
    pairs = []

    def join(left: SampledColumn, right: SampledColumn) -> None:
        if left.partner is None and right.partner is None:
            left.partner, right.partner = right, left
            pairs.append((left, right))

    def unpaired(columns: list[SampledColumn]) -> list[SampledColumn]:
        return [column for column in columns if column.partner is None]

    lefts, rights = (sorted(columns, key=lambda column: column.reading.name) for columns in (lefts, rights))
    for (left_name, right_name), left, right in product(paired, lefts, rights):
        if left_name in left.reading.sources and right_name in right.reading.sources:
            join(left, right)
    bare_names = {column: bare_name(column.reading.name) for column in (*lefts, *rights)}
    for left, right in product(lefts, rights):
        if bare_names[left] == bare_names[right]:
            join(left, right)
    overlaps = {pair: _overlap(*pair) for pair in product(unpaired(lefts), unpaired(rights))}
    for pair in sorted(overlaps, key=overlaps.__getitem__, reverse=True):
        if overlaps[pair] >= _LEAST_OVERLAP:
            join(*pair)
    for kind in (Kind.DATE, Kind.TIME, Kind.PLACE, Kind.TEXT):
        last_lefts = [column for column in unpaired(lefts) if column.reading.kind == kind]
        last_rights = [column for column in unpaired(rights) if column.reading.kind == kind]
        if len(last_lefts) == len(last_rights) == 1:
            join(last_lefts[0], last_rights[0])
    return pairs


def _overlap(left: SampledColumn, right: SampledColumn) -> float:
    counts = [n_shared(*trials) for trials in product(left.trials, right.trials) if are_comparable(*trials)]
    count = max(counts, default=0)
    # One shared value is often chance, and does not count.
    return (count - 1) / max(min(len(left.trials[0].values), len(right.trials[0].values)), 1)


def _choose(left: SampledColumn, right: SampledColumn) -> None:
    """The readings under which the two share the most values, or else the most of their ranges."""
    candidates = [trials for trials in product(left.trials, right.trials) if are_comparable(*trials)]
    for measure in (n_shared, n_in_range):
        counts = [measure(*trials) for trials in candidates]
        most = max(counts, default=0)
        candidates = [
            each for each, count in zip(candidates, counts, strict=True) if not is_clearly_more(most, count)
        ]
    if not candidates:
        return

    def merit(trials: tuple[Trial, Trial]) -> tuple[bool, int, int]:
        is_one_kind = trials[0].reading.kind == trials[1].reading.kind
        return is_one_kind, trials[0].is_likely + trials[1].is_likely, n_shared(*trials)

    best = max(candidates, key=merit)
    if not (n_shared(*best) or n_in_range(*best)):
        return
    for side, column in enumerate((left, right)):
        column.reading = best[side].reading
        remaining = [trials[side] for trials in candidates if trials[side].is_likely == best[side].is_likely]
        rivals = dict.fromkeys(trial.reading for trial in remaining if trial.reading != column.reading)
        column.rivals = [rival for rival in rivals if rival.kind == column.reading.kind]


def _spell_alike(left: SampledColumn, right: SampledColumn) -> None:
    """So that the same value has the same key in both."""
    kinds = {left.reading.kind, right.reading.kind}
    if kinds <= {Kind.CODE, Kind.TEXT, Kind.FREE_TEXT}:
        _spell_texts_alike(left, right)
    if kinds == {Kind.NUMBER}:
        _spell_numbers_alike(left, right)
    elif kinds == {Kind.DATE}:
        _spell_dates_alike(left, right)
    elif kinds <= {Kind.CODE, Kind.TEXT, Kind.NUMBER}:
        _group_digits_alike(left, right)


def _spell_texts_alike(left: SampledColumn, right: SampledColumn) -> None:
    for column, other in ((left, right.reading), (right, left.reading)):
        column.reading = replace(
            column.reading,
            notations=column.reading.notations or other.notations_of(DigitGroups),
            real_words=column.reading.real_words or other.real_words,
            numerals=max(column.reading.numerals, other.numerals),
            keeps_case=column.reading.keeps_case or other.keeps_case,
        )


def _group_digits_alike(left: SampledColumn, right: SampledColumn) -> None:
    """030 1234567 is 0301234567 where that makes more values equal."""
    ungrouped = (DigitGroups(None),)
    before = left.values(left.reading.notations) & right.values(right.reading.notations)
    if is_clearly_more(len(left.values(ungrouped) & right.values(ungrouped)), max(len(before), 1)):
        for column in (left, right):
            column.reading, column.rivals = Reading(column.reading.sources, Kind.CODE, ungrouped), []


def _spell_numbers_alike(left: SampledColumn, right: SampledColumn) -> None:
    columns = left, right
    units = [sorted(units_of(column.shapes)) for column in columns]
    both = sorted(units[0] + units[1], key=len)
    is_sign_and_code = len(units[0]) == len(units[1]) == 1 and may_stand_for(*both)
    is_mixed = any(
        found and has_bare_numbers(each.shapes) for found, each in zip(units, columns, strict=True)
    )
    for column in columns:
        if (len(both) == 1 or is_sign_and_code) and not is_mixed:
            column.amend(NumberNotation, omits_unit=True)
        elif is_mixed and not all(units):
            column.amend(NumberNotation, keeps_scale=True)
    # A spreadsheet writes 15 digits of a result, where a program writes 17.
    exact = [column.values(column.reading.notations) for column in columns]
    rounded = [
        column.values(column.reading.amended(NumberNotation, is_rounded=True).notations) for column in columns
    ]
    has_one_rounded = (exact[0] == rounded[0]) != (exact[1] == rounded[1])
    if has_one_rounded and len(rounded[0] & rounded[1]) > len(exact[0] & exact[1]):
        for column in columns:
            column.amend(NumberNotation, is_rounded=True)


def _spell_dates_alike(left: SampledColumn, right: SampledColumn) -> None:
    """Midnight in a zone is that day, unless the other column has times and could have that instant."""
    days = [column for column in (left, right) if column.reading.holds_days(column.shapes)]
    keeps_days = len(days) == 2 or any(not any(column.zones_given()) for column in days)
    for column in (left, right):
        column.amend(DateNotation, keeps_days=keeps_days)


def _bridge_scripts(lefts: list[SampledColumn], rights: list[SampledColumn]) -> None:
    """Transliterate pairs whose scripts differ, and the unpaired if the other table lacks a script."""
    chosen: set[SampledColumn] = set()
    for columns, others in ((lefts, rights), (rights, lefts)):
        for column in columns:
            if column.partner is not None and _has_foreign_script(column, [column.partner]):
                chosen.update((column, column.partner))
            elif column.partner is None and others and _has_foreign_script(column, others):
                chosen.update(each for each in (*lefts, *rights) if each.partner is None)
    for column in chosen:
        other_table = rights if column in lefts else lefts
        others = [column.partner] if column.partner else other_table
        is_foreign = any(share >= _FOREIGN_SHARE for share in _foreign_shares(column, others))
        column.reading = replace(column.reading, transliterates=True, is_foreign=is_foreign)


def _has_foreign_script(column: SampledColumn, others: Sequence[SampledColumn]) -> bool:
    """Latin letters blur a script that both have, and cost nothing where they share none."""
    least = max(_LEAST_OF_ALL, _LEAST_OF_NON_LATIN * sum(column.scripts.values()))
    return sum(_foreign_shares(column, others)) >= least


def _foreign_shares(column: SampledColumn, others: Sequence[SampledColumn]) -> list[float]:
    """Of the column's values, for each script that is far rarer in all the others."""
    return [
        share
        for script, share in column.scripts.items()
        if all(3 * other.scripts.get(script, 0) < share for other in others)
    ]
