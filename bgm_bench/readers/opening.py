"""Opens a user's table by its content, not by its name."""

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from bgm_bench.readers.formats.columnar import open_feather, open_object, open_parquet
from bgm_bench.readers.formats.decoding import find_encoding
from bgm_bench.readers.formats.delimited import open_delimited
from bgm_bench.readers.formats.folders import open_folder
from bgm_bench.readers.formats.json_tables import is_json, open_json
from bgm_bench.readers.model import FileForm, HeaderRule, Table
from bgm_bench.readers.workbooks.opening import OLD_WORKBOOK, is_workbook, open_workbook
from bgm_bench.support.errors import BgmError, did_you_mean
from bgm_bench.support.progress import in_bytes

STANDARD_INPUT = Path("-")
LARGEST_UNZIPPED = 4_000_000_000
_MOST_WRAPPINGS = 3
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\xac\xed\x00\x05": "a Java object",
    b"\x93NUMPY": "a NumPy array, which `bgm_bench.match` takes once it is loaded",
    b"%%MatrixMarket": "a Matrix Market file, which holds scores and no table",
}


def as_source(source: Any) -> Any:
    """A path as a Path, and anything else as it is."""
    return Path(source).expanduser() if isinstance(source, str | os.PathLike) else source


@contextmanager
def open_table(source: Any, form: FileForm, rule: HeaderRule) -> Iterator[Table]:
    """From a path or an object. Damage that shows while the block reads the table is reported too."""
    if not isinstance(source, Path):
        yield open_object(source, bool(form.header))
    elif source.is_dir():
        yield open_folder(source, lambda part, part_rule: open_table(part, form, part_rule), rule)
    else:
        with open_unpacked(source) as (file, name), table_in(file, name, form, rule) as table:
            yield table


@contextmanager
def open_unpacked(path: Path) -> Iterator[tuple[IO[bytes], str]]:
    """A seekable file without its compression, and its name for messages."""
    name = "Standard input" if path == STANDARD_INPUT else str(path)
    with ExitStack() as stack:
        file = _open_seekable(path, stack)
        try:
            for _ in range(_MOST_WRAPPINGS):
                file = _unwrapped(file, name, stack)
            yield file, name
        except MemoryError:
            raise
        except (
            OSError,
            EOFError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
            pa.ArrowException,
        ) as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise
            raise BgmError(f"{name}: cut off or damaged ({error}). Copy or export it again.") from error


@contextmanager
def table_in(file: IO[bytes], name: str, form: FileForm, rule: HeaderRule) -> Iterator[Table]:
    start = start_of(file)
    with ExitStack() as stack:
        # In Parquet a control character follows the mark, which tells it from the id PAR123.
        if start.startswith(b"PAR1") and start[4:5] < b" " and start[4:5] != b"\t":
            yield open_parquet(_on_disk(file, stack), name)
        elif start.startswith((b"ARROW1\0", b"FEA1\0", b"\xff\xff\xff\xff")):
            yield open_feather(_on_disk(file, stack), name, is_stream=start[0] == 0xFF)
        elif start.startswith((b"PK\x03\x04", OLD_WORKBOOK)):
            text = stack.enter_context(tempfile.TemporaryFile())
            yield open_workbook(_on_disk(file, stack), name, form, rule, text)
        else:
            for mark, kind in _OTHER_FORMATS.items():
                if start.startswith(mark):
                    raise BgmError(f"{name}: this is {kind}. Save the table as CSV, xlsx or Parquet.")
            encoding = find_encoding(file, name, form)
            if is_json(start_of(file, 4096).decode(encoding, "ignore")):
                yield open_json(file, name, encoding, form, rule)
            else:
                yield open_delimited(file, name, encoding, form, rule)


def start_of(file: IO[bytes], size: int = 1024) -> bytes:
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def _open_seekable(path: Path, stack: ExitStack) -> IO[bytes]:
    if path == STANDARD_INPUT:
        return _spooled(sys.stdin.buffer, stack)
    if not path.exists():
        neighbours = [file.name for file in path.parent.glob("*") if file.is_file()]
        hint = did_you_mean(path.name, neighbours) if neighbours else "Check the path."
        raise BgmError(f"{path}: no such file. {hint}")
    file = stack.enter_context(path.open("rb"))
    return file if file.seekable() else _spooled(file, stack)


def _unwrapped(file: IO[bytes], name: str, stack: ExitStack) -> IO[bytes]:
    start = start_of(file)
    for mark, decompress in _DECOMPRESSORS.items():
        if start.startswith(mark):
            return stack.enter_context(decompress(file))
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return file
    file = _on_disk(file, stack)
    archive = stack.enter_context(zipfile.ZipFile(file))
    return file if is_workbook(archive) else stack.enter_context(_only_member(archive, name))


def _only_member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir()
        and not re.search(r"(^|/)(\.|__MACOSX/|_SUCCESS$|(?i:readme|licen[cs]e)(\.\w+)?$)", member.filename)
    ]
    if len(members) != 1:
        names = ", ".join(member.filename for member in members[:5])
        if len(members) > 5:
            names += ", ..."
        raise BgmError(
            f"{name}: "
            f"a zip archive must hold one table, and this holds {len(members)} files ({names or 'none'}). "
            "Unpack it, or save the table as CSV or xlsx."
        )
    if members[0].file_size > LARGEST_UNZIPPED:
        raise BgmError(
            f"{name}: it unpacks to {in_bytes(members[0].file_size)}, and the limit for a zip archive is "
            f"{in_bytes(LARGEST_UNZIPPED)}. Unpack it first."
        )
    try:
        return archive.open(members[0])
    except (RuntimeError, NotImplementedError):
        raise BgmError(f"{name}: it is encrypted, or packed in an unusual way. Unpack it first.") from None


def _on_disk(file: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """For a reader that jumps about, which a decompressor can only do by starting over."""
    return file if isinstance(file, io.BufferedReader | io.BufferedRandom) else _spooled(file, stack)


def _spooled(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy
