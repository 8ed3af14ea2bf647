"""A table as its readers see it, whatever it was saved as."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

Row = list[str]
INDEX = "__index_level_0__"  # What pandas calls the column for an index without a name.
TOTALS = ("total", "totals", "sum", "grand_total")
PART = 1 << 40  # In a folder of parts, a place is this times the number of the part, plus the line.
_UNNAMED = re.compile(r"|unnamed_\d+|index_level_\d+|null_dask_index")


class FileForm(NamedTuple):
    """What the user says of a file. Whatever is None is detected."""

    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None  # Its name, or its number from 1.
    header: bool | None = None
    is_shared: bool = False  # Said of several files at once, so it may not be meant for this one.


def file_form_of(separator: str | None, encoding: str | None, sheet: object, header: object) -> FileForm:
    """From the arguments of a public function."""
    if not (header is None or isinstance(header, bool)):  # In pandas, 0 means that there is one.
        raise UsageError(f"The header cannot be {header!r}. Give True, False, or None to have it detected.")
    return FileForm(separator, encoding, None if sheet is None else str(sheet), header)


class HeaderRule(NamedTuple):
    """How one kind of table tells its header from its data."""

    has_known_names: Callable[[Row], bool]
    differs_from_data: Callable[[Row, list[Row]], bool]
    least_columns: int = 2
    is_for_scores: bool = False


ALWAYS_A_HEADER = HeaderRule(lambda row: True, lambda row, following: True)


class Batch(NamedTuple):
    columns: list[pa.Array]
    places: NDArray[np.int64]  # Each row's line or number, from 1.


BatchReader = Callable[[Sequence[int]], Iterator[Batch]]  # Gives the columns at these positions.


class Piece(NamedTuple):
    """Rows that can be read without the others: a row group of Parquet, or a part in a folder."""

    n_rows: int
    read: BatchReader


class Table(NamedTuple):
    name: str
    columns: list[str]
    read: BatchReader  # Call it once.
    unit: str = "row"
    parts: Sequence[str] = ()
    typed_names: Sequence[object] = ()  # The columns' names before they became text, where they were numbers.
    types: Sequence[pa.DataType] = ()  # Where the file states them.
    header_place: int = 0  # The row that gave the names, if it could be a record instead.
    has_range_index: bool = False  # The first column is a range that pandas did not store as cells.
    pieces: Sequence[Piece] | None = None  # Where the file states how many rows each has.

    @property
    def has_header(self) -> bool:
        return self.columns[:1] != numbered_names(1)

    def name_of(self, column: int) -> str:
        return self.columns[column] or numbered_name(column)

    def place(self, place: int) -> str:
        part, in_part = divmod(place, PART)
        return f"{self.parts[part] if self.parts else self.name}, {self.unit} {in_part}"

    def fault(self, place: int, problem: str) -> BgmError:
        return BgmError(f"{self.place(place)}: {problem}")

    def labels(self, start: int) -> pa.Array:
        """The names from this column on, as ids."""
        typed = self.typed_names[start:]
        if typed and all(isinstance(name, int | np.integer) for name in typed):
            return pa.array(typed, pa.int64())
        return pa.array(self.columns[start:], pa.large_string())

    def read_through(self, convert: Callable[[BatchReader, Sequence[int]], Iterator[Batch]]) -> "Table":
        """With `convert` around the reader of the whole, and around that of each piece."""
        pieces = self.pieces and [Piece(n_rows, partial(convert, read)) for n_rows, read in self.pieces]
        return self._replace(read=partial(convert, self.read), pieces=pieces)

    def peek(self) -> tuple["Table", Batch | None]:
        """The table, still to be read, and its first rows with all columns."""
        batches = (batch for batch in self.read(range(len(self.columns))) if len(batch.places))
        first = next(batches, None)

        def read(wanted: Sequence[int]) -> Iterator[Batch]:
            for columns, places in chain([first] if first else [], batches):
                yield Batch([columns[k] for k in wanted], places)

        return self._replace(read=read), first

    def position(self, column: str) -> int:
        """A column by its exact name, or else by that name in another spelling."""
        found = [k for k, name in enumerate(self.columns) if name == column]
        found = found or [k for k, name in enumerate(self.columns) if folded(name) == folded(column)]
        if not found:
            hint = did_you_mean(column, filter(None, self.columns))
            raise BgmError(f"{self.name}: there is no column '{column}'. {hint}")
        if len(found) > 1:
            raise BgmError(f"{self.name}: {len(found)} columns are called '{column}'. Rename all but one.")
        return found[0]


def numbered_name(column: int) -> str:
    """For a column that no header names."""
    return f"column{column + 1}"


def numbered_names(count: int) -> list[str]:
    return list(map(numbered_name, range(count)))


def check_distinct_names(columns: Sequence[str], name: str) -> None:
    if repeated := [column for column, count in Counter(columns).items() if count > 1]:
        raise BgmError(f"{name}: several columns are called {shown(repeated[0])}. Rename all but one.")


def folded(name: str) -> str:
    """One spelling for `Left ID`, `left-id` and `left_id`."""
    return re.sub(r"[\s._:-]+", "_", name.casefold()).lstrip("#%").strip("_")


def bare_name(name: str) -> str:
    """One spelling for `LeftId` too."""
    return folded(name).replace("_", "")


def is_unnamed(name: str) -> bool:
    """Whether this is what pandas calls an index that has no name."""
    return _UNNAMED.fullmatch(folded(name)) is not None


def looks_like(cell: str, others: list[str]) -> bool:
    """Whether the cell differs from one of the others in its digits alone."""
    return re.sub(r"\d+", "0", cell) in {re.sub(r"\d+", "0", other) for other in others}


def shown(value: object) -> str:
    """A cell as a message quotes it."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
