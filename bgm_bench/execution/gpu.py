"""Keeps a machine's workers from all loading a model onto the same GPU."""

import logging
import os
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from itertools import product

from bgm_bench.execution.cores import machine_register
from bgm_bench.support.locks import BusyError, claimed
from bgm_bench.support.storage import fingerprint

_POLL_SECONDS, _QUIET_SECONDS = 0.2, 2
# A process never gives all of a GPU's memory back, so it keeps its turn until it ends.
_turns: dict[str, ExitStack] = {}

log = logging.getLogger(__name__)


def physical_gpu(number: int, uuid: object) -> str:
    """What all processes call the device that this one calls `cuda:number`. `uuid` is the driver's."""
    visible = [entry.strip() for entry in os.environ.get("CUDA_VISIBLE_DEVICES", "").split(",")]
    entry = visible[number] if number < len(visible) else ""
    if entry.startswith("MIG-"):  # A slice has memory of its own, but may report the whole card's UUID.
        return entry
    if uuid:
        return f"GPU-{str(uuid).removeprefix('GPU-')}"
    return entry if entry.startswith("GPU-") else f"GPU {entry or number}"


def take_turn(devices: Mapping[str, str], jobs_on_each: int) -> str:
    """Wait until a device has room for this process, and name it. Each maps to its physical name."""
    for device, physical in devices.items():
        if physical in _turns:
            return device
    patience, has_told = time.monotonic() + _QUIET_SECONDS, False
    while True:
        for place, (device, physical) in product(range(jobs_on_each), devices.items()):
            with suppress(BusyError):
                turn = ExitStack()
                turn.enter_context(claimed(machine_register() / f"gpu-{fingerprint(physical)}-{place}.lock"))
                _turns[physical] = turn
                return device
        if not has_told and time.monotonic() > patience:
            has_told = True
            log.info(
                "Waiting for a turn on %s, which other jobs are using. "
                "'jobs_per_gpu' in [semantic] lets more than %d share a GPU.",
                " or ".join(devices.values()),
                jobs_on_each,
            )
        time.sleep(_POLL_SECONDS)


def has_turn() -> bool:
    return bool(_turns)
