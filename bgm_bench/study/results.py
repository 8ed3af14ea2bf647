"""A study's stored results as tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bgm_bench.evaluation.quality import Outcome, best_outcome
from bgm_bench.report.results import BEST_COLUMNS, CURVE_COLUMNS, MISSING_COLUMNS, SweepResults, SweptDataset
from bgm_bench.study.download import origin_of
from bgm_bench.study.inventory import Inventory, Result, State, gaps
from bgm_bench.support.errors import BgmError

Row = dict[str, Any]


def collect(inventory: Inventory) -> SweepResults:
    selection, results = inventory.plan.selection, inventory.results
    if not results:
        cause = next((f" {entry.target}: {entry.reason}" for entry in gaps(inventory)), "")
        raise BgmError(
            f"{selection.workdir.sweep(selection.study.name)}: no current results to report on.{cause}"
        )
    best = [
        best_outcome((at.outcome for at in result.measurements), selection.study.sweep.highest_best_threshold)
        for result in results
    ]
    return SweepResults(
        study=selection.study,
        datasets={
            name: SweptDataset(summary, origin_of(name, selection.datasets[name], summary))
            for name, summary in inventory.plan.summaries.items()
        },
        best=pd.DataFrame(map(_best_row, results, best), columns=BEST_COLUMNS).astype({"steps": "Int64"}),
        curves=pd.DataFrame(
            [row for rows in map(_curve, results, best) for row in rows], columns=CURVE_COLUMNS
        ),
        missing=pd.DataFrame(
            [(*entry.target, entry.reason) for entry in gaps(inventory) if entry.state != State.OUTDATED],
            columns=MISSING_COLUMNS,
        ),
        machines=_machines(results),
    )


def _row(result: Result, outcome: Outcome) -> Row:
    quality = outcome.quality
    return {
        **result.graph.target(result.algorithm)._asdict(),
        "family": result.graph.name.family.value,
        "threshold": outcome.threshold,
        "precision": quality.precision,
        "recall": quality.recall,
        "f1": quality.f1,
    }


def _curve(result: Result, best: Outcome) -> Iterator[Row]:
    return (_row(result, at.outcome) for at in result.measurements if at.outcome.variant == best.variant)


def _best_row(result: Result, best: Outcome) -> Row:
    _, steps, seconds = next(at for at in result.measurements if at.outcome == best)
    return {
        **_row(result, best),
        **best.quality._asdict(),
        "edges": result.stamp["edges"],
        "true_edges": result.stamp["true_edges"],
        "all_pairs": math.prod(result.graph.summary.shape),
        "seconds": np.mean(seconds),
        "seconds_std": np.std(seconds, ddof=1) if len(seconds) > 1 else None,
        "variant": best.variant,
        "steps": steps,
        "outdated": "; ".join(result.changes),
    }


def _machines(results: list[Result]) -> list[Row]:
    """One row for each setting, with the most jobs that ran together in it."""
    machines: dict[str, Row] = {}
    for result in results:
        setting = {key: value for key, value in result.stamp["machine"].items() if key != "cpu"}
        together = setting.pop("concurrent_jobs")
        machine = machines.setdefault(repr(setting), setting | {"concurrent_jobs": together})
        machine["concurrent_jobs"] = max(machine["concurrent_jobs"], together)
    return list(machines.values())
