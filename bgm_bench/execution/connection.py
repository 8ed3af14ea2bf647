"""Finds a Dask scheduler at an address, or says what is there instead."""

import socket
from typing import Any
from urllib.parse import urlsplit

from bgm_bench.support.errors import BgmError

_CONNECT_SECONDS, _GREETING_SECONDS = 15, 5
_LONGEST_GREETING = 1 << 16


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise BgmError(
            '--scheduler needs the extra "cluster". In the clone, run: pip install ".[cluster]"'
        ) from None
    _check_greeting(address)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BgmError(
            f"--scheduler {address}: {error}. Check the address, and that `dask scheduler` runs."
        ) from None


def _check_greeting(address: str) -> None:
    """A scheduler speaks first. Dask's client takes a web server's answer for a length, and waits for it."""
    try:
        place = urlsplit(address if "://" in address else f"tcp://{address}")
        if place.scheme == "tcp":
            peer = socket.create_connection((place.hostname, place.port or 8786), _GREETING_SECONDS)
            with peer:
                if _greets(peer):
                    return
        elif not place.scheme.startswith("http"):
            return
    except (OSError, ValueError):
        return  # The client says why, or waits for a scheduler that is still starting.
    raise BgmError(
        f"--scheduler {address}: no Dask scheduler answers there. It may be the dashboard or another web "
        "server. Give the address that `dask scheduler` prints as 'Scheduler at', usually tcp://HOST:8786."
    )


def _greets(peer: socket.socket) -> bool:
    """Whether it sends the length of a short message."""
    try:
        length = peer.recv(8)
    except OSError:
        return False
    return len(length) == 8 and int.from_bytes(length, "little") < _LONGEST_GREETING
