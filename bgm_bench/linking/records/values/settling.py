"""Decides how both tables are read. Where a spelling is ambiguous, the paired column decides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import pyarrow as pa

from bgm_bench.linking.records.values import guesses
from bgm_bench.linking.records.values.agreement import (
    Trial,
    can_meet,
    is_clearly_more,
    n_in_range,
    n_shared,
    trials_of,
)
from bgm_bench.linking.records.values.codes import DigitGroups
from bgm_bench.linking.records.values.column import Kind
from bgm_bench.linking.records.values.currencies import may_stand_for
from bgm_bench.linking.records.values.letters import script_shares
from bgm_bench.linking.records.values.numbers import NumberNotation, has_bare_numbers, units_of
from bgm_bench.linking.records.values.reading import Reading
from bgm_bench.linking.records.values.recognition import Options, recognize
from bgm_bench.linking.records.values.shapes import Notations, Shapes
from bgm_bench.readers.model import bare_name

_LEAST_OVERLAP = 0.1  # Of the smaller sample, for the values alone to pair two columns.
_LEAST_OF_ALL, _LEAST_OF_NON_LATIN = 0.01, 0.2  # Of a column's values, in scripts that the other table lacks.
_FOREIGN_SHARE = 0.6


@dataclass(eq=False)
class _Choice:
    """A column while its reading is being decided."""

    sample: pa.Array
    trials: list[Trial]
    reading: Reading
    rivals: list[Reading]  # The other likely readings that nothing has ruled out.
    scripts: dict[str, float]
    partner: "_Choice | None" = None

    @classmethod
    def of(cls, options: Options) -> "_Choice":
        scripts = script_shares(options.sample.to_pylist())
        return cls(options.sample, trials_of(options), options.likely[0], options.likely[1:], scripts)


def settle(
    left: Mapping[str, pa.Array], right: Mapping[str, pa.Array], paired: Sequence[tuple[str, str]] = ()
) -> tuple[list[Reading], list[Reading]]:
    """Each table's readings, from `sample_of` each column by its name. `paired` are the user's pairs."""
    lefts, rights = ([_Choice.of(options) for options in recognize(samples)] for samples in (left, right))
    for left_column, right_column in _pair(lefts, rights, paired):
        _choose(left_column, right_column)
        _spell_alike(left_column, right_column)
    _bridge_scripts(lefts, rights)
    return [_with_guess(column) for column in lefts], [_with_guess(column) for column in rights]


def _pair(
    lefts: list[_Choice], rights: list[_Choice], paired: Sequence[tuple[str, str]]
) -> list[tuple[_Choice, _Choice]]:
    """As the user says, by name, by shared values, and last where each table has one of a kind left."""
    pairs = []

    def join(left: _Choice, right: _Choice) -> None:
        if left.partner is None and right.partner is None:
            left.partner, right.partner = right, left
            pairs.append((left, right))

    def single(columns: list[_Choice]) -> list[_Choice]:
        return [column for column in columns if column.partner is None]

    lefts, rights = (sorted(columns, key=lambda column: column.reading.name) for columns in (lefts, rights))
    for (left_name, right_name), left, right in product(paired, lefts, rights):
        if left_name in left.reading.sources and right_name in right.reading.sources:
            join(left, right)
    bare_names = {column: bare_name(column.reading.name) for column in (*lefts, *rights)}
    for left, right in product(lefts, rights):
        if bare_names[left] == bare_names[right]:
            join(left, right)
    overlaps = {pair: _overlap(*pair) for pair in product(single(lefts), single(rights))}
    for pair in sorted(overlaps, key=overlaps.__getitem__, reverse=True):
        if overlaps[pair] >= _LEAST_OVERLAP:
            join(*pair)
    for kind in (Kind.DATE, Kind.TIME, Kind.PLACE, Kind.TEXT):
        last_lefts = [column for column in single(lefts) if column.reading.kind == kind]
        last_rights = [column for column in single(rights) if column.reading.kind == kind]
        if len(last_lefts) == len(last_rights) == 1:
            join(last_lefts[0], last_rights[0])
    return pairs


def _overlap(left: _Choice, right: _Choice) -> float:
    counts = [n_shared(*trials) for trials in product(left.trials, right.trials) if can_meet(*trials)]
    count = max(counts, default=0)
    # One is taken off, as so much is often chance.
    return (count - 1) / max(min(len(left.trials[0].values), len(right.trials[0].values)), 1)


def _choose(left: _Choice, right: _Choice) -> None:
    """The readings under which the two share the most values, or else the most of their ranges."""
    meetings = [trials for trials in product(left.trials, right.trials) if can_meet(*trials)]
    for measure in (n_shared, n_in_range):
        counts = [measure(*trials) for trials in meetings]
        most = max(counts, default=0)
        meetings = [
            each for each, count in zip(meetings, counts, strict=True) if not is_clearly_more(most, count)
        ]
    if not meetings:
        return

    def merit(trials: tuple[Trial, Trial]) -> tuple[bool, int, int]:
        is_one_kind = trials[0].reading.kind == trials[1].reading.kind
        return is_one_kind, trials[0].is_likely + trials[1].is_likely, n_shared(*trials)

    best = max(meetings, key=merit)
    if not (n_shared(*best) or n_in_range(*best)):
        return
    for side, column in enumerate((left, right)):
        column.reading = best[side].reading
        remaining = [trials[side] for trials in meetings if trials[side].is_likely == best[side].is_likely]
        rivals = dict.fromkeys(trial.reading for trial in remaining if trial.reading != column.reading)
        column.rivals = [rival for rival in rivals if rival.kind == column.reading.kind]


def _spell_alike(left: _Choice, right: _Choice) -> None:
    """So that the same value has the same key in both."""
    readings = left.reading, right.reading
    if all(reading.kind in (Kind.CODE, Kind.TEXT, Kind.FREE_TEXT) for reading in readings):
        for column, facing in ((left, readings[1]), (right, readings[0])):
            column.reading = replace(
                column.reading,
                notations=column.reading.notations or _digit_groups(facing),
                real_words=column.reading.real_words or facing.real_words,
                numerals=max(column.reading.numerals, facing.numerals),
                keeps_case=column.reading.keeps_case or facing.keeps_case,
            )
    if all(reading.kind == Kind.NUMBER for reading in readings):
        samples = Shapes(left.sample), Shapes(right.sample)
        units = [sorted(units_of(sample)) for sample in samples]
        both = sorted(units[0] + units[1], key=len)
        is_one_sided = len(both) == 1
        is_sign_and_code = len(units[0]) == len(units[1]) == 1 and may_stand_for(*both)
        is_mixed = any(
            found and has_bare_numbers(sample) for found, sample in zip(units, samples, strict=True)
        )
        if (is_one_sided or is_sign_and_code) and not is_mixed:
            for column in (left, right):
                column.reading = _without_unit(column.reading)


def _digit_groups(reading: Reading) -> Notations:
    return tuple(notation for notation in reading.notations if isinstance(notation, DigitGroups))


def _without_unit(reading: Reading) -> Reading:
    notations = [each for each in reading.notations if isinstance(each, NumberNotation)]
    return replace(reading, notations=tuple(replace(notation, omits_unit=True) for notation in notations))


def _bridge_scripts(lefts: list[_Choice], rights: list[_Choice]) -> None:
    """Transliterate pairs whose scripts differ, and the unpaired if the other table lacks a script."""
    chosen: set[_Choice] = set()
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


def _has_foreign_script(column: _Choice, others: Sequence[_Choice]) -> bool:
    """Latin letters blur a script that both have, and cost nothing where they share none."""
    least = max(_LEAST_OF_ALL, _LEAST_OF_NON_LATIN * sum(column.scripts.values()))
    return sum(_foreign_shares(column, others)) >= least


def _foreign_shares(column: _Choice, others: Sequence[_Choice]) -> list[float]:
    """Of the column's values, for each script that is far rarer in all the others."""
    return [
        share
        for script, share in column.scripts.items()
        if all(3 * facing.scripts.get(script, 0) < share for facing in others)
    ]


def _with_guess(column: _Choice) -> Reading:
    partner = column.partner
    is_partner_zoned = partner is not None and guesses.is_zoned(partner.reading, partner.sample)
    sentences = (
        guesses.among_rivals(column.reading, column.rivals, column.sample),
        guesses.about_zones(column.reading, column.sample, is_partner_zoned),
    )
    return replace(column.reading, guess=" ".join(filter(None, sentences)))
