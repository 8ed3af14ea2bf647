"""How much memory a linkage needs, and so where its parts are kept."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bgm_bench.execution.resources import free_disk
from bgm_bench.linking.tables.parts import least_parts
from bgm_bench.linking.tables.sources import in_sentence
from bgm_bench.readers.records import Records
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import counted, in_bytes

log = logging.getLogger(__name__)

# Fitted to the peaks that `make bench ARGS=link-memory` shows beside the estimates.
AT_LEAST = 400_000_000  # Bytes, for the libraries.
_HELD_PER_ROW = 100  # Bytes for its id, its place and its likely pairs.
_STORED_PER_BYTE, _STORED_PER_CELL = 6, 40  # For the cells, the values and the indexes.
_OF_TASK_PER_BYTE = 18  # Of the part that it indexes.
_MOST_ROWS = 2**31 - 1


class Needs(NamedTuple):
    """In bytes."""

    held: int  # By this process, wherever the parts are.
    stored: int
    of_task: int


def needs_of(both: Sequence[Records]) -> Needs:
    """Quickly, from the number of rows and the first few thousand of them."""
    held, stored, of_task = AT_LEAST, 0, 0
    for records in both:
        n_rows = len(records.ids)
        n_bytes = int(sum(cells.nbytes / len(cells) for _, cells in records.columns) * n_rows)
        held += _HELD_PER_ROW * n_rows + records.ids.nbytes + (0 if records.pieces else n_bytes)
        stored += _STORED_PER_BYTE * n_bytes + _STORED_PER_CELL * n_rows * len(records.columns)
        of_task = max(of_task, int(_OF_TASK_PER_BYTE * n_bytes / least_parts(n_rows, n_bytes)) + 1)
    return Needs(held, stored, of_task)


class Placement(NamedTuple):
    n_threads: int
    workdir: Path | None  # Where the parts are kept, if not in memory.


def find_room(
    both: Sequence[Records], n_threads: int, memory: int, workdir: Path, on_cluster: bool, reserved: int = 0
) -> Placement:
    """In memory if all fits. Otherwise on disk, with as many of the threads as fit."""
    tables = " and ".join([both[0].name, *(in_sentence(records.name) for records in both[1:])])
    if sum(len(records.ids) for records in both) > _MOST_ROWS:
        raise BgmError(f"{tables}: more than {_MOST_ROWS:,} rows. Split both by a column that matches share.")
    held, stored, of_task = needs_of(both)
    held += reserved
    if not on_cluster and held + stored + n_threads * of_task <= memory:
        return Placement(n_threads, None)
    least = held if on_cluster else held + of_task
    if least > memory:
        raise BgmError(
            f"{tables}: linking them needs about {in_bytes(least)} of memory in this process, and there are "
            f"{in_bytes(memory)}. Free some, split both tables by a column that matches share, "
            "or give a higher --memory to try anyway."
        )
    if stored > free_disk(workdir):
        raise BgmError(
            f"{workdir}: the tables' parts need about {in_bytes(stored)}, "
            f"and {in_bytes(free_disk(workdir))} are free. Free some space, or use another --workdir."
        )
    if not on_cluster:
        n_threads = min(n_threads, (memory - held) // of_task)
        log.info(
            "The tables do not fit into %s of memory. They are linked part by part on %s, with about %s of "
            "temporary files in %s.",
            in_bytes(memory),
            counted(n_threads, "thread"),
            in_bytes(stored),
            workdir.resolve(),
        )
    return Placement(n_threads, workdir)
