import logging
import os
import time
from contextlib import ExitStack, closing
from itertools import pairwise

import pytest

from bgm_bench.execution import cores, gpu
from bgm_bench.execution.job import Job
from bgm_bench.execution.local import LocalPool
from bgm_bench.execution.schedule import run_jobs


def test_workers_take_turns_on_a_gpu(tmp_path, monkeypatch):
    def use_gpu():
        gpu.take_turn({"cuda:0": "GPU 0"}, 1)
        start = time.time()
        time.sleep(0.4)
        return start, time.time(), os.getpid()

    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with closing(LocalPool(3, 100, threads=1)) as pool:
        spans = sorted(
            ending.result
            for _, ending in run_jobs([Job("job", use_gpu, 1, 1) for _ in range(4)], pool, "Test")
        )
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))
    assert len({pid for *_, pid in spans}) == 4  # Each has ended, and so has freed the GPU's memory.


@pytest.mark.parametrize(
    ("visible", "number", "uuid", "physical"),
    [
        (None, 1, "b2-77", "GPU-b2-77"),
        ("1", 0, "b2-77", "GPU-b2-77"),
        ("GPU-b2", 0, "b2-77", "GPU-b2-77"),
        (None, 1, None, "GPU 1"),
        ("1", 0, None, "GPU 1"),
        ("3, 1", 1, None, "GPU 1"),
        ("GPU-a1-66,GPU-b2-77", 1, None, "GPU-b2-77"),
        ("MIG-c3-88", 0, "b2-77", "MIG-c3-88"),
        ("MIG-GPU-b2-77/1/0", 0, "b2-77", "MIG-GPU-b2-77/1/0"),
    ],
)
def test_a_gpu_is_named_after_the_physical_device(monkeypatch, visible, number, uuid, physical):
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    if visible:
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", visible)
    assert gpu.physical_gpu(number, uuid) == physical


def test_a_process_keeps_to_its_gpu_when_another_becomes_free(tmp_path, monkeypatch):
    monkeypatch.setattr(cores.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(gpu, "_turns", {"GPU 1": ExitStack()})
    assert gpu.take_turn({"cuda:0": "GPU 0", "cuda:1": "GPU 1"}, 1) == "cuda:1"
    assert list(gpu._turns) == ["GPU 1"]


def test_only_the_same_physical_gpu_is_waited_for_and_that_is_said(tmp_path, monkeypatch, caplog):
    def take_as_a_new_process(physical):
        monkeypatch.setattr(gpu, "_turns", {})
        assert gpu.take_turn({"cuda:0": physical}, 1) == "cuda:0"
        return stack.enter_context(gpu._turns[physical])

    monkeypatch.setattr(cores.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(gpu, "_QUIET_SECONDS", -1)
    monkeypatch.setattr(gpu.log, "handlers", [caplog.handler])
    with ExitStack() as stack, caplog.at_level(logging.INFO, gpu.log.name):
        first = take_as_a_new_process("MIG-GPU-b2-77/1/0")
        take_as_a_new_process("MIG-GPU-b2-77/2/0")
        assert not caplog.text
        monkeypatch.setattr(gpu.time, "sleep", lambda _: first.close())
        take_as_a_new_process("MIG-GPU-b2-77/1/0")
    assert "Waiting for a turn on MIG-GPU-b2-77/1/0" in caplog.text
