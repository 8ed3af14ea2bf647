"""Made-up sweep results."""

import numpy as np
import pandas as pd

from bgm_bench.datasets.store import DatasetSummary, SideSummary
from bgm_bench.graph.names import GraphName
from bgm_bench.report.results import BEST_COLUMNS, CURVE_COLUMNS, MISSING_COLUMNS, SweepResults, SweptDataset
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.settings.model import Study

MACHINE = {
    "processor": "Test CPU",
    "physical_cores": 2,
    "memory_gb": 8,
    "system": "Linux x86_64",
    "versions": {"python": "3.11"},
    "pinned": True,
    "concurrent_jobs": 1,
    "shared_core": False,
}


def row(algorithm="UMC", graph="name.text.jaro", dataset="shop", f1=0.5, **others):
    defaults = {"edges": 1000, "threshold": 0.5, "precision": f1, "recall": f1, "seconds": 0.01}
    defaults |= {"true_edges": 50, "all_pairs": 10**6, "family": GraphName.parse(graph).family.value}
    return {"dataset": dataset, "graph": graph, "algorithm": algorithm, "f1": f1} | defaults | others


def random_rows(algorithms=LINEUPS["described"], graphs=6, dataset="shop", scope="name"):
    random = np.random.default_rng(0)
    return [
        row(
            algorithm,
            f"{scope}.text.measure{number}",
            dataset,
            f1=random.uniform(0.3, 1),
            edges=1000 * (number + 1),
            threshold=random.integers(1, 20) / 20,
            seconds=random.uniform(0.001, 0.1),
        )
        for number in range(graphs)
        for algorithm in algorithms
    ]


def swept_dataset(origin="own", matched=(60, 60)):
    left, right = (SideSummary(profiles=100, name_values=300, attributes=3, matched=n) for n in matched)
    summary = DatasetSummary(
        left=left, right=right, duplicates=max(matched), truth_digest="", ids_digest="", scopes={}
    )
    return SweptDataset(summary, origin)


def sweep_of(rows, origin="own", missing=(), **settings):
    best = pd.DataFrame({"runs": 3, "timed_at": "all"} | line for line in rows).reindex(columns=BEST_COLUMNS)
    names = best["dataset"].unique()
    curves = pd.concat(
        best.assign(
            threshold=at,
            f1=best["f1"] * (1 - abs(best["threshold"] - at)),
            seconds=best["seconds"].where(best["timed_at"] != "best"),
        )
        for at in (0.25, 0.5, 0.75)
    )
    return SweepResults(
        Study(name="trial", datasets={name: {} for name in names}, **settings),
        {name: swept_dataset(origin) for name in names},
        best,
        curves[CURVE_COLUMNS],
        pd.DataFrame(list(missing), columns=MISSING_COLUMNS),
        [MACHINE | {"datasets": list(names)}],
    )
