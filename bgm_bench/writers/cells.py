"""A value of any type, as each format of output can hold it."""

import datetime
import json
import math
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa

_MOST_EXACT_DIGITS = 15  # In a spreadsheet.
_FIRST_SHEET_DAY = datetime.date(1900, 3, 1)  # Spreadsheets disagree on earlier days.


def as_series(cells: pa.Array) -> pd.Series:
    """A gap must not turn whole numbers into floats, also inside a list."""
    if pa.types.is_nested(cells.type):
        return pd.Series(cells.to_pylist(), dtype=object)
    if cells.null_count and pa.types.is_integer(cells.type):
        return cells.to_pandas(types_mapper=pd.ArrowDtype)
    return cells.to_pandas()


def python_rows(matches: pd.DataFrame) -> list[list[object]]:
    """As Python's own values, with None for an empty cell. A float32 keeps its short digits."""
    short = [name for name, kind in matches.dtypes.items() if kind == "float32"]
    exact = matches.astype(dict.fromkeys(short, str)).astype(dict.fromkeys(short, float)).astype(object)
    return exact.where(exact.notna(), None).to_numpy().tolist()


def as_json(value: object) -> str:
    return json.dumps(_json_value(value), ensure_ascii=False, allow_nan=False)


def _json_value(value: object) -> object:
    match value:
        case float() if math.isnan(value):
            return None
        case float() if math.isinf(value):  # JSON has no such number.
            return "Infinity" if value > 0 else "-Infinity"
        case None | str() | int() | float():
            return value
        case dict():
            return {str(key): _json_value(member) for key, member in value.items()}
        case list() | tuple():
            return list(map(_json_value, value))
        case np.ndarray() | np.generic():
            return _json_value(value.tolist())
        case datetime.date() | datetime.time():
            return value.isoformat()
    return as_cell_text(value)


def as_cell_text(value: object) -> str:
    if isinstance(value, dict | list | tuple | np.ndarray):
        return as_json(value)
    if isinstance(value, Decimal):  # Python writes a zero of ten decimals as 0E-10.
        return f"{value:f}"
    return value.hex() if isinstance(value, bytes) else str(value)


def as_sheet_value(value: object) -> object:
    """Text for whatever a spreadsheet would change: long numbers, time zones and early dates."""
    match value:
        case None | bool():
            return value
        case float() if math.isfinite(value):
            return value
        case int() if abs(value) < 10**_MOST_EXACT_DIGITS:
            return value
        case Decimal() if (
            value.is_finite() and len(value.normalize().as_tuple().digits) <= _MOST_EXACT_DIGITS
        ):
            return value
        case datetime.datetime():
            return value if value.tzinfo is None and value.date() >= _FIRST_SHEET_DAY else str(value)
        case datetime.date() if value >= _FIRST_SHEET_DAY:
            return value
        case datetime.time() if value.tzinfo is None:
            return value
    # Excel reads _x000D_ as the character with that code, unless its underscore is written likewise.
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", as_cell_text(value))
