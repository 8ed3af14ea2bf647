"""Physical cores on a system without /sys."""

import pytest

from bgm_bench.execution import cores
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
