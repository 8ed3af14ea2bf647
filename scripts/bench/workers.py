"""Whole commands with one worker and with two."""

import tempfile
from pathlib import Path

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm, ratio


def workers(workdir: Workdir) -> Rows:
    """The wall time with one worker over that with two, on schema-agnostic syntactic graphs of D4."""
    chosen = ("--config", "quick", "-d", "D4")
    yield "command", "one worker, s", "ratio"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        scratch = Workdir(Path(folder))
        for files in (workdir.downloads, workdir.published):
            scratch.data.mkdir(exist_ok=True)
            (scratch.data / files.name).symlink_to(files)
        bgm(scratch, "download", *chosen)
        for command, graphs in (("generate-graphs", "all.*"), ("sweep", "all.*.cosine")):
            times = [
                bgm(scratch, command, *chosen, "-g", graphs, "-j", jobs, "--force").seconds for jobs in "12"
            ]
            yield command, f"{times[0]:.0f}", ratio(times[0] / times[1])
