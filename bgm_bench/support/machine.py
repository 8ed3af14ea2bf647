"""What this machine has to offer."""

import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from bgm_bench import __version__

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_CPUS, _CPUINFO = Path("/sys/devices/system/cpu"), Path("/proc/cpuinfo")
# (limit, usage, the part of the usage that is reclaimable cache)
_CGROUP_V2 = ("memory.max", "memory.current", ("inactive_file", "active_file"))
_CGROUP_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file"))


def free_memory() -> int:
    """Bytes that can still be used, within the limits of a container or a batch job."""
    free = psutil.virtual_memory().available
    for folder, is_v1 in _control_groups("memory"):
        limit, usage, reclaimable = _CGROUP_V1 if is_v1 else _CGROUP_V2
        with suppress(ValueError):  # No such file, or no limit.
            counters = dict(line.split() for line in _read(folder / "memory.stat").splitlines())
            used = int(_read(folder / usage)) - sum(int(counters.get(key, 0)) for key in reclaimable)
            free = min(free, int(_read(folder / limit)) - used)
    return max(free, 0)


def cpu_quota() -> int:
    """How many CPUs this process can keep busy, within the limits of a container or a batch job."""
    quota = len(usable_cpus())
    for folder, is_v1 in _control_groups("cpu"):
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_v1 else ("cpu.max",)
        with suppress(ValueError):  # No such file, or no limit.
            allowed, period = map(int, " ".join(_read(folder / name) for name in names).split())
            if allowed > 0:
                quota = min(quota, max(allowed // period, 1))
    return quota


def _control_groups(controller: str) -> Iterator[tuple[Path, bool]]:
    """The folders of this process's group and of those above it, and whether each is of version 1."""
    for line in _read(_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            lowest = Path(group.lstrip("/"))
            for level in (lowest, *lowest.parents):
                yield _CGROUPS / controllers / level, bool(controllers)


def usable_cpus() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def physical_core(cpu: int) -> str:
    """A name that a logical CPU shares with its sibling threads, and with no other."""
    if known := _known_core(cpu):
        return known
    # Linux usually numbers one thread of every core first, and then their siblings.
    n_cores = psutil.cpu_count(logical=False)
    return f"guessed {cpu % n_cores if n_cores else cpu}"


def guess_about_cores() -> str | None:
    """What `physical_core` has to guess on this machine, as a message."""
    if all(map(_known_core, usable_cpus())):
        return None
    n_cores, n_cpus = psutil.cpu_count(logical=False), psutil.cpu_count()
    if not n_cores:
        guess = "Each CPU is taken for a physical core"
    elif n_cores != n_cpus:
        guess = f"Of its {n_cpus} CPUs, the first {n_cores} are taken for its physical cores"
    else:
        return None
    return (
        f"This system does not say which CPUs are threads of one core. {guess}, which is a guess: "
        "timed jobs may share cores. -j 1 rules that out."
    )


def _known_core(cpu: int) -> str:
    if siblings := _read(_CPUS / f"cpu{cpu}/topology/thread_siblings_list").strip():
        return siblings
    core = _cpu_facts(_CPUINFO).get(cpu, {}).get("core id")
    return f"socket {socket_of(cpu)} core {core}" if core else ""


def socket_of(cpu: int) -> str:
    socket = _read(_CPUS / f"cpu{cpu}/topology/physical_package_id").strip()
    return socket or _cpu_facts(_CPUINFO).get(cpu, {}).get("physical id", "")


@cache
def _cpu_facts(cpuinfo: Path) -> dict[int, dict[str, str]]:
    """Each logical CPU's lines, by their keys."""
    by_cpu: dict[int, dict[str, str]] = {}
    facts: dict[str, str] = {}
    for line in _read(cpuinfo).splitlines():
        key, _, value = map(str.strip, line.partition(":"))
        if key == "processor" and value.isdecimal():
            facts = by_cpu[int(value)] = {}
        facts[key] = value
    return by_cpu


def describe_machine() -> dict[str, Any]:
    models = (line for line in _read(_CPUINFO).splitlines() if line.startswith("model name"))
    return {
        "processor": next(models, "").partition(":")[2].strip() or platform.processor() or platform.machine(),
        "physical_cores": psutil.cpu_count(logical=False),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": {
            "bgm-bench": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in ("numba", "numpy", "scipy")},
        },
    }


def _read(path: Path) -> str:
    with suppress(OSError):
        return path.read_text()
    return ""
