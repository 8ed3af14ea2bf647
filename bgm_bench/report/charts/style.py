"""What all figures share. Panels are placed by measure, as a layout engine would draw each figure twice."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import NullLocator

from bgm_bench.settings.lineups import LINEUPS

PAGE_WIDTH = 7.0  # All lengths are inches.
INK = "#222222"
SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "lines.linewidth": 1.1,
    "lines.markersize": 5,
    "text.parse_math": False,  # A name may hold dollar signs.
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}
_FONT = FontProperties(family=[SETTINGS["font.family"]], size=SETTINGS["font.size"])
_LONGEST_LABEL = 28
_FOOTER = 0.2
_LEAST_WIDTH = 3.8  # Room for the footer.
_LEGEND_LINE = 0.18
_MOST_LABELS = {("x", ""): 4, ("x", "s"): 3, ("y", "s"): 7}  # By direction and unit.
_NOTE_LINE = 0.125
_SMALL_PRINT: dict[str, Any] = {"ha": "center", "va": "bottom", "fontsize": 6.5, "color": "#555555"}

# Okabe and Ito's colours for colour-blind readers, with grey for their yellow; then some of Paul Tol's.
_PAPER_COLOURS = ("#000000", "#999999", "#E69F00", "#CC79A7", "#56B4E9", "#009E73", "#D55E00", "#0072B2")
_PAPER_MARKERS = "sXvP^D<o"
_OTHER_COLOURS = ("#882255", "#999933", "#332288", "#44AA99", "#AA4499", "#117733", "#DDCC77")
_OTHER_MARKERS = ">d*ph"


class Look(NamedTuple):
    colour: str
    marker: str

    @property
    def points(self) -> dict[str, Any]:
        """Arguments for `plot` that draw markers and no line."""
        return {"color": self.colour, "marker": self.marker, "linestyle": "", "mec": "white", "mew": 0.3}


Looks = dict[str, Look]
# The two forms of one of the paper's algorithms look alike, as no figure holds both.
PAPER_LOOKS = {
    name: Look(colour, marker)
    for lineup in LINEUPS.values()
    for name, colour, marker in zip(lineup, _PAPER_COLOURS, _PAPER_MARKERS, strict=True)
}


def looks_of(algorithms: Iterable[str]) -> Looks:
    known = dict(PAPER_LOOKS)
    for at, name in enumerate(sorted(set(algorithms) - known.keys())):
        known[name] = Look(_OTHER_COLOURS[at % len(_OTHER_COLOURS)], _OTHER_MARKERS[at % len(_OTHER_MARKERS)])
    return known


def label(name: str) -> str:
    """A user's name on one short line."""
    text, half = _drawable(name), _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[: half - 1]}…{text[-half:]}"


def _drawable(text: str) -> str:
    """With code points for the characters that the font lacks."""
    font = get_font(findfont(_FONT))
    return "".join(char if font.get_char_index(ord(char)) else f"[U+{ord(char):04X}]" for char in text)


def _wrapped(note: str, width: float) -> list[str]:
    text = _drawable(note)
    for characters in range(int(20 * width), 8, -4):
        lines = textwrap.wrap(text, characters)
        if not lines or width_of(lines) * _SMALL_PRINT["fontsize"] / _FONT.get_size() <= width:
            break
    return lines


def width_of(texts: Iterable[str]) -> float:
    points = (text_to_path.get_text_width_height_descent(text, _FONT, ismath=False)[0] for text in texts)
    return max(points) / 72


def panels(
    count: int,
    columns: int,
    size: tuple[float, float],
    left: float = 0.65,
    below: float = 0.42,
    above: float = 0.27,
    legend: Looks | None = None,
    title: str = "",
    note: str = "",
    ylabel: str = "",
) -> tuple[Figure, list[Axes]]:
    """A grid of panels of one size. Only its first column has labels on the vertical axis."""
    columns = min(columns, count)
    (width, height), gap = size, 0.2
    left += max(0, _LEAST_WIDTH - left - columns * (width + gap)) / 2
    figure_width = max(_LEAST_WIDTH, left + columns * (width + gap))
    names = [label(name) for name in legend or ()]
    legend_columns = max(1, int(figure_width / (width_of(names) + 0.45))) if names else 1
    legend_rows = math.ceil(len(names) / legend_columns)
    row_height = above + height + below
    note_lines = _wrapped(note, figure_width - 0.3)
    small_print = _FOOTER + len(note_lines) * _NOTE_LINE
    top = math.ceil(count / columns) * row_height + legend_rows * _LEGEND_LINE + small_print
    figure_height = top + (0.22 if title else 0)
    figure = Figure(figsize=(figure_width, figure_height))
    if title:
        fitting = _FONT.get_size() * (figure_width - 0.3) / width_of([title])
        figure.text(0.5, (top + 0.04) / figure_height, title, ha="center", fontsize=min(9, fitting))
    for at, line in enumerate(reversed(note_lines)):
        figure.text(0.5, (_FOOTER - 0.02 + at * _NOTE_LINE) / figure_height, line, **_SMALL_PRINT)
    grid = []
    for at in range(count):
        row, column = divmod(at, columns)
        x, y = left + column * (width + gap), top - (row + 1) * row_height + below
        axes = figure.add_axes(
            (x / figure_width, y / figure_height, width / figure_width, height / figure_height)
        )
        axes.tick_params(labelleft=column == 0)
        if column == 0:
            axes.set_ylabel(ylabel)
        grid.append(axes)
    if legend:
        figure.legend(
            [Line2D([], [], markersize=6, **look.points) for look in legend.values()],
            names,
            loc="lower center",
            bbox_to_anchor=(0.5, small_print / figure_height),
            ncols=math.ceil(len(names) / legend_rows),
            frameon=False,
            borderpad=0,
            borderaxespad=0.2,
            handlelength=1,
            handletextpad=0.4,
            columnspacing=1.4,
        )
    return figure, grid


def set_title(axes: Axes, text: str, size: float = 8) -> None:
    axes.set_title(text, y=1, fontsize=size)  # Without `y`, each draw searches for a free place.


def add_footer(figure: Figure, text: str) -> None:
    figure.text(0.5, 0.05 / figure.get_figheight(), text, **_SMALL_PRINT)


def log_axis(axes: Axes, direction: str, values: pd.Series, unit: str = "") -> None:
    """Span the positive values with whole decades. The unit is "s" for times, and empty for counts."""
    low, high = math.floor(math.log10(values.min())), math.floor(math.log10(values.max())) + 1
    margin = 0.06 * (high - low)  # Keeps the outer labels of neighbouring panels apart.
    axes.set(**{f"{direction}scale": "log", f"{direction}lim": (10 ** (low - margin), 10 ** (high + margin))})
    axis = axes.xaxis if direction == "x" else axes.yaxis
    most_labels = _MOST_LABELS[direction, unit]
    powers = range(low, high + 1, math.ceil((high - low + 1) / most_labels))
    axis.set_ticks([10.0**power for power in powers], [_power_label(power, unit) for power in powers])
    axis.set_minor_locator(NullLocator())


def _power_label(power: int, unit: str) -> str:
    prefixes = {-2: "µ", -1: "m", 0: ""} if unit else {0: "", 1: "k", 2: "M", 3: "G"}
    thousands = min(max(power // 3, min(prefixes)), max(prefixes))
    return f"{10.0 ** (power - 3 * thousands):g}{' ' if unit else ''}{prefixes[thousands]}{unit}"
