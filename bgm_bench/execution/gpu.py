"""Keeps a machine's workers from all loading a model onto the same GPU."""

import time
from contextlib import ExitStack, suppress
from itertools import product

from bgm_bench.execution.cores import machine_register
from bgm_bench.support.locks import BusyError, claimed

_POLL_SECONDS = 0.2
# A process never gives all of a GPU's memory back, so it keeps its turn until it ends.
_turns: dict[str, ExitStack] = {}


def take_turn(devices: list[str], jobs_on_each: int) -> str:
    """Wait until one of the devices has room for this process, and name it."""
    while True:
        for place, device in product(range(jobs_on_each), devices):
            if device in _turns:
                return device
            with suppress(BusyError):
                turn = ExitStack()
                turn.enter_context(claimed(machine_register() / f"{device.replace(':', '')}-{place}.lock"))
                _turns[device] = turn
                return device
        time.sleep(_POLL_SECONDS)


def has_turn() -> bool:
    return bool(_turns)
