"""Scores, as programs and spreadsheets write them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.readers.model import Table, shown
from bgm_bench.support.spreadsheet import ERROR_VALUES

Scores = NDArray[np.floating]
NO_MATCH = (
    "no match",
    "no match found",
    "no matches",
    "no matches found",
    "no_match",
    "not found",
    "unmatched",
)
NO_SCORE = ("", "nan", "na", "n/a", "<na>", "null", "none", r"\n", *NO_MATCH, *map(str.lower, ERROR_VALUES))
NUMBER = r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?( ?%)?"
_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


class ScoreParser:
    """Takes a column batch by batch. Call `finish` after the last."""

    def __init__(self, table: Table, column: int | None, skips_infinity: bool = False) -> None:
        """Without a column, it is for all those of a matrix. An infinite distance is no pair."""
        self._table, self._skips_infinity = table, skips_infinity
        self._where = "the matrix" if column is None else f"the score column '{table.columns[column]}'"
        self._decimal_marks: set[str] = set()  # Those that some score proves.
        self._doubts: dict[str, tuple[int, str]] = {}  # The first score such as 1,234, by its mark.

    def parse(self, cells: pa.Array, places: NDArray[np.int64]) -> Scores:
        """NaN where there is no score. float32 stays float32, whose digits would change otherwise."""
        if cells.type in (pa.string(), pa.large_string()) or pa.types.is_decimal(cells.type):
            scores = self._parse_text(cells.cast(pa.string()), places)
        elif pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type) or cells.type == pa.bool_():
            kind = pa.float32() if cells.type == pa.float32() else pa.float64()
            scores = cells.cast(kind, safe=False).to_numpy(zero_copy_only=False)
        else:
            raise self._not_a_number(cells, places, 0)
        if self._skips_infinity:
            scores = np.where(scores == np.inf, np.nan, scores)
        if (infinite := np.isinf(scores)).any():
            raise self._not_a_number(cells, places, int(infinite.argmax()))
        return scores

    def parse_columns(self, columns: list[pa.Array], places: NDArray[np.int64]) -> Scores:
        """A row for each place."""
        if len({column.type for column in columns}) > 1:
            return np.column_stack([self.parse(column, places).astype(np.float64) for column in columns])
        return (
            self.parse(pa.concat_arrays(columns), np.tile(places, len(columns))).reshape(len(columns), -1).T
        )

    def finish(self) -> None:
        for mark, (place, text) in self._doubts.items():
            is_plain_point = mark == "." and "," not in self._decimal_marks
            if mark not in self._decimal_marks and not is_plain_point:
                problem = f"{mark!r} in the score {shown(text)} may mark decimals or thousands."
                raise self._table.fault(place, f"the {problem} Write decimal points, and no other marks.")

    def _parse_text(self, cells: pa.Array, places: NDArray[np.int64]) -> Scores:
        try:
            scores = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            cells = pc.utf8_trim_whitespace(cells)
            cells = pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(NO_SCORE)), None, cells)
            if (bad := pc.index(pc.match_substring_regex(cells, f"^{NUMBER}$"), False).as_py()) >= 0:
                raise self._not_a_number(cells, places, bad) from None
            plain = pc.replace_substring(pc.utf8_rtrim(cells, " %"), ",", ".").cast(pa.float64())
            scores = pc.if_else(pc.ends_with(cells, "%"), pc.divide(plain, 100), plain).to_numpy(False)
            self._note_mark(",", cells, places)
        self._note_mark(".", cells, places)
        return scores

    def _note_mark(self, mark: str, cells: pa.Array, places: NDArray[np.int64]) -> None:
        if mark in self._decimal_marks:
            return
        marked, doubtful = pc.match_substring(cells, mark), pc.match_substring_regex(cells, _THOUSANDS)
        if pc.any(pc.and_not(marked, doubtful)).as_py():
            self._decimal_marks.add(mark)
        elif (first := pc.index(marked, True).as_py()) >= 0:
            self._doubts.setdefault(mark, (int(places[first]), cells[first].as_py()))

    def _not_a_number(self, cells: pa.Array, places: NDArray[np.int64], row: int) -> Exception:
        return self._table.fault(
            int(places[row]),
            f"{shown(cells[row].as_py())} in {self._where} is not a finite number. "
            "Correct it, leave it empty, or name another column with --weight.",
        )
