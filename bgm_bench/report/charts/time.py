"""Figures of run-times. All times and edge counts are positive."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bgm_bench.report.charts.quality import curves_by_family
from bgm_bench.report.charts.style import (
    INK,
    PAPER_LOOKS,
    Looks,
    label,
    log_axis,
    panels,
    set_title,
    width_of,
)
from bgm_bench.report.evidence import count_graphs, grouped
from bgm_bench.report.statistics import geometric_mean, power_law
from bgm_bench.report.wording import capitalized, factor, family_name
from bgm_bench.support.progress import counted

_PUBLISHED = {"color": "#b0b0b0", "marker": "o", "linestyle": "", "mew": 0}
_MEASURED = _PUBLISHED | {"color": "#0072B2"}  # One colour for all, as RSR's own is a grey.
_PUBLISHED_INK = "#777777"
_MANY_POINTS = 100


def scalability(rows: pd.DataFrame, title: str, looks: Looks, note: str) -> Figure:
    figure, grid = _edge_panels(rows, rows["seconds"], title, note)
    for axes, (name, runs) in zip(grid, grouped(rows, "algorithm"), strict=True):
        _scatter(axes, runs["edges"], runs["seconds"], looks[name].points)
        slope = _fit(axes, runs["edges"], runs["seconds"], INK)
        _name_panel(axes, name, "no slope" if math.isnan(slope) else f"slope {slope:z.2f}")
    return figure


def scalability_beside_published(pairs: pd.DataFrame, note: str) -> Figure:
    title = f"Run-time on {counted(count_graphs(pairs), 'graph')}: measured in blue, published in grey"
    figure, grid = _edge_panels(pairs, pd.concat([pairs["seconds"], pairs["seconds_published"]]), title, note)
    for axes, (name, runs) in zip(grid, grouped(pairs, "algorithm"), strict=True):
        _scatter(axes, runs["edges"], runs["seconds_published"], _PUBLISHED)
        _scatter(axes, runs["edges"], runs["seconds"], _MEASURED)
        published = _fit(axes, runs["edges"], runs["seconds_published"], _PUBLISHED_INK)
        slope = _fit(axes, runs["edges"], runs["seconds"], INK)
        _name_panel(
            axes, name, "no slope" if math.isnan(slope) else f"slope {slope:z.2f}, published {published:z.2f}"
        )
    return figure


def against_published(pairs: pd.DataFrame, note: str) -> Figure:
    algorithms = grouped(pairs, "algorithm")
    figure, grid = panels(
        algorithms.ngroups, 4, (1.4, 1.4), left=0.75, above=0.4, note=note, ylabel="Measured time"
    )
    seconds = pd.concat([pairs["seconds"], pairs["seconds_published"]])
    for axes, (name, runs) in zip(grid, algorithms, strict=True):
        log_axis(axes, "x", seconds, "s")
        log_axis(axes, "y", seconds, "s")
        axes.plot(axes.get_xlim(), axes.get_xlim(), color=_PUBLISHED_INK, lw=0.6)
        _scatter(axes, runs["seconds_published"], runs["seconds"], PAPER_LOOKS[name].points)
        stopped = int(runs["at_time_limit"].sum())
        ratio = f"published / measured {factor(geometric_mean(runs['ratio']))}"
        _name_panel(axes, name, f"{stopped:,} published at the limit" if stopped else ratio)
        axes.set_xlabel("Published time")
    return figure


def threshold_curves(curves: pd.DataFrame, looks: Looks, note: str) -> Figure:
    """`curves` has a run-time by family, algorithm and threshold."""
    figure, grid = curves_by_family(
        curves, "seconds", "Run-time, geometric mean", looks, left=0.75, note=note
    )
    for axes in grid:
        log_axis(axes, "y", curves["seconds"], "s")
    return figure


def _edge_panels(rows: pd.DataFrame, seconds: pd.Series, title: str, note: str) -> tuple[Figure, list[Axes]]:
    count = rows["algorithm"].nunique()
    figure, grid = panels(
        count, 4, (1.4, 1.4), left=0.75, above=0.4, title=title, note=note, ylabel="Run-time"
    )
    for axes in grid:
        log_axis(axes, "x", rows["edges"])
        log_axis(axes, "y", seconds, "s")
        axes.set_xlabel("Edges")
    return figure, grid


def _scatter(axes: Axes, x: pd.Series, y: pd.Series, points: dict[str, Any]) -> None:
    # In a crowd, white rims would hide the points behind them.
    size = {"markersize": 2.2, "mew": 0, "alpha": 0.6} if len(x) > _MANY_POINTS else {"markersize": 3.5}
    style: dict[str, Any] = points | size
    axes.plot(x, y, **style)


def _fit(axes: Axes, edges: pd.Series, seconds: pd.Series, colour: str) -> float:
    """Draws the line, if there is one, and returns its slope."""
    slope, intercept = power_law(edges, seconds)
    if not math.isnan(slope):
        ends = np.array([edges.min(), edges.max()])
        axes.plot(ends, 10 ** (intercept + slope * np.log10(ends)), color=colour, lw=0.8, linestyle="--")
    return slope


def _name_panel(axes: Axes, algorithm: str, detail: str) -> None:
    lines = [label(algorithm), detail]
    set_title(axes, "\n".join(lines), size=min(7.5, 8 * 1.5 / width_of(lines)))


def trade_off(points: pd.DataFrame, dataset: str, looks: Looks, note: str) -> Figure:
    """`points` has one dataset's mean F1 and run-time by family and algorithm, and which are undominated."""
    families = grouped(points, "family")
    legend = {name: looks[name] for name, _ in grouped(points, "algorithm")}
    size = (min(3.0, max(1.4, 6.25 / families.ngroups - 0.2)), 1.7)
    figure, grid = panels(
        families.ngroups, 5, size, left=0.75, legend=legend, title=label(dataset), note=note
    )
    margin = max(0.1 * (points["f1"].max() - points["f1"].min()), 0.005)
    for axes, (family, of_family) in zip(grid, families, strict=True):
        log_axis(axes, "y", points["seconds"], "s")
        front = of_family[of_family["undominated"]]
        axes.plot(front["f1"], front["seconds"], "o", markersize=10.5, mfc="none", mec="#777777", mew=0.6)
        for point in of_family.itertuples():
            axes.plot(point.f1, point.seconds, markersize=6, **looks[point.algorithm].points)
        set_title(axes, capitalized(family_name(family)), size=7.5)
        axes.set(xlim=(points["f1"].min() - margin, points["f1"].max() + margin), xlabel="Mean F1")
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    grid[0].set_ylabel("Mean run-time")
    return figure
