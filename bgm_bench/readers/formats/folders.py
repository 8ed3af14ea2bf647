"""A table that is saved as a folder of parts, as Spark and Dask write it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from bgm_bench.readers.model import PART, Batch, Table
from bgm_bench.support.errors import BgmError


def parts_of(folder: Path) -> list[Path]:
    """In the order of their numbers. Markers such as _SUCCESS and hidden checksums are no parts."""
    if (folder / "_temporary").exists():
        raise BgmError(
            f"{folder}: the job that writes it has not finished (_temporary is there). "
            "Wait for it, or run it again."
        )
    files = (path for path in folder.rglob("*") if path.is_file() and path.stat().st_size)
    parts = [
        path
        for path in files
        if not any(name.startswith(("_", ".")) for name in path.relative_to(folder).parts)
    ]
    if not parts:
        raise BgmError(f"{folder}: a folder without any table in it. Name a file, or a folder of parts.")
    return sorted(parts, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)))


@contextmanager
def join_parts(
    folder: Path, parts: list[Path], open_part: Callable[[Path], AbstractContextManager[Table]]
) -> Iterator[Table]:
    """A folder such as `year=2020` gives its parts that column."""
    with open_part(parts[0]) as first:
        header, keys = first.columns, list(_partition(folder, parts[0]))

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        kinds: list[pa.DataType] = []
        for number, path in enumerate(parts):
            with open_part(path) as part:
                values = _partition(folder, path)
                if sorted(part.columns) != sorted(header) or list(values) != keys:
                    raise BgmError(
                        f"{path}: its columns are not those of {parts[0]}. "
                        "Keep only the parts of one table in the folder."
                    )
                order = range(len(header)) if part.columns == header else list(map(part.position, header))
                own = [order[k] for k in wanted if k < len(header)] or [0]
                for batch in part.read(own):
                    stored = iter(batch.columns)
                    columns = [
                        next(stored)
                        if k < len(header)
                        else pa.repeat(values[keys[k - len(header)]], len(batch.places))
                        for k in wanted
                    ]
                    kinds = kinds or [column.type for column in columns if len(column)]
                    if len(batch.places):
                        yield Batch(
                            [column.cast(kind) for column, kind in zip(columns, kinds, strict=True)],
                            batch.places + number * PART,
                        )

    yield Table(str(folder), header + keys, read, first.unit, parts=[str(path) for path in parts])


def _partition(folder: Path, part: Path) -> dict[str, str]:
    names = (name.partition("=") for name in part.parent.relative_to(folder).parts)
    return {key: unquote(value) for key, mark, value in names if mark}
