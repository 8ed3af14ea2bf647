import errno
import subprocess
import sys

import pytest

from bgm_bench.support.locks import BusyError, claimed, held

fcntl = pytest.importorskip("fcntl", reason="needs flock")

KERNEL = """
import numba.core.event
from bgm_bench.support.compiled import kernel

@kernel
def twice(value):
    return 2 * value

with numba.core.event.install_recorder("numba:compile") as compilations:
    assert twice(21) == 42
print(len(compilations.buffer) // 2)
"""


@pytest.mark.parametrize("fault", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_lock_excludes_and_leaves_nothing_with_or_without_flock(tmp_path, monkeypatch, fault):
    def unsupported(*_):
        raise OSError(fault, "not supported")

    if fault:
        monkeypatch.setattr(fcntl, "flock", unsupported)
    for _ in range(2):
        with held(tmp_path / "lock", "another"), pytest.raises(BusyError), claimed(tmp_path / "lock"):
            pass
    assert not list(tmp_path.iterdir())


def test_processes_that_start_together_compile_a_kernel_once(tmp_path):
    (tmp_path / "script.py").write_text(KERNEL)
    processes = [
        subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE) for _ in range(3)
    ]
    assert sorted(int(process.communicate()[0]) for process in processes) == [0, 0, 1]
