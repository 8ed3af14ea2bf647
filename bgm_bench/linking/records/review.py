"""One offline page on which to check the matches. Users' text reaches it as data, never as markup."""

import json
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.linking.records.candidates import Candidates
from bgm_bench.linking.records.decision import Decision
from bgm_bench.linking.records.linker import Linkage
from bgm_bench.linking.records.tables import RecordTable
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
    known: Sequence[Candidates],
) -> None:
    pairs, probabilities = linkage.rivalry.pairs, linkage.scores.probabilities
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

    ids = [texts(table.ids) for table in tables]
    starts = 0, linkage.rivalry.n_left
    data = {
        "names": [Path(table.records.name).name for table in tables],
        "summary": [*decision.summary, *decision.warnings],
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
            for row, record in _records(table, own, start, decision.twins)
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
                ids[0].take(own.left).to_pylist(), ids[1].take(own.right - starts[1]).to_pylist(), strict=True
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


def _records(
    table: RecordTable, rows: np.ndarray, start: int, twins: Offsets
) -> list[tuple[int, dict[str, Any]]]:
    positions = table.order[rows - start]
    ids = texts(table.records.ids.take(positions)).to_pylist()
    columns = _cells(table, positions)
    return [
        (
            int(row),
            {
                "id": ids[k],
                "twins": int(twins[row]) - 1,
                "cells": [[name, _shortened(cells[k])] for name, cells in columns.items()],
            },
        )
        for k, row in enumerate(rows)
    ]


def _cells(table: RecordTable, positions: Offsets) -> dict[str, list[str]]:
    """By column. A latitude and its longitude are shown as the one column that was compared."""
    columns = {name: as_texts(cells.take(positions)).to_pylist() for name, cells in table.records.columns}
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
    # Where the probabilities are all 0, the whole records' similarity decides.
    closeness = linkage.scores.probabilities + 1e-6 * linkage.features[0].values.astype(np.float64)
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
    probabilities = linkage.scores.probabilities
    points: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(shown)))
    typical = [np.flatnonzero(chosen) for chosen in (probabilities >= 0.5, probabilities < 0.5)]
    typical = [rows[:: len(rows) // 10_000 + 1] for rows in typical if len(rows)]
    for feature, weight in zip(linkage.features, linkage.scores.weights, strict=True):
        if weight:
            middle = np.mean([feature.values[rows].mean(dtype=np.float64) for rows in typical])
            points[feature.about] += weight * (feature.values[shown] - middle)
    return points
