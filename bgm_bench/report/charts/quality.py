"""Figures of precision, recall, F1 and thresholds."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from bgm_bench.report.charts.style import (
    INK,
    PAGE_WIDTH,
    PAPER_LOOKS,
    Look,
    Looks,
    label,
    panels,
    set_title,
    width_of,
)
from bgm_bench.report.evidence import grouped
from bgm_bench.report.statistics import Ranking
from bgm_bench.report.wording import METRICS, capitalized, family_title, number

_UNIT_RANGE = (-0.03, 1.03)
_UNIT_TICKS = ([0, 0.25, 0.5, 0.75, 1], ["0", "0.25", "0.5", "0.75", "1"])


def nemenyi(ranking: Ranking, metric: str, looks: Looks) -> Figure:
    """Demšar's diagram. Vertical positions are inches below the axis."""
    ranks, groups, distance = ranking.mean_ranks, ranking.groups(), ranking.critical_distance
    texts = {name: f"{label(name)} ({rank:.2f})" for name, rank in ranks.items()}
    half, last = math.ceil(len(ranks) / 2), max(len(ranks), math.ceil(1 + distance))
    first_line, line, axis_width = 0.2 + 0.08 * len(groups), 0.19, 3.2
    depth, margin = first_line + line * (half - 0.5), width_of(texts.values()) + 0.3
    figure, (axes,) = panels(1, 1, (axis_width + 2 * margin, depth + 0.6), left=0.2, below=0.02, above=0.05)
    per_inch = (last - 1) / axis_width
    axes.set(xlim=(1 - margin * per_inch, last + margin * per_inch), ylim=(depth, -0.6))
    axes.set_axis_off()
    axes.plot([1, last], [0, 0], color=INK, lw=0.8)
    axes.vlines(range(1, last + 1), -0.04, 0, color=INK, lw=0.8)
    for tick in range(1, last + 1, math.ceil(last / 16)):
        axes.text(tick, -0.07, str(tick), ha="center", fontsize=7)
    axes.plot([1, 1 + distance], [-0.3, -0.3], color=INK, marker="|", lw=0.8)
    axes.text(1, -0.39, f"CD = {distance:.2f}", fontsize=7)
    axes.text(last, -0.39, f"Mean rank by {METRICS[metric]}", ha="right")
    for at, (name, rank) in enumerate(ranks.items()):
        side, edge, level = (-1, 1, at) if at < half else (1, last, len(ranks) - 1 - at)
        x, y = edge + side * 0.12 * per_inch, first_line + line * level
        axes.plot([rank, rank, x], [0, y, y], color=looks[name].colour)
        axes.plot(x, y, markersize=6.5, **looks[name].points)
        axes.text(x + side * 0.09 * per_inch, y, texts[name], ha="right" if side < 0 else "left", va="center")
    for at, group in enumerate(groups):
        ends = [ranks[group[0]] - 0.02 * per_inch, ranks[group[-1]] + 0.02 * per_inch]
        axes.plot(ends, [0.1 + 0.08 * at] * 2, color=INK, lw=2.6, solid_capstyle="round")
    return figure


def box_plots(rows: pd.DataFrame, family: str, looks: Looks) -> Figure:
    algorithms = dict(iter(grouped(rows, "algorithm")))
    names = [label(name) for name in algorithms]
    left = width_of(names) + 0.15
    figure, grid = panels(3, 3, ((PAGE_WIDTH - left) / 3 - 0.2, 0.2 * len(names) + 0.1), left=left)
    set_title(grid[1], family_title(family))
    for axes, (metric, title) in zip(grid, METRICS.items(), strict=True):
        for at, (name, of_algorithm) in enumerate(algorithms.items()):
            colour = looks[name].colour
            axes.boxplot(
                of_algorithm[metric].to_numpy(),
                positions=[at],
                orientation="horizontal",
                widths=0.62,
                manage_ticks=False,
                patch_artist=True,
                showcaps=False,
                boxprops={"facecolor": to_rgba(colour, 0.22), "edgecolor": colour},
                whiskerprops={"color": colour},
                medianprops={"color": INK},
                flierprops={"marker": ".", "markersize": 2, "markeredgecolor": colour},
            )
            axes.plot(of_algorithm[metric].mean(), at, zorder=3, **looks[name].points)
        axes.set(xlim=_UNIT_RANGE, ylim=(len(names) - 0.4, -0.6), xlabel=capitalized(title))
        axes.set_xticks(*_UNIT_TICKS)
        axes.set_yticks(range(len(names)), names)
        axes.grid(False, axis="y")
    return figure


def threshold_curves(curves: pd.DataFrame, looks: Looks) -> Figure:
    """`curves` has the mean F1 by family, algorithm and threshold."""
    figure, grid = curves_by_family(curves, "f1", "Mean F1", looks)
    for axes in grid:
        axes.set_ylim(_UNIT_RANGE)
    return figure


def curves_by_family(
    curves: pd.DataFrame, value: str, ylabel: str, looks: Looks, left: float = 0.65, note: str = ""
) -> tuple[Figure, list[Axes]]:
    """Two panels abreast, with each algorithm's value against the threshold."""
    families = grouped(curves, "family")
    legend = {name: looks[name] for name, _ in grouped(curves, "algorithm")}
    figure, grid = panels(families.ngroups, 2, (3.0, 2.0), left=left, legend=legend, note=note, ylabel=ylabel)
    for axes, (family, of_family) in zip(grid, families, strict=True):
        for at, (name, curve) in enumerate(grouped(of_family, "algorithm")):
            # Staggered markers keep curves that coincide apart.
            step = max(1, len(curve) // 5)
            style: dict[str, Any] = looks[name].points | {"linestyle": "-", "markevery": (at % step, step)}
            axes.plot(curve["threshold"], curve[value], **style)
        set_title(axes, family_title(family))
        axes.set(xlim=_UNIT_RANGE, xlabel="Threshold")
    return figure, grid


def heat_map(correlations: pd.DataFrame, family: str) -> Figure:
    names = [label(name) for name in correlations]
    side, margin = max(0.33 * len(names), 1.8), width_of(names) + 0.15
    figure, (axes,) = panels(1, 1, (side, side), left=margin, below=margin)
    colours = colormaps["RdBu"].with_extremes(bad="#eeeeee")
    axes.pcolormesh(correlations.to_numpy(), cmap=colours, vmin=-1, vmax=1, edgecolors="white", lw=0.5)
    for (row, column), value in np.ndenumerate(correlations.to_numpy()):
        text, colour = number(value, "z.2f"), "white" if abs(value) > 0.6 else INK
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=6.5, color=colour)
    centres = np.arange(len(names)) + 0.5
    axes.set_xticks(centres, names, rotation=90)
    axes.set_yticks(centres, names)
    axes.invert_yaxis()
    axes.grid(False)
    axes.tick_params(length=0)
    axes.set_frame_on(False)
    set_title(axes, family_title(family))
    return figure


def against_published(pairs: pd.DataFrame) -> Figure:
    algorithms = grouped(pairs, "algorithm")
    figure, grid = panels(algorithms.ngroups, 4, (1.4, 1.4), ylabel="Measured F1")
    for axes, (name, of_algorithm) in zip(grid, algorithms, strict=True):
        axes.plot([0, 1], [0, 1], color="#777777", lw=0.6)
        axes.plot(of_algorithm["f1_published"], of_algorithm["f1"], markersize=4, **PAPER_LOOKS[name].points)
        set_title(axes, name)
        axes.set(xlim=_UNIT_RANGE, ylim=_UNIT_RANGE, xlabel="Published F1")
        axes.set_xticks(*_UNIT_TICKS)
        axes.set_yticks(*_UNIT_TICKS)
    return figure


def beside_follow_up(pairs: pd.DataFrame) -> Figure:
    """A panel for each model, with a line for each dataset."""
    models, datasets = pairs.groupby("model", sort=False), list(pairs["dataset"].unique())
    looks = {"Published by Zeakis et al.": Look("#E69F00", "s"), "Measured": Look(INK, "o")}
    published, measured = looks.values()
    figure, grid = panels(models.ngroups, 5, (1.1, 0.2 * len(datasets) + 0.1), left=0.45, legend=looks)
    for axes, (model, of_model) in zip(grid, models, strict=True):
        lines = [datasets.index(name) for name in of_model["dataset"]]
        axes.plot(of_model["f1_published"], lines, markersize=8, **published.points)
        axes.plot(of_model["f1"], lines, markersize=4, **measured.points)
        set_title(axes, model)
        axes.set(xlim=(-0.06, 1.06), ylim=(len(datasets) - 0.4, -0.6), xlabel="UMC's best F1")
        axes.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
        axes.set_yticks(range(len(datasets)), datasets)
    return figure
