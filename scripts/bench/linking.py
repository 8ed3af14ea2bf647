"""`bgm link`: its scale, and other libraries beside it."""

import signal
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm
from scripts.bench.link_peers import PEERS
from scripts.bench.link_sets import MADE_UP, as_frame, whole_sets
from scripts.bench.people import generate_people

_PATIENCE = 60  # Seconds for a peer on one pair of tables.


def link_peers(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """F1 and seconds of the libraries that are installed, each as its quick start has it."""
    installed = {name: run for name, run in PEERS.items() if find_spec(name)}
    yield ("tables", *installed) if installed else (f"Not measured: .venv/bin/pip install {' '.join(PEERS)}",)
    signal.signal(signal.SIGALRM, _give_up)
    for tables in whole_sets(workdir, config, more) if installed else ():
        if tables.group == MADE_UP:
            continue
        left, right, cells = as_frame(tables.left), as_frame(tables.right), []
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
                quality = tables.score(pd.DataFrame(np.asarray(pairs), columns=["left", "right"]))
                cells.append(f"{quality.f1:.3f} ({seconds:.1f})")
            signal.alarm(0)
        yield tables.name, *cells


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
