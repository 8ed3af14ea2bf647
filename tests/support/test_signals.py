import os
import signal
import subprocess
import sys

import pytest

from bgm_bench.support.signals import unwinding_on_signals

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def test_two_signals_during_a_write_leave_no_file(tmp_path):
    program = """
import pathlib, signal, sys
from bgm_bench.support.storage import written_whole
with written_whole(pathlib.Path(sys.argv[1])) as temporary:
    temporary.write_text("records")
    try:
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", program, tmp_path / "out.csv"]).returncode == 143
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("handler", [signal.SIG_IGN, print, signal.SIG_DFL])
def test_a_programs_handling_of_signals_is_kept(handler):
    before = signal.signal(signal.SIGHUP, handler)
    with unwinding_on_signals():
        inside = signal.getsignal(signal.SIGHUP)
    assert signal.signal(signal.SIGHUP, before) == handler
    assert (inside == handler) == (handler != signal.SIG_DFL)
