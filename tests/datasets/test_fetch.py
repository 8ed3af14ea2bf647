import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from types import SimpleNamespace

import pytest

from bgm_bench.datasets import fetch as fetching
from bgm_bench.datasets.fetch import FetchError, fetch, git_blob_sha1, locate
from bgm_bench.support.errors import UsageError
from bgm_bench.support.locks import held
from tests.datasets.server import serving

CONTENT = random.Random(0).randbytes(1 << 20)
FETCH = """
import logging, sys
from pathlib import Path
from bgm_bench.datasets.fetch import fetch
logging.basicConfig(level="INFO")
fetch(sys.argv[1], Path(sys.argv[2]), lambda path: path.stat().st_size == 1 << 20)
"""


def is_right(path):
    return path.read_bytes() == CONTENT


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(fetching, "_PAUSES", (0, 0))
    monkeypatch.setattr(fetching, "_silent_hosts", {})
    with serving({"file": CONTENT}) as server:
        yield server


@pytest.fixture
def target(tmp_path):
    return tmp_path / "downloads" / "file"


def assert_alone_and_right(target):
    assert list(target.parent.iterdir()) == [target]
    assert is_right(target)


def starts(server):
    return [start for _, start in server.requests]


def start_stalled_process(server, target):
    server.faults = ["stall"]
    process = subprocess.Popen([sys.executable, "-c", FETCH, f"{server.url}/file", target])
    partial = target.with_name(".file.part")
    while process.poll() is None and not (partial.exists() and partial.stat().st_size):
        time.sleep(0.01)
    return process


def test_the_hash_is_gits(tmp_path):
    (tmp_path / "file").write_bytes(b"hello\n")
    assert git_blob_sha1(tmp_path / "file") == "ce013625030ba8dba906f756967f9e9ca394464a"


def test_a_good_file_is_fetched_once_and_a_damaged_one_again(server, target):
    for _ in range(2):
        fetch(f"{server.url}/file", target, is_right)
    assert starts(server) == [0]
    target.write_bytes(CONTENT[:-1])
    fetch(f"{server.url}/file", target, is_right)
    assert_alone_and_right(target)


@pytest.mark.parametrize(
    ("faults", "expected_starts"),
    [
        ([503, 408], [0, 0, 0]),
        (["cut"] * 4, [0, 8 << 16, 12 << 16, 14 << 16, 15 << 16]),  # Progress earns more attempts.
        (["cut", "no ranges"], [0, 8 << 16]),
    ],
)
def test_passing_faults_are_overcome(server, target, faults, expected_starts):
    server.faults = faults
    fetch(f"{server.url}/file", target, is_right)
    assert starts(server) == expected_starts
    assert_alone_and_right(target)


@pytest.mark.parametrize("left_over", [b"wrong start", CONTENT, CONTENT + b"too long"], ids=len)
def test_whatever_an_earlier_run_left_ends_in_the_right_file(server, target, left_over):
    target.parent.mkdir()
    target.with_name(".file.part").write_bytes(left_over)
    fetch(f"{server.url}/file", target, is_right)
    assert_alone_and_right(target)


@pytest.mark.parametrize(
    ("name", "faults", "reason", "n_requests"),
    [("absent", [], "404", 1), ("file", [500] * 9, "500", 3), ("login", [], "another file", 1)],
)
def test_a_failure_leaves_nothing(server, target, name, faults, reason, n_requests):
    server.files["login"], server.faults = b"<html>Please sign in</html>", faults
    with pytest.raises(FetchError, match=reason):
        fetch(f"{server.url}/{name}", target, is_right)
    assert len(server.requests) == n_requests
    assert list(target.parent.iterdir()) == []


def test_a_silent_host_is_waited_for_once(server, target, monkeypatch):
    monkeypatch.setattr(fetching, "_READ_SECONDS", 0.2)
    server.faults = ["silent"] * 99
    for name in ("first", "second", "third"):
        with pytest.raises(FetchError, match="did not answer in time"):
            fetch(f"{server.url}/{name}", target, is_right)
    assert {path for path, _ in server.requests} == {"/first"}


def test_a_folder_is_never_changed(tmp_path, target):
    source = tmp_path / "file"
    source.write_bytes(CONTENT[:-1])
    for place in (target, source):
        with pytest.raises(FetchError, match="cut off"):
            fetch(source, place, is_right)
    assert source.read_bytes() == CONTENT[:-1]
    source.write_bytes(CONTENT)
    fetch(source, target, is_right)
    assert_alone_and_right(target)


def test_origins(tmp_path):
    url = "http://127.0.0.1/pinned/file"
    assert locate(url, None) == url
    assert locate(url, "http://127.0.0.1/mirror/") == "http://127.0.0.1/mirror/file"
    assert locate(url, str(tmp_path)) == tmp_path / "file"
    with pytest.raises(UsageError, match="no such folder"):
        locate(url, str(tmp_path / "typo"))


def test_a_killed_download_is_continued(server, target):
    process = start_stalled_process(server, target)
    process.kill()
    process.wait()
    assert not target.exists()
    fetch(f"{server.url}/file", target, is_right)
    assert starts(server)[1] > 0
    assert_alone_and_right(target)


def test_a_second_process_waits_and_does_not_download(server, target):
    first = start_stalled_process(server, target)
    with subprocess.Popen(first.args, stderr=subprocess.PIPE, text=True) as second:
        said = second.stderr.readline()
        server.proceed.set()
    assert "Waiting for another process" in said
    assert (first.wait(), second.returncode, starts(server)) == (0, 0, [0])
    assert_alone_and_right(target)


def test_a_lock_excludes_although_its_file_is_deleted(tmp_path):
    inside = []

    def count_holders(_):
        with held(tmp_path / "lock", "another thread"):
            inside.append(None)
            time.sleep(0.002)
            holders = len(inside)
            inside.pop()
        return holders

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(count_holders, range(120))) == {1}
    assert list(tmp_path.iterdir()) == []


def test_a_host_that_asks_for_patience_gets_it(server, target, monkeypatch):
    pauses = []
    monkeypatch.setattr(fetching, "time", SimpleNamespace(sleep=pauses.append, monotonic=time.monotonic))
    server.faults = [(429, "77"), 429, 429, (503, formatdate(time.time() + 300, usegmt=True)), (429, "soon")]
    fetch(f"{server.url}/file", target, is_right)
    assert pauses == [77, 15, 45, pytest.approx(300, abs=30), 120]
    target.unlink()
    server.faults = [(429, "7200")]
    with pytest.raises(FetchError, match=r"asks to wait 2\.0 h"):
        fetch(f"{server.url}/file", target, is_right)
