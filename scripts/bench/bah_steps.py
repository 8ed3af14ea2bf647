"""Fits BAH's steps on the large datasets, and checks them on graphs that had no part in the fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bgm_bench import Graph, read_graph
from bgm_bench.datasets.published import read_published
from bgm_bench.datasets.store import read_truth
from bgm_bench.evaluation.quality import score
from bgm_bench.graph.names import GraphName
from bgm_bench.matching.bah import seed_of_run, start_search
from bgm_bench.matching.edges import Pairs, pairs_by_left, thinned
from bgm_bench.settings.model import SweepSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.study.timing import applied_threshold
from scripts.bench.common import Rows

_STRIDE, _STRIDES = 10_000_000, 45
_THRESHOLDS = np.arange(1, 20) / 20


def published_graphs(workdir: Workdir, datasets: list[str]) -> Iterator[tuple[pd.Series, Graph, Pairs]]:
    """The published syntactic graphs in the work directory, each with its row of BAH and its truth."""
    rows = read_published(workdir.published)
    rows = rows[
        (rows["algorithm"] == "BAH")
        & rows["dataset"].isin(datasets)
        & rows["family"].str.endswith("syntactic")
    ]
    for _, row in rows.iterrows():
        if (path := workdir.graph(row["dataset"], GraphName.parse(row["graph"]))).exists():
            yield row, read_graph(path), read_truth(workdir.dataset(row["dataset"]))


def bah_steps(workdir: Workdir) -> Rows:
    """The steps at which BAH has the published F1 on every other graph, and the differences on the rest."""
    yield "dataset", "million steps", "fitted on", "checked on", "mean difference", "largest"
    for dataset in ("D8", "D9", "D10"):
        differences = {}
        for row, graph, truth in published_graphs(workdir, [dataset]):
            near = _THRESHOLDS[abs(_THRESHOLDS - row["threshold"]) < 0.06]
            differences[row["graph"]] = (
                np.max([list(_f1_by_steps(graph, truth, at)) for at in near], axis=0) - row["f1"]
            )
        if len(differences) > 1:
            table = np.array(list(differences.values()))
            best = abs(table[::2]).mean(axis=0).argmin()
            others = abs(table[1::2, best])
            steps = (best + 1) * _STRIDE / 1e6
            yield (
                dataset,
                f"{steps:.0f}",
                str(len(table[::2])),
                str(len(others)),
                f"{others.mean():.3f}",
                f"{others.max():.3f}",
            )


def _f1_by_steps(graph: Graph, truth: Pairs, threshold: float) -> Iterator[float]:
    threshold = applied_threshold(threshold, SweepSettings(threshold_rule="paper"))
    search = start_search(thinned(graph, threshold), seed_of_run(1, graph, threshold))
    for _ in range(_STRIDES):
        search.advance(_STRIDE)
        yield score(pairs_by_left(search.partners()), truth).f1
