"""What went wrong in a run: told once, and kept for `bgm status`."""

import json
import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bgm_bench.support.storage import fingerprint, written_whole

log = logging.getLogger(__name__)


class Target(NamedTuple):
    """A dataset, one of its graphs, or an algorithm's result on that."""

    dataset: str
    graph: str = ""
    algorithm: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


Failed = dict[Target, str]  # What a job returns: the parts that failed while others went on, with messages.


def name_several(targets: Sequence[Target]) -> str:
    return f"{targets[0]} and {len(targets) - 1} more" if len(targets) > 1 else str(targets[0])


class Failures:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.messages: list[str] = []
        self.of_this_run: set[Target] = set()

    def note(self, message: str) -> None:
        """A failure that fails the run, but belongs to no stored file."""
        self.messages.append(message)
        log.error("%s", message)

    def record(self, targets: Sequence[Target], message: str) -> None:
        if self.of_this_run.issuperset(targets):
            return
        self.of_this_run.update(targets)
        self.note(f"{name_several(targets)}: {message}")
        for target in targets:
            # The failure may be a full disk.
            with suppress(OSError), written_whole(self._path(target)) as temporary:
                temporary.write_text(json.dumps({**target._asdict(), "message": message}))

    def clear(self, targets: Iterable[Target]) -> None:
        for target in targets:
            self._path(target).unlink(missing_ok=True)

    def message_of(self, target: Target) -> str | None:
        """Why the latest attempt failed, if it did."""
        with suppress(OSError, ValueError, KeyError):
            return json.loads(self._path(target).read_text())["message"]
        return None

    def _path(self, target: Target) -> Path:
        return self._folder / f"{fingerprint(*target)}.json"
