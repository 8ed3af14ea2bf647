"""Physical cores on a system without /sys, and the limits of a container."""

import pytest

from bgm_bench.execution import cores, resources
from bgm_bench.support import machine


@pytest.fixture
def cpuinfo(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_CPUS", tmp_path / "absent")
    monkeypatch.setattr(machine, "_CPUINFO", tmp_path / "cpuinfo")
    for module in (machine, cores):
        monkeypatch.setattr(module, "usable_cpus", lambda: list(range(8)))
    return tmp_path / "cpuinfo"


def test_cpuinfo_tells_the_threads_of_a_core_and_the_sockets(cpuinfo):
    cpuinfo.write_text(
        "".join(
            f"processor\t: {cpu}\nphysical id\t: {cpu // 4}\ncore id\t\t: {cpu // 2 % 2}\n\n"
            for cpu in range(8)
        )
    )
    assert cores.one_cpu_per_core() == [0, 2, 4, 6]
    assert [machine.socket_of(cpu) for cpu in (3, 4)] == ["0", "1"]
    assert machine.guess_about_cores() is None


@pytest.mark.parametrize(
    ("counted", "n_cores", "guess"),
    [(4, 4, "Of its 8 CPUs, the first 4"), (None, 8, "Each CPU is taken for a physical core"), (8, 8, None)],
)
def test_otherwise_the_count_of_cores_serves_and_a_guess_is_said(
    cpuinfo, monkeypatch, counted, n_cores, guess
):
    cpuinfo.write_text("".join(f"processor\t: {cpu}\nBogoMIPS\t: 50.00\n\n" for cpu in range(8)))
    monkeypatch.setattr(machine.psutil, "cpu_count", lambda logical=True: 8 if logical else counted)
    assert cores.one_cpu_per_core() == list(range(n_cores))
    if guess:
        assert guess in machine.guess_about_cores()
    else:
        assert machine.guess_about_cores() is None


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/memory.max": "1000",
                "job/memory.current": "700",
                "job/memory.stat": "inactive_file 100",
                "job/step/memory.max": "max",
            },
        ),
        (
            "3:cpu:/\n2:memory:/box",
            {"memory/memory.limit_in_bytes": "1000", "memory/memory.usage_in_bytes": "600"},
        ),
    ],
)
def test_free_memory_respects_a_containers_limit(tmp_path, monkeypatch, membership, files):
    use_control_groups(monkeypatch, tmp_path, {**files, "membership": membership})
    assert machine.free_memory() == 400


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/job/step", {"job/cpu.max": "350000 100000", "job/step/cpu.max": "max 100000"}, 3),
        (
            "4:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 32),
    ],
)
def test_the_default_number_of_jobs_respects_a_containers_quota(
    tmp_path, monkeypatch, membership, files, quota
):
    use_control_groups(monkeypatch, tmp_path, {**files, "membership": membership})
    for module in (machine, cores):
        monkeypatch.setattr(module, "usable_cpus", lambda: list(range(32)))
    monkeypatch.setattr(cores, "physical_core", str)
    assert resources.Resources().n_workers(is_timed=True) == quota


def use_control_groups(monkeypatch, folder, files):
    monkeypatch.setattr(machine, "_CGROUPS", folder)
    monkeypatch.setattr(machine, "_MEMBERSHIP", folder / "membership")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
