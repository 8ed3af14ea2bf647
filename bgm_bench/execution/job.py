"""A unit of work, and how it ended."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True, eq=False)
class Job:
    label: str
    run: Callable[[], Any]  # It is pickled, and runs in another process.
    seconds: float  # An estimate, like the next two.
    memory: int
    disk: int = 0
    outputs: Sequence[Any] = ()  # What it makes, in its caller's terms.


class Ending(NamedTuple):
    result: Any = None
    error: str | None = None
    was_busy: bool = False  # Another process is doing it. It is tried again, and then finds its work done.
