"""Digits that name something and measure nothing: postcodes, accounts, versions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bgm_bench.values.buffers import either
from bgm_bench.values.shapes import MOSTLY, Notations, Parsed, Shapes

_EXACT_DIGITS = 15  # Of a float.
_LEAST_DIGITS = 7  # Of a number that is written in groups.
_LEAST_SHARE = 0.2  # Of a column's values.
_GROUPED = re.compile(r"\(?9+(?:(?:\) ?| ?\(|[ ./-])9+)*")
_NETWORK_ADDRESS = re.compile(r"9{1,3}(\.9{1,3}){3}")
_NAMES_OF_OUTLINES = {"version", "release", "section", "chapter", "clause", "icd", "code"}


@dataclass(frozen=True)
class DigitGroups:
    """Long numbers such as those of accounts. They are searched by their digits, however these are grouped.

    But 12-3456 need not be 123-456. So the groups are mere spelling only where the column's numbers of that
    length all have the same, or where the paired column shows it.
    """

    usual_sizes: tuple[int, ...] | None  # None stands for any.

    def parse(self, shapes: Shapes) -> Parsed:
        sizes = list(map(_group_sizes, shapes.distinct))
        is_spelling = shapes.per_row([self.usual_sizes in (of_shape, None) for of_shape in sizes], bool)
        digits = shapes.digits(list(map(sum, sizes)))
        fits = shapes.per_row(list(map(bool, sizes)), bool)
        return Parsed(fits, either(is_spelling, digits, shapes.values), searched=digits)


def digit_groups(sample: Shapes) -> Notations:
    shapes = [sample.distinct[shape] for shape in sample.of_row]
    least = _LEAST_SHARE * len(shapes)
    # Two groups may be a range or a fraction.
    if sum(len(_group_sizes(shape)) > 2 for shape in shapes) < least:
        return ()
    counts = Counter(map(_group_sizes, shapes))
    usual = max((sizes for sizes in sorted(counts) if len(sizes) > 2), key=counts.__getitem__, default=())
    as_long = sum(count for sizes, count in counts.items() if sum(sizes) == sum(usual))
    return (DigitGroups(usual if counts[usual] >= max(MOSTLY * as_long, least) else ()),)


def are_codes(name_words: Sequence[str], sample: Sequence[str]) -> bool:
    """Of values that can be read as numbers: whether they are mistyped rather than near."""
    has_fractions = any(re.search(r"\.0*[1-9]", value) for value in sample)
    if has_fractions and _NAMES_OF_OUTLINES.intersection(name_words):
        return True  # Version 1.10 is not version 1.1.
    if not all(value.isdigit() for value in sample):
        return False
    lengths = np.array([len(value) for value in sample])
    usual = np.median(lengths)
    is_padded = any(value.startswith("0") for value in sample)
    has_one_length = np.mean(lengths == usual) >= MOSTLY
    return bool(usual > _EXACT_DIGITS or (has_one_length and usual > (2 if is_padded else 4)))


def padded_width(sample: Sequence[str]) -> int:
    """The width to which zeros fill all whole numbers, or 0."""
    whole = [value for value in sample if value.isdigit()]
    widths = {len(value) for value in whole if value.startswith("0")}
    shortest = min(map(len, whole), default=0)
    return shortest if widths == {shortest} and shortest > 1 else 0


def has_random_case(sample: Sequence[str]) -> bool:
    """As in the ids of web services, where aB3x is not Ab3X."""
    if any(" " in value for value in sample):
        return False
    letters = [re.sub("[^A-Za-z]", "", value) for value in sample]
    has_hump = np.mean([re.search("[a-z][A-Z]", value) is not None for value in letters])
    ends_upper = np.mean([value[-1:].isupper() for value in letters])
    return bool(has_hump >= 0.4 and 0.25 <= ends_upper <= 0.75)


def _group_sizes(shape: str) -> tuple[int, ...]:
    """Empty where it is no long number."""
    if shape.count("9") < _LEAST_DIGITS or not _GROUPED.fullmatch(shape) or _NETWORK_ADDRESS.fullmatch(shape):
        return ()
    return tuple(map(len, re.findall("9+", shape)))
