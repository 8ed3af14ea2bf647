"""Figures of run-times. All times and edge counts are positive."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bgm_bench.report.charts.style import INK, Looks, label, log_axis, panels, set_title, width_of
from bgm_bench.report.evidence import grouped
from bgm_bench.report.statistics import power_law
from bgm_bench.report.wording import capitalized, family_name


def scalability(rows: pd.DataFrame, family: str, looks: Looks) -> Figure:
    algorithms = grouped(rows, "algorithm")
    figure, grid = panels(
        algorithms.ngroups,
        4,
        (1.4, 1.25),
        left=0.75,
        above=0.4,
        title=f"{capitalized(family_name(family))} graphs",
    )
    for axes, (name, own) in zip(grid, algorithms, strict=True):
        log_axis(axes, "x", rows["edges"])
        log_axis(axes, "y", rows["seconds"], "s")
        axes.plot(own["edges"], own["seconds"], markersize=3.5, **looks[name].points)
        slope, intercept = power_law(own["edges"], own["seconds"])
        if not math.isnan(slope):
            ends = np.array([own["edges"].min(), own["edges"].max()])
            axes.plot(ends, 10 ** (intercept + slope * np.log10(ends)), color=INK, lw=0.8, linestyle="--")
        fit = "no slope" if math.isnan(slope) else f"slope {slope:z.2f}"
        set_title(axes, f"{label(name)}\n{fit}", size=min(8, 8 * 1.5 / width_of([label(name)])))
        axes.set_xlabel("Edges")
    for axes in grid[::4]:
        axes.set_ylabel("Run-time")
    return figure


def trade_off(points: pd.DataFrame, dataset: str, looks: Looks) -> Figure:
    """`points` has one dataset's mean F1 and run-time by family and algorithm, and which are undominated."""
    families = grouped(points, "family")
    legend = {name: looks[name] for name, _ in grouped(points, "algorithm")}
    size = (min(3.0, max(1.4, 6.25 / families.ngroups - 0.2)), 1.7)
    figure, grid = panels(families.ngroups, 5, size, left=0.75, legend=legend, title=label(dataset))
    margin = max(0.1 * (points["f1"].max() - points["f1"].min()), 0.005)
    for axes, (family, own) in zip(grid, families, strict=True):
        log_axis(axes, "y", points["seconds"], "s")
        front = own[own["undominated"]]
        axes.plot(front["f1"], front["seconds"], "o", markersize=10.5, mfc="none", mec="#777777", mew=0.6)
        for point in own.itertuples():
            axes.plot(point.f1, point.seconds, markersize=6, **looks[point.algorithm].points)
        set_title(axes, capitalized(family_name(family)), size=7.5)
        axes.set(xlim=(points["f1"].min() - margin, points["f1"].max() + margin), xlabel="Mean F1")
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    grid[0].set_ylabel("Mean run-time")
    return figure
