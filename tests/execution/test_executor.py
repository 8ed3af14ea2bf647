import logging
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest

from bgm_bench.execution.executor import open_executor, slices
from bgm_bench.execution.object_store import ObjectStore
from bgm_bench.support import progress


def test_a_store_on_disk_gives_back_what_it_took_and_keeps_it_unchanged(tmp_path):
    value = {
        "numbers": np.arange(5),
        "none": np.empty((3, 0)),
        "texts": pa.array(["é", None, ""]),
        "name": "x",
    }
    handle = ObjectStore(tmp_path).put(value)
    handle.get()["numbers"][0] = 9
    again = handle.get()
    assert again["numbers"].tolist() == [0, 1, 2, 3, 4] and again["none"].shape == (3, 0)
    assert again["texts"].equals(value["texts"]) and again["name"] == "x"
    handle.drop()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("count", "sizes"), [(0, [0]), (4, [4]), (5, [2, 3]), (12, [4, 4, 4])])
def test_slices_are_few_and_even(count, sizes):
    assert [len(range(count)[part]) for part in slices(count, 4)] == sizes


def test_tasks_run_side_by_side_and_their_results_keep_their_order():
    all_three = threading.Barrier(3, timeout=60)
    with open_executor("Test", 3) as executor:
        assert executor.map(lambda item: (all_three.wait(), item)[1], range(3000)) == list(range(3000))


def test_a_failure_ends_the_work_and_removes_the_store(tmp_path):
    with pytest.raises(ZeroDivisionError), open_executor("Test", 2, tmp_path) as executor:
        executor.map(lambda item: executor.store.put(1 / item), range(-5, 50))
    assert not list(tmp_path.iterdir())


def test_a_system_that_protects_mapped_files_does_not_cost_the_result(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "rename", refuse)
    monkeypatch.setattr(Path, "unlink", refuse)
    with open_executor("Test", 1, tmp_path) as executor:
        executor.store.put(np.arange(5)).drop()
    assert not list(tmp_path.iterdir())


def test_a_wait_replaces_the_time_left_and_does_not_lengthen_it(monkeypatch, caplog, capsys):
    caplog.set_level(logging.INFO, "bgm_bench")
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=iter([0, 20, 100, 120]).__next__))
    shown = progress.Progress("Test", 4)
    for done, waiting_for in ((1, ""), (1, "a worker"), (2, "")):
        shown.reach(done, waiting_for=waiting_for)
    outlooks = [line.split(", ")[1:] for line in capsys.readouterr().err.splitlines()]
    assert outlooks == [["about 60.0 s left"], ["waiting for a worker"], ["about 40.0 s left"]]


def test_the_progress_rises_with_the_tasks_and_tells_the_time_left(monkeypatch, caplog, capsys):
    caplog.set_level(logging.INFO, "bgm_bench")
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    with open_executor("Test", 1) as executor:
        for note, share in (("first", 0.2), ("second", 0.5)):
            executor.step(note, share)
            executor.map(abs, range(4))
    last = capsys.readouterr().err.splitlines()[-1]
    assert last.startswith("Test: 60% after") and last.endswith(" s left, second")
