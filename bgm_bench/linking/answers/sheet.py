"""The questions as a table to fill in. Users' text stays text in it."""

import codecs
import logging
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.tables.known import as_records
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sources import SIDES, Cells
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import ALWAYS_A_HEADER, FileForm, shown
from bgm_bench.readers.opening import open_table
from bgm_bench.support.errors import BgmError, UsageError
from bgm_bench.support.spreadsheet import as_text
from bgm_bench.support.storage import written_whole
from bgm_bench.values.cells import as_texts
from bgm_bench.writers.output import check_output, save_matches, write_csv

log = logging.getLogger(__name__)

Questions = dict[str, list[object]]  # By column.
_FIRST_COLUMNS = ["left", "right", "label"]
_LONGEST_CELL = 1000
_CONTROL_CHARACTER = r"[\x00-\x08\x0b-\x1f]"  # A sheet cannot hold one.
# Ids that a spreadsheet saves otherwise than it read them from CSV, such as 007, 1.50, 1e5 and 3-4.
_FRAGILE = re.compile(r"0\d+|\d{12,}|\+\d+|\d*[.,]\d*0|\d+[eE][+-]?\d+|\d{1,4}([-/:]\d{1,4}){1,2}")


def check_questions_file(path: Path, inputs: list[Path]) -> None:
    """It may replace nothing but questions that nobody has answered."""
    check_output(path, inputs, "--ask")
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError(f"{path}: questions are written as .csv or .xlsx. Give --ask such a name.")
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    labels = _labels_in(path)
    if labels is None:
        raise UsageError(f"{path}: it exists, and is no file of questions. Give --ask another name.")
    if any(label and label.strip() for label in labels):
        raise UsageError(
            f"{path}: it holds answers, which would be lost. Give it to --known, and --ask another name."
        )


def _labels_in(path: Path) -> list[str | None] | None:
    if not path.is_file():
        return None
    try:
        with open_table(path, FileForm(), ALWAYS_A_HEADER) as table:
            if list(table.columns[:3]) != _FIRST_COLUMNS:
                return None
            return [label for batch in table.read([2]) for label in texts(batch.columns[0]).to_pylist()]
    except BgmError:
        return None


def questions_table(
    tables: Sequence[RecordTable], rows: RowPairs, compared: Sequence[tuple[str, str]]
) -> Questions:
    """Columns that were compared stand side by side, and the others follow."""
    positions = as_records(rows, tables)
    questions: Questions = {}
    for name, table, records in zip(SIDES, tables, positions, strict=True):
        ids = table.source.ids.take(records)
        questions[name] = (ids if pa.types.is_integer(ids.type) else texts(ids)).to_pylist()
    questions["label"] = [None] * rows.size
    cells = [
        table.source.cells(records, table.source.columns)
        for table, records in zip(tables, positions, strict=True)
    ]
    for side, name in _side_by_side(cells[0], cells[1], dict(compared)):
        values = pc.replace_substring_regex(as_texts(cells[side][name]), _CONTROL_CHARACTER, " ")
        heading = re.sub(_CONTROL_CHARACTER, " ", f"{SIDES[side]}_{name}")
        questions[heading] = pc.utf8_slice_codeunits(values, 0, _LONGEST_CELL).to_pylist()
    return questions


def _side_by_side(left: Cells, right: Cells, partners: dict[str, str]) -> list[tuple[int, str]]:
    """Each column's table and name."""
    columns = []
    for name in left:
        columns.append((0, name))
        if partners.get(name) in right:
            columns.append((1, partners[name]))
    return list(dict.fromkeys([*columns, *((1, name) for name in right)]))


def write_questions(path: Path, questions: Questions) -> None:
    frame = pd.DataFrame(questions, dtype=object)
    if path.suffix.lower() == ".xlsx":
        save_matches(frame, path, "all", sheet="questions")
        return
    guarded = frame.map(lambda cell: as_text(str(cell)), na_action="ignore")
    with written_whole(path.resolve()) as temporary, temporary.open("wb") as file:
        file.write(codecs.BOM_UTF8)  # Without it, Excel garbles every letter beyond ASCII.
        write_csv(guarded, file, "none")
    fragile = [key for key in map(str, questions["left"] + questions["right"]) if _FRAGILE.fullmatch(key)]
    if fragile:
        log.warning(
            "%s: a spreadsheet would change ids such as %s. To answer in one, give --ask a name with .xlsx.",
            path,
            shown(fragile[0]),
        )
