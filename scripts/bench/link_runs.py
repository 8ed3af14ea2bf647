"""Runs `bgm link` as a whole command on generated tables in Parquet files, and gives its figures."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bgm_bench import Quality
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Usage, bgm, elsewhere
from scripts.bench.companies import generate_companies
from scripts.bench.people import generate_people
from scripts.bench.products import generate_products

_GENERATORS = {"people": generate_people, "products": generate_products, "names": generate_companies}
_WARM_UP = 2000  # Records a side.
FIGURES = ("s", "CPU s", "peak, GB", "F1")


class Files(NamedTuple):
    left: Path
    right: Path
    truth: Path
    matches: Path


def run_bgm(files: Files, options: Sequence[str | Path] = ()) -> Usage:
    return bgm(None, "link", files.left, files.right, "-o", files.matches, *options)


def warm_up(workdir: Workdir, kind: str, *linkers: Callable[[Files], Usage]) -> None:
    """The first run after an installation compiles."""
    with generated(workdir, kind, _WARM_UP, _WARM_UP) as files:
        for run in linkers:
            run(files)


def figures(usage: Usage, files: Files) -> tuple[str, ...]:
    f1 = elsewhere(_f1, files)
    return f"{usage.seconds:.1f}", f"{usage.cpu_seconds:.1f}", f"{usage.gigabytes:.2f}", f"{f1:.4f}"


@contextmanager
def generated(workdir: Workdir, kind: str, n_left: int, n_right: int, **options: float) -> Iterator[Files]:
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        files = Files(*(Path(folder) / f"{name}.parquet" for name in Files._fields))
        elsewhere(_write_tables, kind, n_left, n_right, options, files)
        yield files


def _write_tables(kind: str, n_left: int, n_right: int, options: dict[str, float], files: Files) -> None:
    left, right, truth = _GENERATORS[kind](n_left, n_right=n_right, **options)
    left.to_parquet(files.left)
    right.to_parquet(files.right)
    truth.to_parquet(files.truth)


def _f1(files: Files) -> float:
    found = pd.read_parquet(files.matches, columns=["left", "right"]).astype("int64")
    truth = pd.read_parquet(files.truth)
    return Quality(len(found), len(found.merge(truth)), len(truth)).f1
