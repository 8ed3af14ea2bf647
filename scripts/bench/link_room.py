"""The memory of `bgm link`: on one machine beside its own estimate, and on a local Dask cluster."""

import resource

from bgm_bench.linking.tables.reading import MOST_COLUMNS
from bgm_bench.linking.tables.room import needs_of
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import Limits, RecordSource, read_records
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.machine import cpu_quota, free_memory
from scripts.bench.common import Rows, elsewhere, peak_gigabytes, python
from scripts.bench.link_runs import FIGURES, Files, figures, generated, run_bgm, warm_up

_TABLES = (("products", 100_000), ("people", 1_000_000), ("people", 10_000_000))
# People a side, and the parts of each table. By itself, `bgm link` takes 4 for a million and 13 for ten.
_ON_CLUSTER = (*((1_000_000, n_parts) for n_parts in (1, 2, 4, 8, 16)), (10_000_000, 13))
# The command, with as many parts as its first argument says.
_WITH_PARTS = """
import sys
from unittest.mock import patch
from bgm_bench.cli import main
with patch("bgm_bench.linking.tables.copies.least_parts", return_value=int(sys.argv[1])):
    main(sys.argv[2:])
"""


def link_memory(workdir: Workdir, tables: tuple[tuple[str, int], ...] = _TABLES) -> Rows:
    """With just enough --memory to keep all in memory, and to work on disk. The largest need 24 GB."""
    warm_up(workdir, "people", run_bgm)
    yield "tables", "a side", "parts", "estimate, GB", *FIGURES
    for kind, size in tables:
        with generated(workdir, kind, size, size) as files:
            for place, estimate in elsewhere(_estimates, files).items():
                usage = run_bgm(files, ["--memory", f"{estimate // 10**6 + 1}MB", "--workdir", workdir.data])
                yield kind, f"{size:,}", place, f"{estimate / 1e9:.2f}", *figures(usage, files)


def link_cluster(workdir: Workdir, runs: tuple[tuple[int, int], ...] = _ON_CLUSTER) -> Rows:
    """People on two workers of one thread, by the parts of each table. CPU and peak are the command's own."""
    from distributed import Client, LocalCluster

    warm_up(workdir, "people", run_bgm)
    yield "a side", "parts", *FIGURES, "largest worker, GB"
    for size, n_parts in runs:
        with (
            generated(workdir, "people", size, size) as files,
            LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            Client(cluster) as client,
        ):
            options = "-o", files.matches, "--scheduler", cluster.scheduler_address, "--workdir", workdir.data
            usage = python("-c", _WITH_PARTS, str(n_parts), "link", files.left, files.right, *options)
            peaks = client.run(lambda: peak_gigabytes(resource.getrusage(resource.RUSAGE_SELF)))
            yield f"{size:,}", str(n_parts), *figures(usage, files), f"{max(peaks.values()):.2f}"


def _estimates(files: Files) -> dict[str, int]:
    sources = [RecordSource(path, FileForm(), None) for path in (files.left, files.right)]
    limits = Limits(free_memory(), MOST_COLUMNS)  # With them it reads only ids and first rows.
    held, stored, of_task = needs_of(read_records(sources, needs_id=False, limits=limits))
    on_disk = held + cpu_quota() * of_task
    return {"in memory": on_disk + stored, "on disk": on_disk}
