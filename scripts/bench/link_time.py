"""The time of `bgm link` as a whole command: beside Splink, by the tables' size, and by the threads."""

import zlib
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import NamedTuple

from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.machine import cpu_quota
from scripts.bench.common import Rows, Usage, python, ratio
from scripts.bench.link_runs import FIGURES, Files, figures, generated, run_bgm, warm_up

_SCALES = (
    ("people", 100, 100),
    ("people", 100, 100_000),
    ("people", 1000, 50_000),
    ("people", 1000, 1_000_000),
    ("people", 100_000, 100_000),
    ("people", 1_000_000, 1_000_000),
    ("products", 100_000, 100_000),
    ("names", 300_000, 300_000),
)
_TURNS = 5


class _Run(NamedTuple):
    seconds: float
    figures: tuple[str, ...]
    checksum: int  # Of the matches.


def link_speed(workdir: Workdir, size: int = 1_000_000) -> Rows:
    """A million generated people a side: `bgm link` beside Splink with a model written for them."""
    linkers = {"bgm link": run_bgm}
    has_splink = find_spec("splink") is not None
    if has_splink:
        linkers = {f"Splink {version('splink')}": _run_splink, **linkers}
    warm_up(workdir, "people", *linkers.values())
    yield "linker", *FIGURES, "time over Splink's"
    with generated(workdir, "people", size, size) as files:
        runs = _fastest_in_turn(files, list(linkers.values()))
    for name, run in zip(linkers, runs, strict=True):
        yield name, *run.figures, ratio(run.seconds / runs[0].seconds) if has_splink else ""
    if not has_splink:
        yield "Splink is not measured: .venv/bin/pip install splink", *[""] * len(FIGURES), ""


def link_scale(workdir: Workdir, scales: tuple[tuple[str, int, int], ...] = _SCALES) -> Rows:
    """Generated people, product offers with long texts, and company names in a single column."""
    for kind in dict.fromkeys(kind for kind, _, _ in scales):
        warm_up(workdir, kind, run_bgm)
    yield "tables", "left", "right", *FIGURES
    for kind, n_left, n_right in scales:
        with generated(workdir, kind, n_left, n_right) as files:
            yield kind, f"{n_left:,}", f"{n_right:,}", *figures(run_bgm(files), files)


def link_threads(workdir: Workdir, size: int = 1_000_000) -> Rows:
    """The same people on one thread and on all. The share that runs in parallel follows by Amdahl's law."""
    warm_up(workdir, "people", run_bgm)
    yield "threads", *FIGURES, "in parallel", "same pairs"
    with generated(workdir, "people", size, size) as files:
        counts = sorted({1, cpu_quota()})
        runs = _fastest_in_turn(files, [partial(run_bgm, options=("-j", str(count))) for count in counts])
    yield "1", *runs[0].figures, "", ""
    for count, run in zip(counts[1:], runs[1:], strict=True):
        share = (1 - run.seconds / runs[0].seconds) / (1 - 1 / count)
        yield str(count), *run.figures, f"{share:.0%}", "yes" if run.checksum == runs[0].checksum else "NO"


def _fastest_in_turn(files: Files, linkers: list[Callable[[Files], Usage]]) -> list[_Run]:
    """Each one's fastest of a few runs. They take turns, since a shared machine's speed drifts."""

    def measure(linker: Callable[[Files], Usage]) -> _Run:
        usage = linker(files)
        return _Run(usage.seconds, figures(usage, files), zlib.crc32(files.matches.read_bytes()))

    turns = [[measure(linker) for linker in linkers] for _ in range(_TURNS)]
    return [min(runs) for runs in zip(*turns, strict=True)]


def _run_splink(files: Files) -> Usage:
    return python("-m", "scripts.bench.splink_people", files.left, files.right, files.matches)
