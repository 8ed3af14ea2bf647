"""Fits the constants that come from data, and checks each on graphs that had no part in its fit."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from bgm_bench import Graph, read_graph
from bgm_bench.datasets.published import read_published
from bgm_bench.datasets.store import read_truth
from bgm_bench.evaluation.quality import score
from bgm_bench.graph.names import GraphName
from bgm_bench.matching import auto, rmc
from bgm_bench.matching.bah import seed_of_run, start_search
from bgm_bench.matching.edges import Pairs, pairs_by_left, thinned
from bgm_bench.matching.rivals import best_edges
from bgm_bench.settings.model import SweepSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.study.timing import applied_threshold
from scripts.bench.common import Rows

_STRIDE, _STRIDES = 10_000_000, 45
_THRESHOLDS = np.arange(1, 20) / 20


def _published_graphs(workdir: Workdir, datasets: list[str]) -> Iterator[tuple[pd.Series, Graph, Pairs]]:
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
        for row, graph, truth in _published_graphs(workdir, [dataset]):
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


def rmc_constants(workdir: Workdir) -> Rows:
    """Mean F1 on each of D1 to D7, with the constants that are best on the other six."""
    of_rmc = list(product((0.6, 0.7, 0.8, 0.9, 1.0), (0, 0.3, 0.5, 0.7, 0.9)))
    of_cut = [
        auto.Cut(*three)
        for three in product(np.arange(-0.2, 0.25, 0.05), np.arange(-0.3, 0.01, 0.03), np.arange(0, 0.5, 0.1))
    ]
    datasets, tuned, label_free = [], [], []
    for row, graph, truth in _published_graphs(workdir, [f"D{n}" for n in range(1, 8)]):
        best = best_edges(graph, auto.DEPTH)
        datasets.append(row["dataset"])
        tuned.append(
            [
                _f1_at(rmc.margins_over_levels(best, graph.n_left, *two), truth, _THRESHOLDS).max()
                for two in of_rmc
            ]
        )
        found = rmc.margins_over_levels(best, graph.n_left)
        facts = auto.facts_of(graph, best, found)
        label_free.append(
            _f1_at(found, truth, np.array([auto.threshold_of_rmc(found, facts, cut)[0] for cut in of_cut]))
        )
    names = np.array(datasets)
    yield "method", *dict.fromkeys(datasets), "all", "best on all"
    for method, f1, choices in (("RMC", np.array(tuned), of_rmc), ("RMC-auto", np.array(label_free), of_cut)):
        held_out = {
            name: f1[names == name, f1[names != name].mean(axis=0).argmax()]
            for name in dict.fromkeys(datasets)
        }
        means = [own.mean() for own in (*held_out.values(), np.concatenate(list(held_out.values())))]
        yield (
            method,
            *(f"{mean:.3f}" for mean in means),
            " ".join(f"{value:z.2f}" for value in choices[f1.mean(axis=0).argmax()]),
        )


def _f1_at(found: rmc.Margins, truth: Pairs, thresholds: np.ndarray) -> np.ndarray:
    order = np.argsort(-found.margins)
    is_true = np.isin(
        *((pairs[:, 0].astype(np.int64) << 32) + pairs[:, 1] for pairs in (found.pairs[order], truth))
    )
    kept = np.searchsorted(-found.as_threshold(found.margins[order]), -thresholds, side="right")
    return 2 * np.append(0, is_true.cumsum())[kept] / (kept + len(truth))
