"""Numbers and names as they stand in sentences and cells."""

import math
from collections.abc import Callable, Iterable

import pandas as pd

NO_VALUE = "–"
METRICS = {"precision": "precision", "recall": "recall", "f1": "F1"}


def listed(names: Iterable[object]) -> str:
    *others, last = map(str, names)
    return f"{', '.join(others)} and {last}" if others else last


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def family_name(family: str) -> str:
    return family.replace("-syntactic", " syntactic").replace("-semantic", " semantic")


def family_title(family: str) -> str:
    return f"{capitalized(family_name(family))} graphs"


def highest(values: pd.Series) -> str:
    """The names of all that share the highest value."""
    return listed(values.index[values == values.max()])


def lowest(values: pd.Series) -> str:
    return highest(-values)


def number(value: float, form: str = "z.3f") -> str:
    return NO_VALUE if pd.isna(value) else format(value, form)


def with_spread(mean: float, deviation: float, decimals: int = 2) -> str:
    return " ± ".join(f"{value:,.{decimals}f}" for value in (mean, deviation) if not math.isnan(value))


def duration(seconds: float, deviation: float = math.nan) -> str:
    """To three significant digits, with its unit."""
    if not seconds > 0:
        return NO_VALUE
    unit, scale = ("µs", 1e6) if seconds < 1e-3 else ("ms", 1e3) if seconds < 1 else ("s", 1)
    decimals = max(0, 2 - math.floor(math.log10(seconds * scale)))
    return f"{with_spread(seconds * scale, deviation * scale, decimals)} {unit}"


def factor(ratio: float) -> str:
    """To three significant digits, and at most three decimals."""
    if not ratio > 0:
        return NO_VALUE
    decimals = min(3, max(0, 2 - math.floor(math.log10(ratio))))
    return f"{ratio:,.{decimals}f}"


def span(values: pd.Series, form: Callable[[float], str]) -> str:
    """The lowest and the highest value, each with the names that have it."""
    least = f"{form(values.min())} ({lowest(values)})"
    return least if values.nunique() == 1 else f"between {least} and {form(values.max())} ({highest(values)})"
