"""A Dask scheduler on the loopback address, and workers that are started as a user starts them."""

import logging
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import bgm_bench

PACKAGE = Path(bgm_bench.__file__).parent


def scheduler_without_workers():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    return distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return outcome


@contextmanager
def worker(cluster, first="", **environment):
    """It has joined when the block begins, and is gone after it. `first` is Python that it runs first."""
    start = f"import sys; {first}\nfrom distributed.cli.dask_worker import main; main()"
    options = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
    command = [sys.executable, "-c", start, cluster.scheduler_address, *options]
    before = set(cluster.scheduler.workers)
    with subprocess.Popen(command, env=os.environ | environment, stderr=subprocess.DEVNULL) as process:
        try:
            [address] = wait_until(lambda: set(cluster.scheduler.workers) - before)
            yield process
        finally:
            process.kill()
    wait_until(lambda: address not in cluster.scheduler.workers)


def other_release(folder):
    """Python that makes a worker use a copy of the package, with one more line and the same version."""
    shutil.copytree(PACKAGE, folder / "bgm_bench", ignore=shutil.ignore_patterns("__pycache__"))
    with (folder / "bgm_bench" / "graph" / "model.py").open("a") as file:
        file.write("CHANGED = True\n")
    return f"sys.path.insert(0, {str(folder)!r})"
