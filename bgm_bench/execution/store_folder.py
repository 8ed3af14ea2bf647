"""The folder of a store on disk. It holds the user's records, and so must not outlive its run."""

import logging
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bgm_bench.support.signals import unwinding_on_signals
from bgm_bench.support.storage import HOST, is_running

_PREFIX = ".bgm-tasks-"
_OF_THIS_MACHINE = re.compile(rf"{re.escape(_PREFIX)}{HOST}-(?P<pid>\d+)-")

log = logging.getLogger(__name__)


@contextmanager
def store_folder(workdir: Path) -> Iterator[Path]:
    workdir.mkdir(parents=True, exist_ok=True)
    with unwinding_on_signals():
        folder = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{HOST}-{os.getpid()}-", dir=workdir)).resolve()
        try:
            yield folder
        finally:
            _remove(folder)


def clear_abandoned_stores(workdir: Path) -> None:
    """Those of killed runs. Only its own machine can tell whether a run is dead."""
    for folder in workdir.glob(f"{_PREFIX}*"):
        name = _OF_THIS_MACHINE.match(folder.name)
        if not name:
            log.warning("%s holds another run's copy of its records. If that run is over, delete it.", folder)
        elif not is_running(int(name["pid"])):
            _remove(folder)


def _remove(folder: Path) -> None:
    # A worker elsewhere may still be running a task. Under its new name, the folder gets no more files.
    with suppress(OSError):  # Windows refuses while a file in it is mapped.
        folder = folder.rename(f"{folder}-ended")
    shutil.rmtree(folder, ignore_errors=True)
