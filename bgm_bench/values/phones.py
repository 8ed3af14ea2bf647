"""Phone numbers, by each country's rules in `phonenumbers`.

Its parser takes one number at a time, so Arrow applies its patterns here. The tests compare the two.
"""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.values.buffers import concatenated, either
from bgm_bench.values.shapes import Integers, Parsed, Shapes

_EXTENSION = r"(?i)[ ,;]*(?:x|extn?[.:=]?|extension|#) ?(\d{1,6})$"
_PHONE = re.compile(r"(?i:tel[.:]{0,2} ?)?\(?(?P<plus>\+ ?)?9+(?:[ ()./-]{1,3}9+)*")
_NO_PHONE = re.compile(r"\+?9+\.9+|9{1,3}(\.9{1,3}){3}")  # An amount, or an address in a network.
_LEAST_DIGITS, _MOST_DIGITS = 7, 19


@dataclass(frozen=True)
class PhoneNotation:
    """The key has the country's code, where that is known. They are searched without it."""

    home: int = 0  # The code of the country whose numbers are written without one.
    lacks_plus: bool = False  # Whether 12125550100 is +12125550100.
    omits_country: bool = False  # From the keys, as the paired column has several and does not write them.

    def parse(self, shapes: Shapes) -> Parsed:
        fits, countries, national = self.split(shapes)
        if self.omits_country:
            return Parsed(fits, pc.ascii_ltrim(national, "0"))
        distinct, of_row = np.unique(countries, return_inverse=True)
        codes = pa.array([str(code or "") for code in distinct], pa.large_string())
        return Parsed(fits, concatenated(codes.take(of_row), national), searched=national)

    def split(self, shapes: Shapes) -> tuple[NDArray[np.bool_], Integers, pa.Array]:
        """Whether each row is a phone number, its country's code or 0, and the rest of it."""
        fits = are_phones(shapes)
        has_extension = fits & shapes.per_row(
            [bool(re.search(_EXTENSION, each)) for each in shapes.distinct], bool
        )
        digits = shapes.digits([_without_extension(shape).count("9") for shape in shapes.distinct])
        is_international = have_plus(shapes)
        exits = f"00|{_rules(self.home).international_prefix}" if self.home else "00"
        is_dialled = ~is_international & _starts(digits, f"(?:{exits})[1-9]")
        if is_dialled.any():
            digits = either(is_dialled, _without(digits, exits), digits)
        is_international |= is_dialled | self.lacks_plus
        if self.home:
            is_international |= _have_code(digits, self.home)
        countries = np.where(is_international, _countries(digits, is_international & fits), self.home) * fits

        order = np.argsort(countries, kind="stable")
        pieces = [pa.array([], pa.large_string())]
        for rows in np.split(order, np.flatnonzero(np.diff(countries[order])) + 1) if len(order) else ():
            country, numbers = int(countries[rows[0]]), digits.take(rows)
            numbers = either(
                is_international[rows], pc.utf8_slice_codeunits(numbers, len(str(country or ""))), numbers
            )
            pieces.append(_significant(numbers, country))
        national = pa.concat_arrays(pieces).take(np.argsort(order, kind="stable"))
        if has_extension.any():
            extensions = pc.replace_substring_regex(shapes.values, f"^.*?{_EXTENSION}", r" x\1")
            national = concatenated(national, either(has_extension, extensions, ""))
        return fits, countries, national


def are_phones(shapes: Shapes) -> NDArray[np.bool_]:
    """For each row, whether it has the shape of one."""
    return shapes.per_row([_match(shape) is not None for shape in shapes.distinct], bool)


def have_plus(shapes: Shapes) -> NDArray[np.bool_]:
    return shapes.per_row([bool(match and match["plus"]) for match in map(_match, shapes.distinct)], bool)


def _without_extension(shape: str) -> str:
    return re.sub(_EXTENSION, "", shape)


def _match(shape: str) -> re.Match[str] | None:
    shape = _without_extension(shape)
    is_possible = _LEAST_DIGITS <= shape.count("9") <= _MOST_DIGITS and not _NO_PHONE.fullmatch(shape)
    return _PHONE.fullmatch(shape) if is_possible else None


def _rules(country: int) -> Any:
    from phonenumbers import PhoneMetadata, region_code_for_country_code

    return PhoneMetadata.metadata_for_region_or_calling_code(country, region_code_for_country_code(country))


@cache
def _country_by_start() -> Integers:
    """By a number's first three digits. No code is the start of another."""
    from phonenumbers import supported_calling_codes

    countries = np.zeros(1000, np.int64)
    for code in supported_calling_codes():
        width = 10 ** (3 - len(str(code)))
        countries[code * width : (code + 1) * width] = code
    return countries


def _countries(digits: pa.Array, is_wanted: NDArray[np.bool_]) -> Integers:
    if not is_wanted.any():
        return np.zeros(len(digits), np.int64)
    starts = either(is_wanted, pc.utf8_slice_codeunits(digits, 0, 3), "0")
    return _country_by_start()[starts.cast(pa.int64()).to_numpy()]


def _starts(numbers: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(numbers, f"^(?:{pattern})").to_numpy(zero_copy_only=False)


def _without(numbers: pa.Array, start: str, replacement: str = "") -> pa.Array:
    """The rest of a number is matched too, or Arrow would look for the start in it again."""
    rest = re.compile(start).groups + 1
    return pc.replace_substring_regex(numbers, f"^(?:{start})(.*)", f"{replacement}\\{rest}")


def _are_viable(numbers: pa.Array, country: int) -> NDArray[np.bool_]:
    return _starts(numbers, f"(?:{_rules(country).general_desc.national_number_pattern})$")


def _have_code(numbers: pa.Array, country: int) -> NDArray[np.bool_]:
    """Whether each starts with the country's code, and is a number only without that."""
    has_code = pc.starts_with(numbers, str(country)).to_numpy(zero_copy_only=False)
    numbers = numbers.filter(has_code)
    rest = _significant(pc.utf8_slice_codeunits(numbers, len(str(country))), country)
    has_code[has_code] = _are_viable(rest, country) & ~_are_viable(numbers, country)
    return has_code


def _significant(numbers: pa.Array, country: int) -> pa.Array:
    """Without what is dialled first within the country. That is a 0 in most."""
    if not country:
        return either(_starts(numbers, "0"), pc.utf8_slice_codeunits(numbers, 1), numbers)
    rules = _rules(country)
    prefix = rules.national_prefix_for_parsing
    has_prefix = _starts(numbers, prefix) if prefix else np.zeros(len(numbers), np.bool_)
    if not has_prefix.any():
        return numbers
    written = numbers.filter(has_prefix)
    rest = _without(written, prefix)
    if rule := rules.national_prefix_transform_rule:  # It applies where the prefix's last group matches.
        last_group = f"\\{re.compile(prefix).groups}"
        rest = pc.if_else(
            pc.equal(_without(written, prefix, last_group), rest), rest, _without(written, prefix, rule)
        )
    is_possible = np.isin(pc.binary_length(rest).to_numpy(), rules.general_desc.possible_length)
    is_better = _are_viable(rest, country) | (
        ~_are_viable(written, country) & (is_possible | _starts(written, "0"))
    )
    return pc.replace_with_mask(numbers, pa.array(has_prefix), either(is_better, rest, written))
