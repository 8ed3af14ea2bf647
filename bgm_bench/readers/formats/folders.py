"""A table that is saved as a folder of parts, as Spark and Dask write it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from bgm_bench.readers.formats import delta
from bgm_bench.readers.formats.columnar import with_range
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import INDEX, PART, Batch, HeaderRule, Piece, Table
from bgm_bench.support.errors import BgmError

PartOpener = Callable[[Path, HeaderRule], AbstractContextManager[Table]]
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
# These keep the files of older versions beside the current ones.
_VERSIONED = {"metadata/*.metadata.json": "an Iceberg table", ".hoodie": "a Hudi table"}


def parts_of(folder: Path) -> list[Path]:
    """In the order of their numbers. Markers such as _SUCCESS and hidden checksums are no parts."""
    if (folder / "_temporary").exists():
        raise BgmError(
            f"{folder}: the job that writes it has not finished (_temporary is there). "
            "Wait for it, or run it again."
        )
    files = (path for path in folder.rglob("*") if path.is_file() and path.stat().st_size)
    parts = [path for path in files if not any(map(_is_hidden, path.relative_to(folder).parts))]
    if not parts:
        raise BgmError(f"{folder}: a folder without any table in it. Name a file, or a folder of parts.")
    return sorted(parts, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(path)))


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or (name.startswith("_") and "=" not in name)


def _check_kind(folder: Path) -> None:
    for mark, kind in _VERSIONED.items():
        if any(folder.glob(mark)):
            raise BgmError(f"{folder}: this is {kind}, which cannot be read. Export it as plain Parquet.")
    is_partition = "=" in folder.name and not (folder / delta.LOG).is_dir()
    if is_partition and any((above / delta.LOG).is_dir() for above in folder.resolve().parents):
        raise BgmError(
            f"{folder}: a part of a Delta table, whose log says what counts. Name the whole table."
        )


def open_folder(folder: Path, open_part: PartOpener, rule: HeaderRule) -> Table:
    """A folder such as `year=2020` gives its parts that column, unless they hold it themselves."""
    _check_kind(folder)
    parts = parts_of(folder)
    if not (folder / delta.LOG).is_dir():
        return _joined(folder, {part: _partition(folder, part) for part in parts}, None, open_part, rule)
    current = delta.open_delta(folder, parts)
    if isinstance(current, Table):
        return current
    return _joined(folder, current.partitions, current.schema, open_part, rule)


def _joined(
    folder: Path,
    partitions: dict[Path, dict[str, str | None]],
    schema: Table | None,
    open_part: PartOpener,
    rule: HeaderRule,
) -> Table:
    """With a `schema`, a part may lack some columns. Otherwise each has those of the first."""
    parts = list(partitions)
    first = schema or _schema_of(parts[0], open_part, rule)
    header = first.columns
    # What the first part shows of a header holds for all.
    rule = rule._replace(differs_from_data=lambda *_: first.has_header)
    typed_parts = [_schema_of(path, open_part, rule) for path in parts] if first.types else []
    types = _common_types(typed_parts)
    if INDEX in types and INDEX not in header and not schema:
        header = [INDEX, *header]
    keys = list(partitions[parts[0]])
    names = header + [key for key in keys if key not in header]

    def read_part(number: int, wanted: Sequence[int]) -> Iterator[Batch]:
        path = parts[number]
        with open_part(path, rule) as part:
            if INDEX in header and INDEX not in part.columns:  # pandas leaves out one that counts from 0.
                part = with_range(part, INDEX, 0, 1)
            values = partitions[path]
            if not schema and (sorted(part.columns) != sorted(header) or list(values) != keys):
                raise BgmError(
                    f"{path}: its columns are not those of {parts[0]}. "
                    "Keep only the parts of one table in the folder."
                )
            order = {
                k: k if part.columns == header else part.position(names[k])
                for k in wanted
                if names[k] in part.columns
            }
            for batch in part.read(list(order.values()) or [0]):
                stored, columns = dict(zip(order, batch.columns, strict=False)), []
                for k in wanted:
                    kind = types.get(names[k], pa.string())
                    cells = stored[k] if k in stored else pa.repeat(values.get(names[k]), len(batch.places))
                    columns.append(_as_type(cells, kind, path, names[k]))
                yield Batch(columns, batch.places + number * PART)

    def read(wanted: Sequence[int]) -> Iterator[Batch]:
        for number in range(len(parts)):
            yield from read_part(number, wanted)

    sizes = [sum(n_rows for n_rows, _ in part.pieces) for part in typed_parts if part.pieces is not None]
    pieces = [Piece(size, partial(read_part, number)) for number, size in enumerate(sizes)]
    return Table(
        str(folder),
        names,
        read,
        first.unit,
        parts=[str(path) for path in parts],
        has_range_index=first.has_range_index or header != first.columns,
        pieces=pieces if len(pieces) == len(parts) else None,
    )


def _schema_of(path: Path, open_part: PartOpener, rule: HeaderRule) -> Table:
    """A part's names, types and sizes. Its file is closed, so its cells cannot be read."""
    with open_part(path, rule) as part:
        return part


def _common_types(parts: list[Table]) -> dict[str, pa.DataType]:
    """For each column a type that holds every part's values, since each part's writer chose its own."""
    found: dict[str, dict[str, pa.DataType]] = {}
    for part in parts:
        for name, kind in zip(part.columns, part.types or [pa.string()] * len(part.columns), strict=True):
            found.setdefault(name, {})[str(kind)] = kind
    return {name: _common_type(list(kinds.values())) for name, kinds in found.items()}


def _common_type(kinds: list[pa.DataType]) -> pa.DataType:
    kinds = [kind for kind in kinds if kind != pa.null()] or [pa.string()]
    if len(kinds) == 1:
        return kinds[0]
    if pa.uint64() in kinds:  # No other type of number holds all of its values.
        return pa.string()
    if "ns" in (units := {getattr(kind, "unit", "ns") for kind in kinds}) and len(units) > 1:
        return pa.string()  # Nanoseconds reach only from 1677 to 2262.
    if all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in kinds):
        return pa.int64() if all(map(pa.types.is_integer, kinds)) else pa.float64()
    schemas = [pa.schema({"": kind}) for kind in kinds]
    try:
        return pa.unify_schemas(schemas, promote_options="permissive")[0].type
    except pa.ArrowException:
        return pa.string()


def _as_type(cells: pa.Array, kind: pa.DataType, part: Path, column: str) -> pa.Array:
    if cells.type == kind:
        return cells
    if cells.null_count == len(cells):
        return pa.nulls(len(cells), kind)
    if kind == pa.string() or cells.type == pa.float32():  # As text, a float32 keeps its short digits.
        cells = texts(cells)
    try:
        return cells.cast(kind)
    except pa.ArrowException:
        raise BgmError(
            f"{part}: '{column}' holds {cells.type} values that do not fit the {kind} of other parts. "
            "Write the column with one type in all."
        ) from None


def _partition(folder: Path, part: Path) -> dict[str, str | None]:
    names = (name.partition("=") for name in part.parent.relative_to(folder).parts)
    return {
        unquote(key): None if value == _NO_VALUE else unquote(value) for key, mark, value in names if mark
    }
