"""Which files of a Delta table count. Its folder keeps those of older versions too."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from bgm_bench.support.errors import BgmError

LOG = "_delta_log"
_ACTIONS = ("add", "metaData", "sidecar")  # Of a checkpoint, in which what is removed is gone already.


class _UnreadableError(Exception):
    pass


def current_files(folder: Path, parts: list[Path]) -> list[Path]:
    """Those among the parts that the log has added and not removed."""
    by_name = {part.relative_to(folder).as_posix(): part for part in parts}
    try:
        added = _replay(folder / LOG)
        for name, file in added.items():
            if file.get("deletionVector"):
                raise _UnreadableError("it marks deleted rows in deletion vectors")
            if name not in by_name:
                raise _UnreadableError(f"its file {name} is not in the folder")
            if any(f"{key}=" not in unquote(name) for key in dict(file.get("partitionValues") or {})):
                raise _UnreadableError("some of its columns are only in its log")
        if not added:
            raise _UnreadableError("it has no rows")
    except _UnreadableError as error:
        cause = str(error)
    except (ValueError, KeyError, TypeError, AttributeError, pa.ArrowException):
        cause = "its log is damaged"
    else:
        return [part for name, part in by_name.items() if name in added]
    raise BgmError(f"{folder}: cannot read this Delta table, because {cause}. Export it as plain Parquet.")


def _replay(log: Path) -> dict[str, dict[str, Any]]:
    added: dict[str, dict[str, Any]] = {}
    settings: dict[str, str] = {}
    for actions in _versions(log):
        # Within one version, a file may be removed and added again in either order.
        for action in actions:
            if action.get("remove"):
                added.pop(unquote(action["remove"]["path"]), None)
        for action in actions:
            if action.get("add"):
                added[unquote(action["add"]["path"])] = action["add"]
            if action.get("metaData"):
                settings = dict(action["metaData"].get("configuration") or {})
            if action.get("sidecar"):
                raise _UnreadableError("its checkpoint has sidecar files")
    if settings.get("delta.columnMapping.mode", "none") != "none":
        raise _UnreadableError("its columns' names are only in its log")
    return added


def _versions(log: Path) -> Iterator[list[dict[str, Any]]]:
    """The actions of the last checkpoint, and then those of each later commit."""
    files = [path for path in log.iterdir() if re.match(r"\d{20}\.", path.name)]
    commits = {int(path.stem): path for path in files if path.name[20:] == ".json"}
    checkpoints = {int(path.name[:20]): path for path in files if path.name[20:] == ".checkpoint.parquet"}
    first = max(checkpoints, default=-1) + 1
    later = sorted(version for version in commits if version >= first)
    if later != list(range(first, first + len(later))) or not (later or checkpoints):
        raise _UnreadableError("its log is incomplete")
    if checkpoints:
        with pq.ParquetFile(checkpoints[first - 1]) as checkpoint:
            columns = [name for name in _ACTIONS if name in checkpoint.schema_arrow.names]
            yield checkpoint.read(columns).to_pylist()
    for version in later:
        yield [json.loads(line) for line in commits[version].read_bytes().splitlines() if line.strip()]
