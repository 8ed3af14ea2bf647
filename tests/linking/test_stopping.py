"""However a run ends, its copy of the records does not stay on disk."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bgm_bench import link
from bgm_bench.support.storage import HOST
from tests.execution.workers import scheduler_without_workers, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
TABLES = [str(Path(__file__).parents[2] / "examples" / name) for name in ("shop.csv", "catalog.csv")]


@pytest.fixture(scope="module")
def address():
    """Of a scheduler that keeps a run waiting, with its records on disk."""
    with scheduler_without_workers() as local:
        yield local.scheduler_address


def stopped(arguments, workdir, number):
    def as_in_a_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    command = [sys.executable, *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as process:
        wait_until(lambda: list(workdir.glob(".bgm-tasks-*/*")) or process.poll())
        process.send_signal(number)
        messages = process.communicate()[1]
    assert "Traceback" not in messages
    return process.returncode, messages


def link_command(address, workdir):
    return ["-m", "bgm_bench", "link", *TABLES, "--scheduler", address, "--workdir", workdir]


def test_sigterm_stops_the_command_and_leaves_nothing(address, tmp_path):
    status, messages = stopped(link_command(address, tmp_path), tmp_path, signal.SIGTERM)
    assert status == 143 and messages.endswith("Stopped.\n") and not list(tmp_path.iterdir())


def test_a_closed_terminal_stops_a_program_and_leaves_nothing(address, tmp_path):
    program = f"import bgm_bench; bgm_bench.link(*{TABLES}, scheduler='{address}', workdir='{tmp_path}')"
    assert stopped(["-c", program], tmp_path, signal.SIGHUP)[0] == 129 and not list(tmp_path.iterdir())


def test_the_next_run_clears_what_a_killed_one_left_and_names_what_it_cannot_judge(address, tmp_path, caplog):
    stopped(link_command(address, tmp_path), tmp_path, signal.SIGKILL)
    assert list(tmp_path.glob(".bgm-tasks-*/*"))
    running, elsewhere = (tmp_path / f".bgm-tasks-{host}-{os.getpid()}-x" for host in (HOST, "0" * 8))
    running.mkdir()
    elsewhere.mkdir()
    link(*TABLES, workdir=tmp_path)
    assert set(tmp_path.iterdir()) == {running, elsewhere}
    assert f"{elsewhere} holds" in caplog.text and str(running) not in caplog.text
