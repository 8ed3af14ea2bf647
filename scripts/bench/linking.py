"""`bgm link`: its quality, its calibration, its scale, and other libraries beside it."""

import logging
import signal
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd

import bgm_bench
from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.published import read_published
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm
from scripts.bench.link_peers import PEERS
from scripts.bench.people import generate_people

Tables = tuple[str, pd.DataFrame, pd.DataFrame, pd.DataFrame]
_BINS = np.linspace(0, 1, 11)
_PATIENCE = 60  # Seconds for a peer on one pair of tables.


def _tables(workdir: Workdir, config: str, more: Path | None) -> Iterator[Tables]:
    """D1 to D8, and each folder under `more` that has left.csv, right.csv and truth.csv."""
    logging.getLogger("bgm_bench").setLevel(logging.ERROR)
    for name in (f"D{n}" for n in range(1, 9) if workdir.dataset(f"D{n}").exists()):
        yield name, *bgm_bench.load_dataset(name, config, workdir=workdir.root)
    for truth in sorted(more.glob("*/truth.csv")) if more else ():
        files = (truth.with_name(f"{part}.csv") for part in ("left", "right", "truth"))
        yield truth.parent.name, *(pd.read_csv(file, dtype=str, keep_default_na=False) for file in files)


def link(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """Without labels, on the full tables. It also draws results/link.png and calibration.png."""
    yield (
        "tables",
        "F1",
        "precision",
        "recall",
        "estimated precision",
        "at --precision 0.95",
        "in candidates",
        "s",
    )
    judged, f1 = {}, {}
    for name, left, right, truth in _tables(workdir, config, more):
        start = time.perf_counter()
        facts = bgm_bench.link(left, right, truth=truth).attrs
        seconds, quality = time.perf_counter() - start, facts["quality"]
        ranked = bgm_bench.link(left, right, precision=1e-9).sort_values(
            "probability", ascending=False, kind="stable"
        )
        ranked["true"] = pd.MultiIndex.from_frame(ranked[["left", "right"]]).isin(
            pd.MultiIndex.from_frame(truth)
        )
        strict, judged[name] = ranked[ranked["probability"].expanding().mean() >= 0.95], ranked
        f1[name] = quality.f1
        figures = (
            quality.f1,
            quality.precision,
            quality.recall,
            facts["precision"],
            strict["true"].mean(),
            facts["candidate_recall"],
        )
        yield name, *(f"{figure:.3f}" for figure in figures), f"{seconds:.1f}"
    _draw_calibration(judged, workdir.results / "calibration.png")
    _draw_beside_published(f1, read_published(workdir.published), workdir.results / "link.png")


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
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.9), layout="constrained")
    for axes, is_of_paper in zip(figure.subplots(1, 2, sharey=True), (False, True), strict=True):
        axes.plot([0, 1], [0, 1], color="#999999", lw=0.8)
        for name, pairs in judged.items():
            if name[1:].isdigit() == is_of_paper:
                bins = pairs.groupby(pd.cut(pairs["probability"], _BINS), observed=True).agg(
                    said=("probability", "mean"), seen=("true", "mean"), size=("true", "size")
                )
                axes.plot("said", "seen", "o-", data=bins[bins["size"] >= 15], label=name, lw=1, ms=3)
        title = "The paper's datasets" if is_of_paper else "Other tables, with complete truths"
        axes.set(
            title=title,
            xlabel="Probability that bgm link gives",
            ylabel="" if is_of_paper else "Share that is in the truth",
        )
        axes.legend(frameon=False, fontsize=8, ncols=2)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)


def link_peers(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 and seconds of the libraries that are installed, each as its quick start has it."""
    installed = {name: run for name, run in PEERS.items() if find_spec(name)}
    yield ("tables", *installed) if installed else (f"Not measured: .venv/bin/pip install {' '.join(PEERS)}",)
    signal.signal(signal.SIGALRM, _give_up)
    for name, left, right, truth in _tables(workdir, config, more) if installed else ():
        cells = []
        for run in installed.values():
            start = time.perf_counter()
            signal.alarm(_PATIENCE)
            try:
                with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
                    pairs = run(left, right)
            except Exception as error:  # Whatever a peer raises is its result.
                is_late = time.perf_counter() - start >= _PATIENCE
                cells.append(f"over {_PATIENCE} s" if is_late else f"failed ({type(error).__name__})")
            else:
                seconds = time.perf_counter() - start
                cells.append(f"{bgm_bench.evaluate(pairs, truth).f1:.3f} ({seconds:.1f})")
            signal.alarm(0)
        yield name, *cells


def _give_up(*_: object) -> None:
    raise TimeoutError


def link_scale(workdir: Workdir) -> Rows:
    """The whole command on generated people, of whom 60% match, from Parquet files."""
    yield "left", "right", "s", "peak, GB", "F1 and candidates"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        files = [Path(folder) / f"{name}.parquet" for name in ("left", "right", "truth")]
        for sizes in (
            (100, 100),
            (100, 100_000),
            (100_000, 100_000),
            (1_000_000, 1_000_000),
        ):  # The first compiles.
            with ProcessPoolExecutor(1) as elsewhere:  # A child's peak memory starts from its parent's.
                elsewhere.submit(_write_people, *sizes, files).result()
            usage = bgm(None, "link", *files[:2], "--truth", files[2], "-o", Path(folder) / "matches.csv")
            yield (
                *(f"{size:,}" for size in sizes),
                f"{usage.seconds:.1f}",
                f"{usage.gigabytes:.2f}",
                usage.output.partition("F1 ")[2].strip(),
            )


def _write_people(n_left: int, n_right: int, files: list[Path]) -> None:
    for table, file in zip(generate_people(n_left, n_right=n_right), files, strict=True):
        table.to_parquet(file)
