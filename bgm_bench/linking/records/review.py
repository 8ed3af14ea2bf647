"""One offline page on which to check the matches. Users' text reaches it as data, never as markup."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.decision import Decision
from bgm_bench.linking.records.linker import KnownPairs, Linkage
from bgm_bench.linking.records.summary import Summary
from bgm_bench.linking.records.tables import RecordTable, cells_by_name
from bgm_bench.linking.records.values.cells import as_texts
from bgm_bench.readers.ids import texts
from bgm_bench.support.storage import fingerprint, written_whole

MOST_PAIRS = 2000
_LONGEST_CELL = 1000
_WORTH_A_LOOK = 0.02
_BINS = 20


def write_review(
    path: Path,
    tables: Sequence[RecordTable],
    linkage: Linkage,
    decision: Decision,
    summary: Summary,
    known: KnownPairs,
) -> None:
    pairs, probabilities = linkage.rivalry.pairs, linkage.probabilities
    ranked = decision.ranked[
        : max(decision.n_kept, np.count_nonzero(probabilities[decision.ranked] >= _WORTH_A_LOOK))
    ]
    cut = float(probabilities[ranked[decision.n_kept - 1]]) if decision.n_kept else 1.0
    order = np.argsort(np.abs(probabilities[ranked] - 0.5), kind="stable")[:MOST_PAIRS]
    shown = ranked[order]
    rivals = _closest_rivals(linkage, shown)
    ends = [np.unique(own[np.append(shown, rivals[rivals >= 0])]) for own in pairs]
    evidence = _evidence(linkage, shown)

    def described(pair: int) -> dict[str, Any]:
        return {
            "left": int(pairs.left[pair]),
            "right": int(pairs.right[pair]),
            "p": round(float(probabilities[pair]), 4),
        }

    ids = [texts(table.records.ids) for table in tables]
    starts = 0, linkage.rivalry.n_left
    data = {
        "names": [Path(table.records.name).name for table in tables],
        "summary": [*summary.lines, *summary.warnings],
        "cut": cut,
        "total": len(ranked),
        "histogram": [
            np.histogram(part, _BINS, (0, 1))[0].tolist()
            for part in np.split(probabilities[ranked], [decision.n_kept])
        ],
        "rows": _rows(tables, linkage),
        "records": {
            row: record
            for table, own, start in zip(tables, ends, starts, strict=True)
            for row, record in _records(table, own, start)
        },
        "pairs": [
            described(pair)
            | {
                "kept": bool(rank < decision.n_kept),
                "rival": described(rival) if rival >= 0 else None,
                "evidence": {about: round(float(points[k]), 1) for about, points in evidence.items()},
            }
            for k, (rank, pair, rival) in enumerate(zip(order, shown, rivals, strict=True))
        ],
        # Earlier decisions go into the saved file again, so that one file holds them all.
        "known": [
            [left, right, label]
            for own, label in zip(known, (1, 0), strict=True)
            for left, right in zip(
                ids[0].take(own.left).to_pylist(), ids[1].take(own.right).to_pylist(), strict=True
            )
        ],
    }
    data["key"] = fingerprint(data["records"], data["known"])
    # With no "<" in it, no text can end the script element.
    payload = json.dumps(data, ensure_ascii=False).replace("<", "\\u003c")
    page = Path(__file__).with_name("review.html").read_text(encoding="utf-8").replace("{{data}}", payload)
    with written_whole(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="replace")


def _rows(tables: Sequence[RecordTable], linkage: Linkage) -> list[dict[str, str | None]]:
    """The lines of a pair's table: the comparisons, and then the other columns."""
    rows: list[dict[str, str | None]] = [
        {"label": one.label, "left": one.left.name, "right": one.right.name} for one in linkage.comparisons
    ]
    for side, table in zip(("left", "right"), tables, strict=True):
        rows += [
            {"label": name, side: name}
            for name in _cells(table, table.order[:0])
            if all(row.get(side) != name for row in rows)
        ]
    return rows


def _records(table: RecordTable, rows: np.ndarray, start: int) -> list[tuple[int, dict[str, Any]]]:
    positions = table.order[rows - start]
    ids = texts(table.records.ids.take(positions)).to_pylist()
    columns, n_copies = _cells(table, positions), table.n_copies
    return [
        (
            int(row),
            {
                "id": ids[k],
                "twins": int(n_copies[row - start]) - 1,
                "cells": [[name, _shortened(cells[k])] for name, cells in columns.items()],
            },
        )
        for k, row in enumerate(rows)
    ]


def _cells(table: RecordTable, positions: Offsets) -> dict[str, list[str]]:
    """By column. A latitude and its longitude are shown as the one column that was compared."""
    shown = cells_by_name(table.records)
    if all(column.name != table.records.id_column for column in table.columns):
        shown = dict(table.records.columns)
    columns = {name: as_texts(cells.take(positions)).to_pylist() for name, cells in shown.items()}
    for reading in table.readings:
        if len(reading.sources) > 1:
            parts = [columns.pop(name) for name in reading.sources]
            columns[reading.name] = [", ".join(filter(None, row)) for row in zip(*parts, strict=True)]
    return columns


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[:_LONGEST_CELL]}…"


def _closest_rivals(linkage: Linkage, shown: Offsets) -> Offsets:
    """For each pair, the likeliest other one that it excludes, or -1."""
    rivalry = linkage.rivalry
    # Where the probabilities are all 0, the pairs' own odds decide.
    closeness = linkage.probabilities + 1e-9 * linkage.log_odds
    rivals = np.full(len(shown), -1)
    for ends in rivalry.single_ends:
        near = np.setdiff1d(np.flatnonzero(np.isin(ends, ends[shown])), shown)
        near = near[np.argsort(closeness[near], kind="stable")]
        best = np.full(rivalry.n_rows, -1)
        best[ends[near]] = near  # The last assignment stays.
        found = best[ends[shown]]
        rivals = np.where(
            (found >= 0) & ((rivals < 0) | (closeness[found] > closeness[rivals])), found, rivals
        )
    return rivals


def _evidence(linkage: Linkage, shown: Offsets) -> dict[str, np.ndarray]:
    """By comparison, the log odds that it adds, counted from midway between a typical match and a rival."""
    probabilities = linkage.probabilities
    points: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(shown)))
    typical = [np.flatnonzero(chosen) for chosen in (probabilities >= 0.5, probabilities < 0.5)]
    typical = [rows[:: len(rows) // 10_000 + 1] for rows in typical if len(rows)]
    for about, values, weight in zip(
        linkage.subjects, linkage.seen.features.T, linkage.learnt.mixture.weights, strict=True
    ):
        if weight:
            middle = np.mean([values[rows].mean(dtype=np.float64) for rows in typical])
            points[about] += weight * (values[shown] - middle)
    return points
