"""What counts of a Delta table, whose folder keeps older versions too. deltalake reads its log."""

from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from bgm_bench.readers.formats.columnar import open_arrow
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import Table
from bgm_bench.support.errors import BgmError

LOG = "_delta_log"


class Snapshot(NamedTuple):
    """The current version, as plain Parquet files."""

    schema: Table  # The columns that the files store. An older file lacks those that were added later.
    partitions: dict[Path, dict[str, str | None]]  # By file, the values of the other columns.


def open_delta(folder: Path, parts: list[Path]) -> Snapshot | Table:
    """A whole table where the files do not say all: with deletion vectors, or with renamed columns."""
    from deltalake import DeltaTable

    try:
        table = DeltaTable(folder.resolve())
        snapshot = _snapshot(table, folder, parts)
        is_mapped = table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none"
        may_mark_rows = "deletionVectors" in (table.protocol().reader_features or ())
        if not is_mapped and not (may_mark_rows and len(pa.table(table.deletion_vectors()))):
            return snapshot
        return _sorted(open_arrow(pa.table(table.scan()), str(folder)))
    except (BgmError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in deltalake is no Exception.
        raise _refusal(folder, str(error).strip().partition("\n")[0].rstrip(".")) from error


def _snapshot(table: Any, folder: Path, parts: list[Path]) -> Snapshot:
    files, keys = pa.table(table.get_add_actions(flatten=True)), table.metadata().partition_columns
    rows = {folder / unquote(path): row for row, path in enumerate(files["path"].to_pylist())}
    if lacking := rows.keys() - set(parts):
        raise _refusal(folder, f"its file {min(lacking).name} is not in the folder")
    if not rows:
        raise _refusal(folder, "it has no rows")
    values = {key: texts(files[f"partition.{key}"].combine_chunks()).to_pylist() for key in keys}
    return Snapshot(
        open_arrow(pa.schema(table.schema().to_arrow()).empty_table().drop_columns(keys), str(folder)),
        {part: {key: values[key][rows[part]] for key in keys} for part in parts if part in rows},
    )


def _sorted(table: Table) -> Table:
    """deltalake gives the rows in another order each time."""
    batches = [batch.columns for batch in table.read(range(len(table.columns)))]
    columns = [pa.chunked_array(pieces) for pieces in zip(*batches, strict=True)]
    rows = pa.table(columns, table.columns[: len(columns)])
    keys = [(field.name, "ascending") for field in rows.schema if not pa.types.is_nested(field.type)]
    return open_arrow(rows.sort_by(keys), table.name) if keys else table


def _refusal(folder: Path, cause: str) -> BgmError:
    return BgmError(f"{folder}: cannot read this Delta table ({cause}). Export it as plain Parquet.")
