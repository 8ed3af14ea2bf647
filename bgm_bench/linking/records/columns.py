"""What a column holds: numbers, dates, codes, names or free text. Its own name plays no part in that."""

import re
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.linking.records.grams import normalized
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import folded, is_unnamed
from bgm_bench.readers.records import cell_values

_NO_VALUE = pa.array(["", "null", "none", "nan", "n-a", "na", "nat", "unknown"], pa.large_string())
_MOSTLY = 0.9
_FREE_TEXT_WORDS = 20
_SAMPLE = 500
_TIME = r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm]|Z|UTC|[+-]\d\d:?\d\d)?$"
_DATE_FORMS = (
    "%Y %m %d",
    "%d %m %Y",
    "%m %d %Y",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d %Y",
    "%B %d %Y",
    "%d %m %y",
    "%m %d %y",
    "%d %b %y",
)
# With decimal points or with decimal commas, and with the other mark between thousands.
_NUMBER_FORMS = {
    ".": r"^[+-]?((\d+|\d{1,3}(,\d{3})+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?$",
    ",": r"^[+-]?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?$",
}


class Kind(StrEnum):
    NUMBER = "number"
    DATE = "date"
    CODE = "code"
    TEXT = "text"
    FREE_TEXT = "free text"


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    texts: pa.Array  # Normalized. A number or a date has one spelling. Empty where there is no value.
    numbers: NDArray[np.float64] | None = None  # Dates in days. NaN where there is none.
    guess: str = ""  # What had to be guessed to read it.

    @property
    def filled(self) -> NDArray[np.bool_]:
        return pc.binary_length(self.texts).to_numpy() > 0

    @property
    def variety(self) -> int:
        return pc.count_distinct(self.texts).as_py()

    def take(self, rows: NDArray[np.integer]) -> "Column":
        return Column(
            self.name,
            self.kind,
            self.texts.take(rows),
            None if self.numbers is None else self.numbers[rows],
            self.guess,
        )


def as_texts(cells: pa.Array) -> pa.Array:
    """Any column as the user would read it. Empty where there is no value."""
    if pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type):
        return pa.array([" ".join(values) for values in cell_values(cells)], pa.large_string())
    return pc.utf8_trim_whitespace(texts(cells).fill_null(""))


def numbers_the_rows(name: str, values: pa.Array) -> bool:
    """Whether it counts the rows off in any order, perhaps behind a prefix, or is an index by its name."""
    parts = pc.extract_regex(values, r"^(?P<prefix>\D{0,12})(?P<number>\d{1,15})$")
    if parts.null_count or pc.count_distinct(parts.field("prefix")).as_py() > 1:
        return False
    numbers = np.unique(parts.field("number").cast(pa.int64()).to_numpy())
    is_index = is_unnamed(name) or re.fullmatch(
        r"index|idx|level_\d|row(_?(id|no|num|number))?", folded(name)
    )
    is_run = numbers[-1] - numbers[0] == len(values) - 1 and len(values) >= (3 if numbers[0] <= 1 else 20)
    return len(numbers) == len(values) and bool(is_index or is_run)


def recognize(name: str, values: pa.Array) -> Column:
    plain = normalized(values)
    plain = pc.if_else(pc.is_in(plain, _NO_VALUE), "", plain).cast(pa.large_string())
    values = pc.if_else(pc.equal(plain, ""), None, values)
    distinct = values.drop_null().unique()
    if not len(distinct):
        return Column(name, Kind.TEXT, plain)
    # Chosen by value and not by position, so that the order of the rows decides nothing.
    sample = distinct.take(pc.sort_indices(distinct)[:: len(distinct) // _SAMPLE + 1])
    if dates := _as_dates(values, sample):
        days, guess = dates
        spelled = (
            pa.array(np.where(np.isnan(days), 0, days).astype(np.int32))
            .cast(pa.date32())
            .cast(pa.large_string())
        )
        return Column(name, Kind.DATE, pc.if_else(np.isnan(days), plain, spelled), days, guess)
    if (numbers := _as_numbers(values, sample)) is not None:
        lengths = pc.utf8_length(sample).to_numpy()
        # Whole numbers of one length, such as postcodes and phone numbers, are mistyped rather than near.
        if not (
            np.mean(lengths == np.median(lengths)) >= _MOSTLY
            and lengths.max() > 4
            and pc.all(pc.ascii_is_decimal(sample)).as_py()
        ):
            return Column(
                name,
                Kind.NUMBER,
                pc.if_else(np.isnan(numbers), plain, normalized(texts(pa.array(numbers)))),
                numbers,
            )
    words = pc.count_substring(normalized(sample), " ").to_numpy() + 1
    if words.mean() >= _FREE_TEXT_WORDS:
        return Column(name, Kind.FREE_TEXT, plain)
    is_code = words.mean() < 2 and pc.mean(pc.match_substring_regex(sample, r"\d")).as_py() > 0.6
    return Column(name, Kind.CODE if is_code else Kind.TEXT, plain)


def _as_dates(values: pa.Array, sample: pa.Array) -> tuple[NDArray[np.float64], str] | None:
    def parts_of(cells: pa.Array) -> pd.Series:
        return pc.replace_substring_regex(
            pc.replace_substring_regex(cells, _TIME, ""), r"[-/., ]+", " "
        ).to_pandas()

    def parse(parts: pd.Series, form: str) -> NDArray[np.float64]:
        dates = pd.to_datetime(parts, format=form, errors="coerce").to_numpy().astype("datetime64[D]")
        return np.where(np.isnat(dates), np.nan, dates.astype(np.int64))

    parts = parts_of(sample)
    if (parts.str.count(" ") == 2).mean() < _MOSTLY:
        return None
    shares = {form: np.mean(~np.isnan(parse(parts, form))) for form in _DATE_FORMS}
    form = max(shares, key=shares.__getitem__)
    if shares[form] < _MOSTLY:
        return None
    is_ambiguous = form.startswith("%d %m") and shares[form.replace("%d %m", "%m %d")] == shares[form]
    encoded = values.dictionary_encode()
    days = pa.array(parse(parts_of(encoded.dictionary), form)).take(encoded.indices)
    return days.to_numpy(zero_copy_only=False), "day first" * bool(is_ambiguous)


def _as_numbers(values: pa.Array, sample: pa.Array) -> NDArray[np.float64] | None:
    def bare(cells: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(cells, r"^[$€£¥] ?| ?([$€£¥%]|[A-Z]{3})$", "")

    shares = {
        mark: pc.mean(pc.match_substring_regex(bare(sample), form)).as_py()
        for mark, form in _NUMBER_FORMS.items()
    }
    mark = max(shares, key=shares.__getitem__)
    if shares[mark] < _MOSTLY:
        return None
    cells = bare(values)
    cells = pc.if_else(pc.match_substring_regex(cells, _NUMBER_FORMS[mark]), cells, None)
    cells = pc.replace_substring(pc.replace_substring(cells, "," if mark == "." else ".", ""), ",", ".")
    numbers = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(numbers), numbers, np.nan)
