"""A study's sweep as tables: what the report starts from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.settings.model import Study

BEST_COLUMNS = [
    "dataset",
    "graph",
    "algorithm",
    "edges",
    "threshold",  # Empty for an algorithm that picks its own.
    "precision",
    "recall",
    "f1",
    "seconds",  # The mean of the timed repetitions at the best threshold.
    "seconds_std",
    "family",
    "variant",  # BMC's better side; otherwise empty.
    "pairs",
    "true_pairs",
    "truth_pairs",
    "true_edges",  # The ground-truth pairs that have an edge.
    "all_pairs",
    "steps",  # BAH's; otherwise empty.
    "outdated",  # The rules that have changed since an earlier release made it; otherwise empty.
    "runs",  # The timed repetitions at the best threshold.
    "timed_at",  # "all" thresholds as often, the "best" only, or "shortened": some of the others less often.
    "seconds_per_threshold",  # That setting, if it is what shortened them; otherwise empty.
    "model_revision",  # The commit of the graph's model, if that came from the hub; otherwise empty.
]
TIMING_COLUMNS = ["timed_at", "runs", "seconds_per_threshold"]
CURVE_COLUMNS = [
    "dataset",
    "graph",
    "family",
    "algorithm",
    "threshold",
    "precision",
    "recall",
    "f1",
    "seconds",  # The mean of the timed repetitions. Empty where there were none.
    "runs",
]
MACHINE_KEYS = ["processor", "physical_cores", "memory_gb", "system", "versions", "pinned", "shared_core"]
MISSING_COLUMNS = ["dataset", "graph", "algorithm", "reason"]


class SweptDataset(NamedTuple):
    summary: DatasetSummary
    # "paper": one of the ten, from the upstream files or from others with the counts of the paper's Table 2.
    # "copy": files under one of their names, with about as many profiles, but with other values.
    # "pyjedai": one of the ten, from pyJedAI's files.
    # "own": any other files. "sample": generated.
    origin: str


@dataclass(frozen=True)
class SweepResults:
    study: Study
    datasets: dict[str, SweptDataset]
    best: pd.DataFrame  # A row per graph and algorithm, graphs in the study's order.
    curves: pd.DataFrame  # A row per graph, algorithm and threshold, of the better variant.
    missing: pd.DataFrame  # What the study asks for but has no current result. An empty cell means "all".
    # Each distinct setting in which results were timed: `MACHINE_KEYS`, the most `concurrent_jobs`, and the
    # `datasets` timed in it.
    machines: list[dict[str, Any]]

    @property
    def has_paper_data(self) -> bool:
        return any(dataset.origin in ("paper", "copy") for dataset in self.datasets.values())
