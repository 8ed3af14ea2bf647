"""What a report consists of, whatever form it is then written in. All texts are plain, not markup."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from bgm_bench.report.wording import NO_VALUE, capitalized, duration, factor, family_name, number


class Best(str):
    """A cell that is set in bold."""


def bold_if(is_best: bool, cell: str) -> str:
    return Best(cell) if is_best else cell


class Column(NamedTuple):
    header: str
    cells: list[str]
    numeric: bool = True
    heads_groups: bool = False  # Where the format allows it, its cells become headings between the rows.


@dataclass(frozen=True)
class ResultTable:
    name: str
    caption: str
    data: pd.DataFrame  # For programs: unrounded, and with a row per observation.
    columns: list[Column]  # For readers.
    notes: list[str] = field(default_factory=list)  # They stand under it, wherever it goes.

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def grouped_columns(self) -> list[Column]:
        return self.columns[1:] if self.columns[0].heads_groups else self.columns

    @property
    def groups(self) -> list[tuple[str, list[tuple[str, ...]]]]:
        """The rows of `grouped_columns`, in runs under a heading that may be empty."""
        if not self.columns[0].heads_groups:
            return [("", self.rows)]
        return [
            (capitalized(key), [row[1:] for row in run]) for key, run in groupby(self.rows, itemgetter(0))
        ]


@dataclass(frozen=True)
class Chart:
    name: str
    caption: str
    draw: Callable[[], Figure]  # It may be sent to another process.


@dataclass(frozen=True)
class Section:
    anchor: str
    heading: str
    finding: str = ""  # Also stands at the top of the page.
    remarks: list[str] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def text_column(header: str, values: Iterable[Any]) -> Column:
    return Column(header, [NO_VALUE if pd.isna(value) else str(value) for value in values], numeric=False)


def key_columns(data: pd.DataFrame, *keys: str) -> list[Column]:
    return [
        _family_column(data[key]) if key == "family" else text_column(key.capitalize(), data[key])
        for key in keys
    ]


def _family_column(families: pd.Series) -> Column:
    names = [family_name(family) for family in families]
    return Column("Family", names, numeric=False, heads_groups=not families.is_unique)


def number_column(header: str, values: pd.Series, form: str = "z.3f", best: float | None = None) -> Column:
    return Column(header, [bold_if(value == best, number(value, form)) for value in values])


def time_column(header: str, seconds: pd.Series) -> Column:
    return Column(header, list(map(duration, seconds)))


def ratio_column(header: str, ratios: pd.Series) -> Column:
    return Column(header, list(map(factor, ratios)))


def columns_by_algorithm(data: pd.DataFrame, keys: list[str], cells: Iterable[str]) -> list[Column]:
    """Lay out one cell per row of `data` with the keys down the side and the algorithms across."""
    laid_out = data.assign(cell=pd.Series(list(cells), index=data.index, dtype=object))
    wide = laid_out.pivot(index=keys, columns="algorithm", values="cell").sort_index().sort_index(axis=1)
    return [
        *key_columns(wide.index.to_frame(), *keys),
        *(Column(name, [NO_VALUE if pd.isna(cell) else cell for cell in wide[name]]) for name in wide),
    ]
