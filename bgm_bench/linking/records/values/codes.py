"""Digits that name something and measure nothing: phone numbers, postcodes, accounts, versions."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bgm_bench.linking.records.values.buffers import Strings, as_array
from bgm_bench.linking.records.values.shapes import MOSTLY, Notations, Parsed, Shapes

_EXACT_DIGITS = 15  # Of a float.
_LEAST_GROUPED_DIGITS = 7
_GROUPED = re.compile(r"\(?9+(?:(?:\) ?|[ ./-])9+)+")
_NAMES_OF_OUTLINES = {"version", "release", "section", "chapter", "clause", "icd", "code"}


@dataclass(frozen=True)
class DigitGroups:
    """(212) 555-0100 is 2125550100, where the column's numbers of that length are all grouped so."""

    sizes: tuple[int, ...]

    def parse(self, shapes: Shapes) -> Parsed:
        fits = shapes.spread([_group_sizes(shape) == self.sizes for shape in shapes.distinct], bool)
        content, offsets = shapes.strings
        is_kept = (content >= ord("0")) & (content <= ord("9")) & np.repeat(fits, np.diff(offsets))
        digits = Strings(content[is_kept], np.append(0, np.cumsum(fits * sum(self.sizes))))
        return Parsed(fits, as_array(digits), searched=shapes.values)


def digit_groups(sample: Shapes) -> Notations:
    sizes = [_group_sizes(shape) for shape in sample.distinct]
    counts = Counter(sizes[shape] for shape in sample.of_row if sum(sizes[shape]) >= _LEAST_GROUPED_DIGITS)
    # Two groups may be a range or a fraction, and with dots between short ones it is a network address.
    groupings = [each for each in sorted(counts) if len(each) > 2 and max(each) > 3]
    usual = max(groupings, key=counts.__getitem__, default=())
    as_long = sum(count for each, count in counts.items() if sum(each) == sum(usual))
    is_usual = usual and counts[usual] >= max(MOSTLY * as_long, 0.2 * len(sample.values))
    return (DigitGroups(usual),) if is_usual else ()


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
    return tuple(map(len, re.findall("9+", shape))) if _GROUPED.fullmatch(shape) else ()
