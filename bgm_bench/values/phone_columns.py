"""Which columns hold phone numbers, and of which country those are that do not say it."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bgm_bench.readers.header import words_in
from bgm_bench.values.column import Kind
from bgm_bench.values.phones import PhoneNotation, are_phones, have_plus
from bgm_bench.values.reading import Reading
from bgm_bench.values.sampled import SampledColumn
from bgm_bench.values.shapes import MOSTLY, Shapes

_NAMES = {"tel", "tlf", "fax", "mobile", "mobil", "cell", "handy", "movil", "celular", "msisdn", "телефон"}
_PARTS_OF_NAMES = ("phone", "telefo", "teléfo", "puhelin")
_NORTH_AMERICA = 1  # Its numbers are written with and without a 1 in front, where others have a 0.
_MOST_COUNTRIES = 3
_LOOKED_UP = 100  # Numbers of a sample that `phonenumbers` is asked about.


def settle_phones(lefts: Sequence[SampledColumn], rights: Sequence[SampledColumn]) -> None:
    """A pair of columns has one country, and so have all the columns without a partner."""
    possible = [column for column in (*lefts, *rights) if _may_hold_phones(column)]
    single = [column for column in possible if column.partner not in possible]
    for column in possible:
        if column in lefts and column not in single and column.partner:
            pair = [column, column.partner]
            if any(map(_holds_phones, pair)):
                _settle(pair)
    known = list(filter(_holds_phones, single))
    endings = set().union(*map(_endings, known))
    if known:
        _settle([column for column in single if column in known or len(_endings(column) & endings) > 1])


def _may_hold_phones(column: SampledColumn) -> bool:
    is_of_kind = column.reading.kind in (Kind.CODE, Kind.TEXT, Kind.NUMBER)
    return is_of_kind and 2 * are_phones(column.shapes).sum() > len(column.sample)


def _holds_phones(column: SampledColumn) -> bool:
    words = words_in(column.reading.name)
    is_named = any(word in _NAMES or any(part in word for part in _PARTS_OF_NAMES) for word in words)
    is_recognized = bool(column.reading.notations_of(PhoneNotation))
    return is_recognized or (is_named and column.reading.kind != Kind.NUMBER)


def _endings(column: SampledColumn) -> set[str]:
    return {number[-7:] for number in column.values((PhoneNotation(),))}


def _settle(columns: Sequence[SampledColumn]) -> None:
    countries: Counter[int] = Counter()
    for column in columns:
        countries.update(filter(None, PhoneNotation().split(column.shapes)[1].tolist()))
    homes = [home for home, _ in sorted(countries.items(), key=lambda each: (-each[1], each[0]))]
    homes = homes[:_MOST_COUNTRIES] or [0, _NORTH_AMERICA]

    def notation_of(column: SampledColumn, home: int) -> PhoneNotation:
        options = PhoneNotation(home), PhoneNotation(home, lacks_plus=True)
        others = set().union(*(other.values(options[:1]) for other in columns if other is not column))
        return max(
            options if countries else options[:1],
            key=lambda option: (len(column.values((option,)) & others), _n_valid(column, option)),
        )

    def merit(notations: list[PhoneNotation]) -> tuple[int, int]:
        """How many numbers the columns share, and how many can exist."""
        values = [column.values((each,)) for column, each in zip(columns, notations, strict=True)]
        n_shared = sum(map(len, values)) - len(set().union(*values))
        return n_shared, sum(map(_n_valid, columns, notations)) if countries else 0

    notations = max(([notation_of(column, home) for column in columns] for home in homes), key=merit)
    shares = [have_plus(column.shapes).mean() for column in columns]
    has_one_country = countries[notations[0].home] >= MOSTLY * countries.total()
    is_sure = not countries or (has_one_country and (merit(notations)[0] > 0 or max(shares) > 0.5))
    lacking = [share == 0 and not each.lacks_plus for share, each in zip(shares, notations, strict=True)]
    if not has_one_country and any(lacking):
        notations, is_sure = [replace(notation, omits_country=True) for notation in notations], True
    for column, notation in zip(columns, notations, strict=True):
        fits, written, _ = replace(notation, home=0).split(column.shapes)
        guess = "" if is_sure or written[fits].all() else _guess(notation.home)
        column.reading = Reading(column.reading.sources, Kind.CODE, (notation,), guess=guess)
        column.rivals = []


def _n_valid(column: SampledColumn, notation: PhoneNotation) -> int:
    """A number of the right length counts a little, as it may be mistyped or new."""
    from phonenumbers import NumberParseException, is_possible_number, is_valid_number, parse

    fits, countries, national = notation.split(Shapes(column.sample[:_LOOKED_UP]))
    count = 0
    for country, number in zip(countries[fits], national.filter(fits).to_pylist(), strict=True):
        with suppress(NumberParseException):
            parsed = parse(f"+{country} {number}")
            count += is_possible_number(parsed) + is_valid_number(parsed)
    return count


def _guess(home: int) -> str:
    return (
        f"Phone numbers without a country's code were read as those of +{home}. "
        "If that is wrong, write them with their codes."
    )
