"""The yardstick of `bgm link`: whole tables, tables with few matches left, and tables with none."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from textwrap import fill
from unittest.mock import patch

import numpy as np
import pandas as pd

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.published import read_published
from bgm_bench.inference import look_up
from bgm_bench.inference.learning import learn
from bgm_bench.inference.priors import PRIORS, Priors
from bgm_bench.linking import linker
from bgm_bench.linking.scoring import sampling
from bgm_bench.linking.searching import candidates
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows
from scripts.bench.link_sets import (
    MADE_UP,
    PAPER,
    REAL,
    SEEDS,
    SHARES_LEFT,
    THINNED,
    LinkSet,
    as_frame,
    large_sets,
    pairs_in,
    thinned,
    thinned_sets,
    whole_sets,
)
from scripts.bench.plain_recipe import plain_recipe

_LEAST_FOR_CASCADE = 2000  # Rows of each table.
_SMALL = 3700  # Rows of both.
_BINS = np.linspace(0, 1, 11)


def link(workdir: Workdir, config: str, more: Path | None, figures: Path) -> Rows:
    """Without labels, beside the plain recipe. A star marks the sets on which no choice was made.

    "Off by" is how far a stated figure is from the true one. Thinned tables are the mean of three draws.
    """
    whole = list(whole_sets(workdir, config, more, every=True))
    runs = pd.DataFrame(map(_measure, (*whole, *large_sets(workdir, config), *thinned_sets(whole))))
    runs["recipe"] = pd.Series(map(_f1_of_recipe, whole))
    columns = [
        "F1",
        "recipe",
        "precision",
        "recall",
        "precision off by",
        "recall off by",
        "pairs",
        "warned",
        "s",
    ]

    def row(label: str, of_runs: pd.DataFrame) -> tuple[str, ...]:
        means = of_runs[columns].mean()
        cells = (f"{means[name]:.{1 if name in ('pairs', 's') else 3}f}" for name in columns)
        return label, *(cell.replace("nan", "") for cell in cells)

    yield "tables", *columns
    for group, of_group in runs.groupby("group", sort=False):
        for (name, is_kept_out), of_set in of_group.groupby(["name", "kept out"], sort=False):
            yield row(f"{group}: {name}{' *' if is_kept_out else ''}", of_set)
        if of_group["kept out"].nunique() > 1:
            yield row(f"{group}: mean of those in view", of_group[~of_group["kept out"]])
            yield row(f"{group}: mean of those kept out", of_group[of_group["kept out"]])
        yield row(f"{group}: MEAN", of_group)
    f1 = runs[runs["group"] == PAPER].set_index("name")["F1"].to_dict()
    _draw_beside_published(f1, read_published(workdir.published), figures / "link.png")


def _f1_of_recipe(tables: LinkSet) -> float:
    return np.nan if tables.group in (MADE_UP, "everyday") else tables.score(plain_recipe(tables)).f1


def link_stability(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 of the real tables, whole and with a tenth of each table's rows dropped at random."""
    yield "tables", "whole", "a tenth dropped", "difference"
    for tables in whole_sets(workdir, config, more, every=True):
        if tables.group in (REAL, "names", "wording"):
            left, right = (
                as_frame(table).sample(frac=0.9, random_state=0) for table in (tables.left, tables.right)
            )
            truth = tables.truth[
                tables.truth["left"].isin(left["id"]) & tables.truth["right"].isin(right["id"])
            ]
            fewer = replace(tables, left=left, right=right, truth=truth, given_relation=tables.relation)
            whole, dropped = (each.score(each.link()).f1 for each in (tables, fewer))
            yield tables.label, f"{whole:.3f}", f"{dropped:.3f}", f"{dropped - whole:+.3f}"


def link_calibration(workdir: Workdir, config: str, more: Path | None, figures: Path) -> Rows:
    """What `--precision 0.95` gives where the whole truth is known."""
    yield "tables", "precision", "recall"
    judged = {}
    for tables in whole_sets(workdir, config, more):
        if tables.group != MADE_UP and tables.labelled is None:
            ranked = tables.link(precision=1e-9).sort_values("probability", ascending=False, kind="stable")
            truth = pairs_in(tables.truth)
            ranked["true"] = [
                pair in truth for pair in zip(*ranked[["left", "right"]].astype(str).T.values, strict=True)
            ]
            judged[tables.name] = ranked
            strict = tables.score(ranked[ranked["probability"].expanding().mean() >= 0.95])
            yield tables.name, f"{strict.precision:.3f}", f"{strict.recall:.3f}"
    _draw_calibration(judged, figures / "calibration.png")


def link_cascade(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 with every search and feature for every record, and with the cascade after a sample of a third.

    Up to 30,000 rows `bgm link` does the first. Here each way is forced on the larger real tables.
    """
    yield "tables", "left", "right", "in full", "by the cascade", "difference"
    differences = []
    for tables in (*whole_sets(workdir, config, more), *large_sets(workdir, config)):
        sizes = [len(as_frame(table)) for table in (tables.left, tables.right)]
        if tables.group == MADE_UP or min(sizes) < _LEAST_FOR_CASCADE:
            continue
        with patch.object(candidates, "SMALL", 10**9):
            in_full = _measure(tables)["F1"]
        third = min(min(sizes) // 3, sampling.SIZES[0])
        with (
            patch.object(candidates, "SMALL", 0),
            patch.multiple(sampling, SIZES=[third], LEAST_SAMPLED=third),
        ):
            by_cascade = _measure(tables)["F1"]
        differences.append(by_cascade - in_full)
        figures = f"{in_full:.3f}", f"{by_cascade:.3f}", f"{differences[-1]:+.3f}"
        yield tables.name, *(f"{size:,}" for size in sizes), *figures
    yield "MEAN", "", "", "", "", f"{np.mean(differences):+.3f}"


def link_priors(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """Mean F1 of the smaller sets in view, with each prior divided and multiplied by 1.5."""
    sets = [
        tables
        for tables in whole_sets(workdir, config, more, every=True)
        if tables.group in (REAL, "names", "wording") and not tables.is_kept_out and tables.n_rows < _SMALL
    ]
    sets += [thinned(tables, SHARES_LEFT[0], SEEDS[0]) for tables in sets if tables.name in THINNED]

    def f1_with(priors: Priors) -> pd.Series:
        learner = partial(learn, priors=priors)
        with patch.object(linker, "learn", learner), patch.object(look_up, "learn", learner):
            return pd.DataFrame(map(_measure, sets)).set_index(["group", "name"])["F1"]

    def means(f1: pd.Series) -> list[str]:
        return [f"{mean:.3f}" for mean in f1.groupby("group", sort=False).mean()]

    usual = f1_with(PRIORS)
    yield "prior", "value", *usual.index.unique("group"), "largest loss", "on"
    yield "all as they are", "", *means(usual), "", ""
    for name, value in PRIORS._asdict().items():
        for changed in (value / 1.5, value * 1.5):
            f1 = f1_with(PRIORS._replace(**{name: changed}))
            losses = usual - f1
            loser = ": ".join(losses.idxmax()) if losses.max() > 0 else ""
            yield name, f"{changed:.2f}", *means(f1), f"{losses.max():.3f}", loser


def _measure(tables: LinkSet) -> dict[str, object]:
    with _warnings() as warnings:
        start = time.perf_counter()
        matches = tables.link()
        seconds = time.perf_counter() - start
    quality, stated = tables.score(matches), matches.attrs["precision"]
    return {
        "group": tables.group,
        "name": tables.name,
        "kept out": tables.is_kept_out,
        "F1": quality.f1,
        "precision": quality.precision,
        "recall": quality.recall,
        "precision off by": abs(stated - quality.precision),
        "recall off by": abs(matches.attrs["recall"] - quality.recall),
        "pairs": len(matches),
        "warned": any("may be unrelated" in record.getMessage() for record in warnings),
        "s": seconds,
    }


@contextmanager
def _warnings() -> Iterator[list[logging.LogRecord]]:
    handler = BufferingHandler(capacity=10**6)
    with patch.multiple(logging.getLogger("bgm_bench"), handlers=[handler], propagate=False):
        yield handler.buffer


def _draw_beside_published(f1: dict[str, float], published: pd.DataFrame, path: Path) -> None:
    from matplotlib.figure import Figure

    bars = {
        "Published: the best graph, algorithm and threshold, chosen with all labels": published.groupby(
            "dataset", observed=True
        )["f1"].max(),
        "Measured: bgm link, with no labels": pd.Series(f1),
    }
    table = pd.concat(bars, axis=1, join="inner").sort_index()
    table.index = [f"{name}\n{fill(PAPER_DATASETS[name].title, 12)}" for name in table.index]
    table.loc["Mean"] = table.mean()
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    axes = table.plot.bar(ax=figure.subplots(), color=["#bbbbbb", "#0072b2"], width=0.8, rot=0, legend=False)
    for container in axes.containers:
        axes.bar_label(container, fmt="%.2f", fontsize=9)
    axes.set(ylabel="F1", ylim=(0, 1.08))
    axes.tick_params(axis="x", labelsize=9, length=0)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    figure.savefig(path, dpi=130)


def _draw_calibration(judged: dict[str, pd.DataFrame], path: Path) -> None:
    from matplotlib import cycler, rcParams
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.9), layout="constrained")
    for axes, is_of_paper in zip(figure.subplots(1, 2, sharey=True), (False, True), strict=True):
        axes.plot([0, 1], [0, 1], color="#999999", lw=0.8)
        axes.set_prop_cycle(cycler(marker=["o", "s"]) * rcParams["axes.prop_cycle"])  # For over ten sets.
        for name, pairs in judged.items():
            if name[1:].isdigit() == is_of_paper:
                bins = pairs.groupby(pd.cut(pairs["probability"], _BINS), observed=True).agg(
                    said=("probability", "mean"), seen=("true", "mean"), size=("true", "size")
                )
                axes.plot("said", "seen", data=bins[bins["size"] >= 15], label=name, lw=1, ms=3)
        title = "The paper's datasets" if is_of_paper else "Other real tables"
        axes.set(
            title=title,
            xlabel="Probability that bgm link gives",
            ylabel="" if is_of_paper else "Share that is in the truth",
        )
        axes.legend(frameon=False, fontsize=7, ncols=2)
    figure.savefig(path, dpi=130)
