"""Kills, full disks, damaged files and rival processes, on real processes."""

import json
import os
import signal
import time
from contextlib import suppress

import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest

import bgm_bench

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")

# It stops inside a call that holds the GIL and never looks at signals, for as long as a file exists.
STUCK_PLUGIN = """
import os
from pathlib import Path

HERE = Path(__file__).parent

def stuck(graph, threshold):
    if (HERE / "hold").exists():
        (HERE / f"{os.getpid()}.inside").touch()
        sum(range(10**13))
    return []
"""


@pytest.fixture
def stuck(project):
    (project.root / "stuck_plugin.py").write_text(STUCK_PLUGIN)
    project.edit_study("[sweep]", '[plugins]\nstuck = "stuck_plugin:stuck"\n[sweep]')
    project.bgm("generate-graphs")
    (project.root / "hold").touch()
    return project


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def assert_gone(processes):
    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 20
    while any(map(is_running, processes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def counts(project):
    return project.results().drop(columns="seconds")


@pytest.mark.parametrize(
    "moment", ["data/datasets/*/*.parquet", "data/graphs/*/.*.tmp", "results/**/UMC.parquet"]
)
def test_a_run_resumes_after_sigkill(project, twin, moment):
    twin.measure()
    process = project.start("run", "-j", "2")
    project.wait_for(moment, process)
    workers = descendants(process)
    process.kill()
    process.communicate()
    assert_gone(workers)
    finished = project.files("data/graphs") | project.files("results")
    project.measure()
    assert counts(project).equals(counts(twin))
    assert finished.items() <= project.files().items()
    assert not list(project.root.rglob("*.tmp"))


def test_another_machines_leftover_goes_when_its_file_is_made(project):
    leftover = project.graph("x").with_name(".name.text.levenshtein.parquet.0123abcd-1.tmp")
    leftover.parent.mkdir(parents=True)
    leftover.touch()
    project.bgm("generate-graphs")
    assert not leftover.exists()


def test_no_worker_outlives_a_killed_parent(stuck):
    process = stuck.start("sweep")
    stuck.wait_for("*.inside", process)
    workers = descendants(process)
    process.kill()
    assert workers
    assert_gone(workers)


def test_ctrl_c_stops_inside_a_kernel_and_says_how_to_go_on(stuck):
    def as_in_a_terminal():
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    process = stuck.start("sweep", preexec_fn=as_in_a_terminal)
    stuck.wait_for("*.inside", process)
    workers = descendants(process)
    os.killpg(process.pid, signal.SIGINT)
    _, messages = process.communicate(timeout=20)
    assert process.returncode == 130
    assert "run the same command again" in messages and "Traceback" not in messages
    assert_gone(workers)


def test_a_killed_worker_fails_only_its_own_job(stuck):
    process = stuck.start("sweep", "-j", "1")
    worker = int(stuck.wait_for("*.inside", process).stem)
    (stuck.root / "hold").unlink()
    os.kill(worker, signal.SIGKILL)
    _, messages = process.communicate()
    assert process.returncode == 1 and "worker was killed" in messages
    assert "11 done, 1 failed" in stuck.bgm("status").stdout
    stuck.bgm("sweep")
    assert "12 done" in stuck.bgm("status").stdout


def test_a_write_that_finds_no_room_fails_only_its_own_job(project, twin):
    for one in (project, twin):
        one.edit_study('"all.token1-tf.*"', '"all.token3-tf.cosine"')
    twin.bgm("generate-graphs")  # Also leaves the compiled kernels on disk.
    small, large = (
        twin.graph(name).stat().st_size for name in ("all.token3-tf.cosine", "name.text.levenshtein")
    )
    limit = (small + large) // 2
    project.bgm("download")
    process = project.start(
        "generate-graphs", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    )
    _, messages = process.communicate()
    assert process.returncode == 1
    assert "name.text.levenshtein.parquet" in messages and "Free some space" in messages
    assert [path.name for path in project.graph("x").parent.iterdir()] == ["all.token3-tf.cosine.parquet"]
    assert "1 done, 1 failed" in project.bgm("status").stdout


def cut_off(path):
    path.write_bytes(path.read_bytes()[:5000])


def foreign(path):
    pd.DataFrame({"left": [0], "right": [10**6], "weight": [0.5]}).to_parquet(path)


@pytest.mark.parametrize("damage", [cut_off, foreign])
def test_an_unreadable_graph_fails_its_own_job_and_is_made_again(project, damage):
    project.bgm("generate-graphs")
    path = project.graph("name.text.levenshtein")
    damage(path)
    content = path.read_bytes()
    assert str(path) in project.bgm("sweep", status=1).stderr
    assert len(project.files("results")) == 6
    assert str(path) in project.bgm("status").stdout
    project.measure()
    assert next(path.parent.glob("*.unreadable")).read_bytes() == content
    assert "8 done" in project.bgm("status").stdout


def test_a_flipped_byte_in_any_stored_file_is_mended_by_the_next_run(project):
    stages = {
        "config": project.root / "study.toml",
        "stages": ["generate", "sweep"],
        "workdir": project.root,
        "jobs": 1,
    }
    bgm_bench.run_study(**stages)
    before = counts(project)
    result = project.root / "results/study/sweep/sample/name.text.levenshtein/UMC.parquet"
    for path in (
        project.graph("name.text.levenshtein"),
        result,
        project.root / "data/datasets/sample/truth.parquet",
    ):
        content, column = bytearray(path.read_bytes()), pq.read_metadata(path).row_group(0).column(1)
        content[
            (column.dictionary_page_offset or column.data_page_offset) + column.total_compressed_size - 2
        ] ^= 0xFF
        path.write_bytes(content)
    assert bgm_bench.run_study(**stages).failures == []
    assert counts(project).equals(before)
    assert len(list(project.root.rglob("*.unreadable"))) == 3


def test_a_newer_format_is_refused_by_name_and_left_alone(project):
    project.bgm("generate-graphs")
    path = project.graph("all.token1-tf.cosine")
    stamp = json.loads(pq.read_metadata(path).metadata[b"bgm"]) | {"format": 99}
    pq.write_table(pq.read_table(path).replace_schema_metadata({"bgm": json.dumps(stamp)}), path)
    content = path.read_bytes()
    for command in ("generate-graphs", "sweep"):
        assert f"{path}: format version 99 is newer" in project.bgm(command, "--force", status=1).stderr
    assert path.read_bytes() == content


COUNTING_PLUGIN = """
import time
from pathlib import Path

def count(graph, threshold):
    with Path(__file__).with_name("calls").open("a") as calls:
        calls.write("x")
    time.sleep(0.03)
    return []
"""


def test_two_processes_share_the_work_and_repeat_none(project, twin):
    twin.measure()
    (project.root / "counting_plugin.py").write_text(COUNTING_PLUGIN)
    project.edit_study("[sweep]", '[plugins]\ncount = "counting_plugin:count"\n[sweep]')
    for command in ("generate-graphs", "sweep"):
        for process in [project.start(command, "-j", "1") for _ in range(2)]:
            assert process.communicate() and process.returncode == 0
    assert counts(project).query("algorithm != 'count'").reset_index(drop=True).equals(counts(twin))
    graphs, thresholds, warm_up, repetitions = 4, 20, 1, 2
    assert len((project.root / "calls").read_text()) == graphs * (thresholds + warm_up + repetitions)
