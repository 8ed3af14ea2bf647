"""Opens a user's table by its content, not by its name."""

import bz2
import gzip
import lzma
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd
import pyarrow as pa

from bgm_bench.readers.columnar import open_frame, open_parquet
from bgm_bench.readers.delimited import open_delimited
from bgm_bench.readers.model import HeaderRule, Table, TextForm
from bgm_bench.support.errors import BgmError, did_you_mean

Source: TypeAlias = Path | pd.DataFrame | pd.Series
STANDARD_INPUT = Path("-")
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\xac\xed\x00\x05": "a Java object",
    b"ARROW1": "a Feather file",
    b'{"': "JSON",
    b"[{": "JSON",
}


@contextmanager
def open_table(source: Source, form: TextForm, rule: HeaderRule) -> Iterator[Table]:
    """Damage that shows while the block reads the table is reported too."""
    if not isinstance(source, Path):
        yield open_frame(source)
        return
    name = "Standard input" if source == STANDARD_INPUT else str(source)
    with ExitStack() as stack:
        file = _open_seekable(source, stack)
        try:
            yield _open_content(file, name, form, rule, stack)
        except MemoryError:
            raise
        except (OSError, EOFError, zlib.error, lzma.LZMAError, pa.ArrowException) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise BgmError(f"{name}: cut off or damaged ({error}). Copy or export it again.") from error


def _open_seekable(path: Path, stack: ExitStack) -> IO[bytes]:
    if path == STANDARD_INPUT:
        return _spooled(sys.stdin.buffer, stack)
    if path.is_dir():
        raise BgmError(f"{path}: a folder, where one file is needed. Name the file, or join the parts first.")
    if not path.exists():
        neighbours = [file.name for file in path.parent.glob("*") if file.is_file()]
        hint = did_you_mean(path.name, neighbours) if neighbours else "Check the path."
        raise BgmError(f"{path}: no such file. {hint}")
    file = stack.enter_context(path.open("rb"))
    return file if file.seekable() else _spooled(file, stack)


def _open_content(file: IO[bytes], name: str, form: TextForm, rule: HeaderRule, stack: ExitStack) -> Table:
    start = _start(file)
    decompress = next((opener for mark, opener in _DECOMPRESSORS.items() if start.startswith(mark)), None)
    if decompress:
        file = stack.enter_context(decompress(file))
        start = _start(file)
    # In Parquet a control character follows the mark, which tells it from the id PAR123.
    if start.startswith(b"PAR1") and start[4:5] < b" " and start[4:5] != b"\t":
        return open_parquet(_spooled(file, stack) if decompress else file, name)
    for mark, kind in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise BgmError(f"{name}: this is {kind}. Save the table as CSV, TSV or Parquet.")
    return open_delimited(file, name, form, rule)


def _start(file: IO[bytes]) -> bytes:
    start = file.read(8)
    file.seek(0)
    return start


def _spooled(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy
