"""What this machine has to offer."""

import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from bgm_bench import __version__

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# (limit, usage, the part of the usage that is reclaimable cache)
_CGROUP_V2 = ("memory.max", "memory.current", ("inactive_file", "active_file"))
_CGROUP_V1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file"))


def free_memory(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Bytes that can still be used, within the limits of a container or a batch job."""
    free = psutil.virtual_memory().available
    for folder, is_v1 in _control_groups("memory", cgroups, membership):
        limit, usage, cache = _CGROUP_V1 if is_v1 else _CGROUP_V2
        with suppress(ValueError):  # No such file, or no limit.
            counters = dict(line.split() for line in _read(folder / "memory.stat").splitlines())
            used = int(_read(folder / usage)) - sum(int(counters.get(key, 0)) for key in cache)
            free = min(free, int(_read(folder / limit)) - used)
    return max(free, 0)


def cpu_quota(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """How many CPUs this process can keep busy, within the limits of a container or a batch job."""
    quota = len(usable_cpus())
    for folder, is_v1 in _control_groups("cpu", cgroups, membership):
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_v1 else ("cpu.max",)
        with suppress(ValueError):  # No such file, or no limit.
            allowed, period = map(int, " ".join(_read(folder / name) for name in names).split())
            if allowed > 0:
                quota = min(quota, max(allowed // period, 1))
    return quota


def _control_groups(controller: str, cgroups: Path, membership: Path) -> Iterator[tuple[Path, bool]]:
    """The folders of this process's group and of those above it, and whether each is of version 1."""
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(group.lstrip("/"))
            yield from ((cgroups / controllers / level, bool(controllers)) for level in (own, *own.parents))


def usable_cpus() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def physical_core(cpu: int) -> str:
    """A name that a logical CPU shares with its sibling threads, and with no other."""
    siblings = _read(Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list"))
    return siblings.strip() or str(cpu)


def socket_of(cpu: int) -> str:
    return _read(Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/physical_package_id")).strip()


def describe_machine() -> dict[str, Any]:
    models = (line for line in _read(Path("/proc/cpuinfo")).splitlines() if line.startswith("model name"))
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
