"""Opens the user's one or two tables, and the executor that works on them."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bgm_bench.execution.executor import TaskExecutor, open_executor
from bgm_bench.execution.resources import Resources
from bgm_bench.linking.tables.room import AT_LEAST, find_room
from bgm_bench.linking.tables.sources import SIDES, Source, name_of_frame, store
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import Limits, Records, RecordSource, read_records
from bgm_bench.support.errors import UsageError
from bgm_bench.support.machine import cpu_quota

log = logging.getLogger(__name__)

MOST_COLUMNS = 200
_SHARE_OF_MEMORY = 1 / 3  # For a table that is read whole. While that goes on, it is there twice.


@contextmanager
def open_tables(
    given: Sequence[Any],
    forms: Sequence[FileForm],
    id_names: Sequence[str | None],
    resources: Resources,
    workdir: Path,
    reserved: int = 0,
) -> Iterator[tuple[TaskExecutor, list[Source]]]:
    """In the store of an executor that has room for them, beside the `reserved` bytes."""
    # What the libraries take is in use already, and so is missing from what is free.
    memory = int(resources.memory or resources.memory_budget + AT_LEAST)
    scheduler = resources.scheduler
    both = _read_both(given, forms, id_names, memory)
    for records in both:
        if scheduler and not records.pieces:
            log.warning(
                "%s is no Parquet file or folder, so this process has read it, and not the workers.",
                records.name,
            )
    room = find_room(both, resources.jobs or cpu_quota(), memory, workdir, bool(scheduler), reserved)
    inputs = [records.pieces.path for records in both if records.pieces]
    with open_executor("Linking", room.n_threads, room.workdir, scheduler, inputs) as executor:
        executor.step("reading", 0.12, 12)
        sources = store(executor, both)
        both.clear()  # The store has the cells now.
        yield executor, sources


def _read_both(
    sources: Sequence[Any], forms: Sequence[FileForm], id_names: Sequence[str | None], memory: int
) -> list[Records]:
    """Parquet is left in its files, but for the ids."""
    if len(sources) == 2:
        _check_distinct(sources[0], sources[1], are_same_sheet=forms[0].sheet == forms[1].sheet)
    frames = map(name_of_frame, SIDES if len(sources) == 2 else [""])
    given = [
        RecordSource(source, form, id_name, None if isinstance(source, Path) else name)
        for name, source, form, id_name in zip(frames, sources, forms, id_names, strict=True)
    ]
    return read_records(given, needs_id=False, limits=Limits(int(_SHARE_OF_MEMORY * memory), MOST_COLUMNS))


def _check_distinct(left: Any, right: Any, are_same_sheet: bool) -> None:
    if isinstance(left, Path) and isinstance(right, Path):
        is_twice = left.exists() and right.exists() and left.samefile(right) and are_same_sheet
    else:
        is_twice = left is right
    if is_twice:
        name = left if isinstance(left, Path) else "The table"
        raise UsageError(
            f"{name} is given twice. To find the duplicates within one table, use bgm dedupe. "
            "Otherwise give two tables, or two sheets with --sheet."
        )
