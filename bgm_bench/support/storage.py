"""Files that are either whole or absent, and that say what they were made from."""

import glob
import hashlib
import json
import logging
import os
import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
import pyarrow as pa
import pyarrow.parquet as pq

from bgm_bench.support.errors import BgmError
from bgm_bench.support.signals import unwinding_on_signals

FORMAT_VERSION = 1
HOST = hashlib.sha256(socket.gethostname().encode()).hexdigest()[:8]
_STAMP_KEY = b"bgm"
_TEMPORARY_NAME = re.compile(r"\..+\.(?P<host>[0-9a-f]{8})-(?P<pid>\d+)\.tmp")

Stamp = dict[str, Any]
log = logging.getLogger(__name__)


class NewerFormatError(BgmError):
    """The file comes from a later release, and must be neither read nor replaced."""


class UnreadableFileError(BgmError):
    """The file is cut off, damaged, or was written by another program."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(f"{path}: {reason}. Delete or move it, and run the command that makes it again.")


def fingerprint(*ingredients: object) -> str:
    """A short digest of JSON-like values."""
    return hashlib.sha256(json.dumps(ingredients, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a temporary path that replaces `path` once the block has ended well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{HOST}-{os.getpid()}.tmp")
    with unwinding_on_signals():
        try:
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
        except OSError as error:
            error.filename = error.filename or str(path)  # A full disk does not say which file it was.
            raise
        finally:
            temporary.unlink(missing_ok=True)


def clear_leftovers(*folders: Path) -> None:
    """Delete the temporary files of this machine's processes that are dead."""
    for path in (path for folder in folders for path in folder.rglob(".*.tmp")):
        name = _TEMPORARY_NAME.fullmatch(path.name)
        if name and name["host"] == HOST and not is_running(int(name["pid"])):
            path.unlink(missing_ok=True)


def is_running(pid: int) -> bool:
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def stamp_metadata(kind: str, made_from: str, **facts: object) -> dict[bytes, bytes]:
    """Parquet metadata: the format version, the kind of file, its fingerprint, and further facts."""
    stamp = {"format": FORMAT_VERSION, "kind": kind, "fingerprint": made_from, **facts}
    return {_STAMP_KEY: json.dumps(stamp).encode()}


def write_table(path: Path, table: pa.Table, kind: str, made_from: str, **facts: object) -> None:
    stamped = table.replace_schema_metadata(stamp_metadata(kind, made_from, **facts))
    with written_whole(path) as temporary:
        pq.write_table(stamped, temporary, compression="zstd", write_page_checksum=True)


@contextmanager
def open_stamped(path: Path, kind: str) -> Iterator[tuple[pq.ParquetFile, Stamp]]:
    """Open one of our Parquet files. Damage that shows while the block reads it is reported too."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False) as file:
            yield file, _checked_stamp(path, file.metadata.metadata or {}, kind)
    except FileNotFoundError:
        raise BgmError(f"{path}: no such file. Check the path, or run the command that makes it.") from None
    except (PermissionError, MemoryError):
        raise
    except (OSError, UnicodeDecodeError, pa.ArrowException) as error:
        raise UnreadableFileError(path, "cut off, damaged or not a Parquet file") from error


def _checked_stamp(path: Path, metadata: dict[bytes, bytes], kind: str) -> Stamp:
    with suppress(KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError):
        stamp = json.loads(metadata[_STAMP_KEY])
        if stamp["format"] > FORMAT_VERSION:
            raise NewerFormatError(
                f"{path}: format version {stamp['format']} is newer than this release's "
                f"({FORMAT_VERSION}). Upgrade bgm-bench to use it."
            )
        if stamp["kind"] == kind and "fingerprint" in stamp:
            return stamp
    raise UnreadableFileError(path, f"not a {kind} file written by bgm")


def read_stamp(path: Path, kind: str) -> Stamp | None:
    """The file's stamp, or None where there is no file."""
    if not path.exists():
        return None
    with open_stamped(path, kind) as (_, stamp):
        return stamp


def make_way(path: Path, kind: str, read_whole: bool = True) -> None:
    """Under its lock, before a file is replaced: refuse a newer format, move aside an unreadable one."""
    # As we hold the lock, their writers are gone, even those on other machines.
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        leftover.unlink(missing_ok=True)
    try:
        if read_stamp(path, kind) and read_whole:
            read_table(path, kind)
    except UnreadableFileError:
        log.warning("%s is damaged or not ours. It is now %s, and is made again.", path, set_aside(path).name)


def set_aside(path: Path) -> Path:
    return path.replace(path.with_name(f"{path.name}.{file_digest(path)[:8]}.unreadable"))


def read_table(path: Path, kind: str) -> tuple[pa.Table, Stamp]:
    with open_stamped(path, kind) as (file, stamp):
        return file.read(use_threads=False), stamp
