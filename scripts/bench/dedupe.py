"""The yardstick of `bgm dedupe`: tables with duplicates and without, and a million people beside Splink."""

import logging
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import bgm_bench
from bgm_bench.inference.prevalence import ASSUMPTIONS, fit_cut
from bgm_bench.linking.clustering import pairwise_quality
from bgm_bench.linking.duplicates import finding
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm, elsewhere, python, ratio
from scripts.bench.link_sets import KEPT_OUT, REAL, as_frame, whole_sets
from scripts.bench.people import generate_duplicates

_TURNS = 3


def dedupe(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """Pairwise, without labels. A star marks the sets whose labels had no part in fitting the weights."""
    yield "table", "records", "F1", "precision", "stated", "recall", "merged"
    f1 = {}
    for folder in _folders(more):
        result = _deduplicated(folder)
        quality, is_kept_out = result.attrs["quality"], folder.name in KEPT_OUT
        f1[folder.name] = quality.f1
        figures = quality.f1, quality.precision, result.attrs["precision"], quality.recall
        merged = f"{result.attrs['duplicates'] / len(result):.1%}"
        yield (
            folder.name + " *" * is_kept_out,
            f"{len(result):,}",
            *(f"{each:.3f}" for each in figures),
            merged,
        )
        if folder.name == "synthetic_rldata10000" and find_spec("splink"):
            from scripts.bench.link_peers.splink_training import dedupe_rldata

            theirs = _quality(dedupe_rldata(as_frame(folder / "table.csv")), as_frame(folder / "truth.csv"))
            figures = f"{theirs.f1:.3f}", f"{theirs.precision:.3f}", "", f"{theirs.recall:.3f}"
            yield f"the same by Splink {version('splink')}", "", *figures, ""
    for label, names in (("in view", f1.keys() - KEPT_OUT), ("kept out", f1.keys() & KEPT_OUT), ("all", f1)):
        if names:
            yield f"mean, {label}", "", f"{np.mean([f1[name] for name in names]):.3f}", "", "", "", ""

    clean = pd.DataFrame(
        _merged_of_clean_tables(workdir, config, more), columns=["name", "kept out", "merged"]
    )
    for is_kept_out, of_half in clean.groupby("kept out"):
        label = f"{len(of_half)} tables without duplicates{' *' * is_kept_out}"
        name, _, most = of_half.loc[of_half["merged"].idxmax()]
        yield f"{label}: mean", *[""] * 5, f"{of_half['merged'].mean():.1%}"
        yield f"{label}: most, in {name}", *[""] * 5, f"{most:.1%}"


def _merged_of_clean_tables(
    workdir: Workdir, config: str, more: Path | None
) -> Iterator[tuple[str, bool, float]]:
    """Each table of the pairs for linking, but the many side of a look-up."""
    for tables in whole_sets(workdir, config, more, every=True):
        if tables.group in (REAL, "names"):
            for table in (tables.left, tables.right)[tables.relation == "many-to-one" :]:
                result = bgm_bench.dedupe(table)
                yield tables.name, tables.is_kept_out, result.attrs["duplicates"] / len(result)


def dedupe_priors(workdir: Workdir, more: Path | None) -> Rows:
    """Mean F1 of the sets in view, with each assumption divided and multiplied by 1.5."""
    folders = [folder for folder in _folders(more) if folder.name not in KEPT_OUT]
    yield "assumption", "value", "F1"
    for name, value in ASSUMPTIONS._asdict().items():
        for changed in (value / 1.5, value * 1.5):
            with patch.object(
                finding, "fit_cut", partial(fit_cut, assumed=ASSUMPTIONS._replace(**{name: changed}))
            ):
                f1 = [_deduplicated(folder).attrs["quality"].f1 for folder in folders]
            yield name, f"{changed:.2f}", f"{np.mean(f1):.3f}"


def dedupe_speed(workdir: Workdir, size: int = 1_000_000) -> Rows:
    """A million generated records, beside Splink with a model written for them. The best of three turns."""
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        table, truth, output = (Path(folder) / f"{name}.parquet" for name in ("table", "truth", "clusters"))
        elsewhere(_write_table, size, table, truth)
        programs = {"bgm dedupe": partial(bgm, None, "dedupe", table, "-o", output)}
        if find_spec("splink"):
            splink = partial(python, "-m", "scripts.bench.splink_people", table, output)
            programs = {f"Splink {version('splink')}": splink, **programs}
        turns = [[(run(), elsewhere(_f1, output, truth)) for run in programs.values()] for _ in range(_TURNS)]
    fastest = [min(runs) for runs in zip(*turns, strict=True)]
    yield "program", "s", "CPU s", "peak, GB", "F1", "time over the first"
    for name, (usage, f1) in zip(programs, fastest, strict=True):
        figures = f"{usage.seconds:.1f}", f"{usage.cpu_seconds:.1f}", f"{usage.gigabytes:.2f}", f"{f1:.4f}"
        yield name, *figures, ratio(usage.seconds / fastest[0][0].seconds)


def _folders(more: Path | None) -> list[Path]:
    logging.getLogger("bgm_bench").setLevel(logging.ERROR)
    return sorted(path.parent for path in more.glob("dedupe/*/truth.csv")) if more else []


def _deduplicated(folder: Path) -> pd.DataFrame:
    return bgm_bench.dedupe(folder / "table.csv", truth=folder / "truth.csv")


def _write_table(size: int, *paths: Path) -> None:
    for table, path in zip(generate_duplicates(size), paths, strict=True):
        table.to_parquet(path)


def _f1(found: Path, truth: Path) -> float:
    return _quality(pd.read_parquet(found), pd.read_parquet(truth)).f1


def _quality(found: pd.DataFrame, truth: pd.DataFrame) -> bgm_bench.Quality:
    both = truth.merge(found, on="id", validate="one_to_one")
    return pairwise_quality(
        *(pd.factorize(both[name])[0].astype(np.int32) for name in ("cluster_y", "cluster_x"))
    )
