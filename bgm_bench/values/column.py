"""A column as it was read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Keys = NDArray[np.uint64]
Floats = NDArray[np.float64]
Meanings = NDArray[np.int8]


class Kind(StrEnum):
    NUMBER = "number"
    DATE = "date"  # With or without a time.
    TIME = "time"  # A time of day, or a duration.
    PLACE = "place"
    CODE = "code"
    TEXT = "text"
    FREE_TEXT = "free text"


@dataclass(frozen=True)
class Column:
    """A value that does not fit its column's kind has its text and its key, and NaN for a number."""

    name: str
    kind: Kind
    texts: pa.Array  # For cutting into grams, and so with some loss. Empty where there is no value.
    keys: Keys  # Equal for values that differ only in spelling, in any table. 0 where there is no value.
    numbers: Floats | None = None  # A DATE in seconds since 1970 UTC, and a TIME in seconds.
    places: Floats | None = None  # For each row of a PLACE, its latitude and longitude in degrees.
    meanings: Meanings | None = None  # For each row, a language model's vector, or zeros.
    guess: str = ""  # What had to be guessed to read it, and the remedy, in sentences for the user.
    is_transliterated: bool = False
    is_foreign: bool = False  # Most values were in a script that the other table lacks.

    @property
    def filled(self) -> NDArray[np.bool_]:
        return self.keys != 0

    @cached_property
    def variety(self) -> int:
        return pc.count_distinct(pa.array(self.keys)).as_py()

    def take(self, rows: NDArray[np.integer]) -> "Column":
        return replace(
            self,
            texts=self.texts.take(rows),
            keys=self.keys[rows],
            numbers=None if self.numbers is None else self.numbers[rows],
            places=None if self.places is None else self.places[rows],
            meanings=None if self.meanings is None else self.meanings[rows],
        )


def record_keys(columns: Sequence[Column]) -> Keys:
    """Equal for the rows of a table that have the same value in every column. 0 where they have none."""
    keys = np.zeros(len(columns[0].keys), np.uint64)
    for column in columns:
        keys = (keys ^ column.keys) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(32)
    return keys
