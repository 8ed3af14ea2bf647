"""A study's stored results as tables."""

import math
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from bgm_bench.evaluation.quality import Outcome, best_outcome
from bgm_bench.report.results import (
    BEST_COLUMNS,
    CURVE_COLUMNS,
    MACHINE_KEYS,
    MISSING_COLUMNS,
    SweepResults,
    SweptDataset,
)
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
    study = selection.study
    best_rows: list[Row] = []
    curve_rows: list[Row] = []
    for result in results:
        best = best_outcome((at.outcome for at in result.measurements), study.sweep.highest_best_threshold)
        best_rows.append(_best_row(result, best))
        curve_rows.extend(_curve(result, best))
    return SweepResults(
        study=study,
        datasets={
            name: SweptDataset(summary, origin_of(name, selection.datasets[name], summary, study.edition))
            for name, summary in inventory.plan.summaries.items()
        },
        best=pd.DataFrame(best_rows, columns=BEST_COLUMNS).astype({"steps": "Int64"}),
        curves=pd.DataFrame(curve_rows, columns=CURVE_COLUMNS),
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
    for outcome, _, seconds in result.measurements:
        if outcome.variant == best.variant:
            mean = fmean(seconds) if seconds else math.nan
            yield _row(result, outcome) | {"seconds": mean, "runs": len(seconds)}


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
        **_timing(result, len(seconds)),
        "model_revision": result.stamp.get("model_revision"),
    }


def _timing(result: Result, runs: int) -> Row:
    """From the runs that are there: a limit that was never reached has shortened nothing."""
    machine = result.stamp["machine"]
    fewest = min(len(at.seconds) for at in result.measurements)
    if fewest == 0 or machine.get("time_at") == "best":
        return {"runs": runs, "timed_at": "best"}
    if fewest >= runs:
        return {"runs": runs, "timed_at": "all"}
    limit = machine.get("seconds_per_threshold") or math.nan
    return {"runs": runs, "timed_at": "shortened", "seconds_per_threshold": limit}


def _machines(results: list[Result]) -> list[Row]:
    """One row for each setting, with the most jobs that ran together in it."""
    machines: dict[str, Row] = {}
    for result in results:
        recorded = result.stamp["machine"]
        setting = {key: recorded[key] for key in MACHINE_KEYS}
        machine = machines.setdefault(repr(setting), setting | {"concurrent_jobs": 0, "datasets": []})
        machine["concurrent_jobs"] = max(machine["concurrent_jobs"], recorded["concurrent_jobs"])
        if result.graph.dataset not in machine["datasets"]:
            machine["datasets"].append(result.graph.dataset)
    return list(machines.values())
