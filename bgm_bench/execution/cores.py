"""Gives each timed job a physical core of its own, across all of a user's bgm processes on a machine."""

import logging
import os
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from bgm_bench.support.errors import UsageError
from bgm_bench.support.locks import held
from bgm_bench.support.machine import physical_core, socket_of, usable_cpus
from bgm_bench.support.storage import HOST, is_running

log = logging.getLogger(__name__)


def one_cpu_per_core(chosen: Sequence[int] | None = None) -> list[int]:
    """The usable logical CPUs without their sibling threads, or the user's choice once it is checked."""
    usable = usable_cpus()
    by_core: dict[str, int] = {}
    for cpu in chosen or usable:
        if cpu not in usable:
            raise UsageError(
                f"--cores: CPU {cpu} is not available. Choose from {', '.join(map(str, usable))}."
            )
        sibling = by_core.setdefault(physical_core(cpu), cpu)
        if chosen and sibling != cpu:
            raise UsageError(f"--cores: CPUs {sibling} and {cpu} are threads of one core. Leave one out.")
    return list(by_core.values())


@cache
def _warn_once_of_sharing() -> None:
    log.warning("Another bgm process is timing on the same core. Give each its own with --cores.")


class PinnedCore(NamedTuple):
    cpu: int | None  # None where the system cannot pin.
    register: Path

    def conditions(self) -> dict[str, Any]:
        """What a timing taken now depends on, besides the machine."""
        occupied = _occupied_cores(self.register)
        is_shared = self.cpu is not None and occupied[physical_core(self.cpu)] > 1
        if is_shared:
            _warn_once_of_sharing()
        return {
            "pinned": self.cpu is not None,
            "cpu": self.cpu,
            "shared_core": is_shared,
            "concurrent_jobs": occupied.total(),
        }


def machine_register() -> Path:
    """The folder in which a user's processes on this machine note what they occupy."""
    user = os.getuid() if hasattr(os, "getuid") else ""
    register = Path(tempfile.gettempdir()) / f"bgm-cores-{HOST}-{user}"
    register.mkdir(mode=0o700, exist_ok=True)
    return register


@contextmanager
def own_core(chosen: Sequence[int] | None) -> Iterator[PinnedCore]:
    """Pin this process to the least occupied core for the time of the block."""
    register = machine_register()
    with held(register / "lock", None):
        occupied, cpus = _occupied_cores(register), one_cpu_per_core(chosen)
        # Jobs on one socket share its cache and its memory channels.
        on_socket: Counter[str] = Counter()
        for cpu in one_cpu_per_core():
            on_socket[socket_of(cpu)] += occupied[physical_core(cpu)]
        # From the last one down: the first core usually serves the system's interrupts.
        cpu = min(reversed(cpus), key=lambda cpu: (occupied[physical_core(cpu)], on_socket[socket_of(cpu)]))
        entry = register / f"{os.getpid()}.{cpu}.seat"
        entry.touch()
    before = usable_cpus()
    is_pinned = _pin([cpu])
    if not is_pinned:
        log.warning(
            "This system cannot pin a process to a core. Timings are noisier, and the results say so."
        )
    try:
        yield PinnedCore(cpu if is_pinned else None, register)
    finally:
        _pin(before)
        entry.unlink(missing_ok=True)


def _occupied_cores(register: Path) -> Counter[str]:
    occupied: Counter[str] = Counter()
    for entry in register.glob("*.seat"):
        pid, cpu = map(int, entry.stem.split("."))
        if is_running(pid):
            occupied[physical_core(cpu)] += 1
        else:
            entry.unlink(missing_ok=True)
    return occupied


def _pin(cpus: Sequence[int]) -> bool:
    try:
        os.sched_setaffinity(0, cpus)
    except (AttributeError, OSError):
        return False
    return True
