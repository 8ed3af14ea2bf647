"""Numbers and names as they stand in sentences and cells."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

NO_VALUE = "–"
METRICS = {"precision": "precision", "recall": "recall", "f1": "F1"}


def listed(names: Iterable[object]) -> str:
    *others, last = map(str, names)
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def family_name(family: str) -> str:
    return family.replace("-syntactic", " syntactic").replace("-semantic", " semantic")


def highest(values: pd.Series) -> str:
    """The names of all that share the highest value."""
    return listed(values.index[values == values.max()])


def lowest(values: pd.Series) -> str:
    return highest(-values)


def milliseconds(seconds: float) -> str:
    """Three significant digits, or whole milliseconds."""
    value = seconds * 1000
    return f"{value:,.{min(3, max(0, 2 - math.floor(math.log10(value)))) if value else 0}f}"


def with_spread(mean: float, deviation: float, form: Callable[[float], str] = "{:.2f}".format) -> str:
    if math.isnan(mean):
        return NO_VALUE
    return form(mean) if math.isnan(deviation) else f"{form(mean)} ± {form(deviation)}"
