"""The records as the page shows them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.review.pairs import OF_ANSWERS
from bgm_bench.linking.scoring.evidence import MEANING, WHOLE
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import Comparison
from bgm_bench.values.cells import as_texts

_LONGEST_CELL = 1000
_MOST_COPIES = 10


def table_lines(tables: Sequence[RecordTable], comparisons: Sequence[Comparison]) -> list[dict[str, Any]]:
    """The lines of a pair's table: the compared columns, the others, and the evidence of no column.

    `left` and `right` are places among a record's cells, and `evidence` is what the line's evidence is about.
    """
    left, right = (
        {name: place for place, name in enumerate(_cells(table, table.order[:0]))} for table in tables
    )
    lines = [
        _line(compared.label, left.get(compared.left.name), right.get(compared.right.name), compared.label)
        | {"comparison": number}
        for number, compared in enumerate(comparisons)
    ]
    lines.sort(key=lambda line: line["left"] or 0)
    on_the_left, on_the_right = ({line[side] for line in lines} for side in ("left", "right"))
    lines += [_line(name, left=place) for name, place in left.items() if place not in on_the_left]
    lines += [_line(name, right=place) for name, place in right.items() if place not in on_the_right]
    of_no_column = {WHOLE: WHOLE, "meaning": MEANING, "earlier answers": OF_ANSWERS}
    return [*lines, *(_line(label, evidence=about) for label, about in of_no_column.items())]


def _line(
    label: str, left: int | None = None, right: int | None = None, evidence: str | None = None
) -> dict[str, Any]:
    return {"label": label, "left": left, "right": right, "evidence": evidence}


def describe_records(table: RecordTable, positions: Offsets) -> dict[int, dict[str, Any]]:
    """By position, each with the ids of the records that are identical to it."""
    columns = _cells(table, positions).values()
    sizes, by_row = table.n_copies, np.argsort(table.row_of, kind="stable")
    starts = np.cumsum(sizes) - sizes
    described, own_ids = {}, table.source.id_texts(positions)
    for place, position in enumerate(positions.tolist()):
        record: dict[str, Any] = {
            "id": own_ids[place],
            "cells": [_shortened(cells[place]) for cells in columns],
        }
        row = table.row_of[position]
        if sizes[row] > 1:
            alike = by_row[starts[row] :][: min(sizes[row], _MOST_COPIES + 1)]
            record["copies"] = table.source.id_texts(alike[alike != position][:_MOST_COPIES])
            record["nCopies"] = int(sizes[row]) - 1
        described[position] = record
    return described


def _cells(table: RecordTable, positions: np.ndarray) -> dict[str, list[str]]:
    """By column. A latitude and its longitude are shown as the one column that was compared."""
    source = table.source
    is_id_compared = any(reading.name == source.id_column for reading in table.readings)
    shown = source.cells(positions, source.all_columns if is_id_compared else source.columns)
    columns = {name: as_texts(cells).to_pylist() for name, cells in shown.items()}
    for reading in table.readings:
        if len(reading.sources) > 1:
            parts = [columns.pop(name) for name in reading.sources]
            columns[reading.name] = [", ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    return columns


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"
