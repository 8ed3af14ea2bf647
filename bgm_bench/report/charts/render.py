"""Charts as PNG and PDF, drawn in several processes where that pays."""

import io
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from matplotlib import style

from bgm_bench.report.charts.style import SETTINGS, add_footer
from bgm_bench.report.content import Chart

_DOTS_PER_INCH = 200
_CHARTS_PER_PROCESS = 6  # Starting one costs about as much as drawing a few.


class Image(NamedTuple):
    png: bytes
    pdf: bytes
    inches: tuple[float, float]


def render_charts(charts: list[Chart], footer: str, jobs: int) -> dict[str, Image]:
    render = partial(_render, footer=footer)
    processes = min(jobs, len(charts) // _CHARTS_PER_PROCESS)
    if processes < 2:
        images = list(map(render, charts))
    else:
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent) as pool:
            images = list(pool.map(render, charts))
    return {chart.name: image for chart, image in zip(charts, images, strict=True)}


def _render(chart: Chart, footer: str) -> Image:
    png, pdf = io.BytesIO(), io.BytesIO()
    with style.context(["default", SETTINGS]):  # Whatever the user's matplotlibrc says.
        figure = chart.draw()
        if footer:
            add_footer(figure, footer)
        figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Image(png.getvalue(), pdf.getvalue(), (figure.get_figwidth(), figure.get_figheight()))


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
