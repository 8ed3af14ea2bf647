"""What a Dask worker checks before each task, so that it is checked whenever it joins."""

import hashlib
import pickle
import socket
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import cloudpickle

from bgm_bench import __version__
from bgm_bench.support.errors import BgmError

INSTALL_THE_SAME = "Install the same on all nodes, restart the workers, and run again."


class CheckedTask:
    """Unpickling it checks the node, runs the task, and gives the task's result.

    So Dask handles only bytes. One of our objects would fail to load where the package is absent or differs,
    and take the worker down before any check.
    """

    def __init__(self, task: Callable[[], Any], shared_folder: Path, inputs: Sequence[Path]) -> None:
        self._task = partial(_run_if_seen, task, shared_folder, inputs)

    def __reduce__(self) -> tuple[Any, ...]:
        return run_if_same_release, (release(), cloudpickle.dumps(self._task))


@cache
def release() -> str:
    """The version, and a digest of the code, since clones of one version may differ."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("[!.]*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (code {digest.hexdigest()[:8]})"


def run_if_same_release(wanted: str, pickled_task: bytes) -> Any:
    """Other releases call it, so its name and its arguments must stay."""
    if wanted != release():
        raise BgmError(
            f"This is bgm-bench {wanted}, but {_this_worker()} has {release()}. {INSTALL_THE_SAME}"
        )
    try:
        return pickle.loads(pickled_task)()
    except ImportError as error:
        raise BgmError(f"A library fails to load in {_this_worker()}: {error}. {INSTALL_THE_SAME}") from None


def _run_if_seen(task: Callable[[], Any], shared_folder: Path, inputs: Sequence[Path]) -> Any:
    if not shared_folder.is_dir():
        raise BgmError(
            f"{shared_folder.parent}: {_this_worker()} cannot see it. Use a --workdir that all nodes share."
        )
    for path in inputs:
        if not path.exists():
            raise BgmError(
                f"{path}: {_this_worker()} cannot see it. Put it where all nodes have it under this path."
            )
    return task()


def _this_worker() -> str:
    return f"the Dask worker on {socket.gethostname()}"
