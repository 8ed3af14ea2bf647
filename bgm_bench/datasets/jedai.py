"""JedAI's Java-serialized profiles and ground truths, read by field name because its class names changed."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import javaobj.v2 as javaobj
import numpy as np
from javaobj.v2.beans import JavaInstance
from numpy.typing import NDArray

from bgm_bench.datasets.model import Collection, Profile
from bgm_bench.support.errors import BgmError

_JAVA_MAGIC = b"\xac\xed\x00\x05"
_ZIP_MAGIC = b"PK\x03\x04"
_UINT32 = 0xFFFFFFFF


def is_serialized(path: Path) -> bool:
    """Whether the file, or a file in this zip archive, is a Java object."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        if (start := file.read(len(_JAVA_MAGIC))) != _ZIP_MAGIC:
            return start == _JAVA_MAGIC
    try:
        with zipfile.ZipFile(path) as archive:
            return any(
                archive.open(name).read(len(_JAVA_MAGIC)) == _JAVA_MAGIC for name in archive.namelist()
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError):  # The last stands for a password.
        return False


def read_profiles(path: Path) -> Collection:
    with _deserialized(path, "a list of JedAI profiles") as profiles:
        if not isinstance(profiles, list):
            raise TypeError("not a list")
        return Collection(
            [_text(profile.entityUrl) for profile in profiles],
            [in_java_order(_attributes(profile)) for profile in profiles],
        )


def read_truth(path: Path) -> NDArray[np.int32]:
    """Distinct (left position, right position) rows."""
    with _deserialized(path, "a JedAI ground truth") as duplicates:
        pairs = sorted({(pair.entityId1, pair.entityId2) for pair in duplicates})
        return np.array(pairs, np.int32).reshape(-1, 2)


def in_java_order(profile: Profile, buckets: int = 1) -> Profile:
    """The order in which Java's HashSet gives the attributes. The weights of n-gram graphs depend on it."""
    while buckets * 0.75 < len(profile):
        buckets *= 2

    def bucket(attribute: tuple[str, str]) -> int:
        code = (59 * (59 * 7 + _java_hash(attribute[0])) + _java_hash(attribute[1])) & _UINT32
        return (code ^ code >> 16) & (buckets - 1)

    return sorted(profile, key=bucket)


def _java_hash(text: str) -> int:
    code = 0
    for unit in memoryview(text.encode("utf-16", "surrogatepass"))[2:].cast("H"):
        code = (31 * code + unit) & _UINT32
    return code


@contextmanager
def _deserialized(path: Path, expected: str) -> Iterator[Any]:
    content = path.read_bytes()
    try:
        yield javaobj.load(io.BytesIO(content if content.startswith(_JAVA_MAGIC) else _unzipped(content)))
    except MemoryError:
        raise
    except Exception as error:  # javaobj has no exception type of its own.
        raise BgmError(f"{path}: cut off, or not {expected}. Check that it is the right file.") from error


def _unzipped(content: bytes) -> bytes:
    """The one serialized file of an archive."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        (member,) = (data for data in map(archive.read, archive.namelist()) if data.startswith(_JAVA_MAGIC))
    return member


def _attributes(profile: JavaInstance) -> Profile:
    # The set itself forgets the order of the stream, which breaks ties between buckets.
    stream = (item for items in profile.attributes.annotations.values() for item in items)
    return [(_text(item.name), _text(item.value)) for item in stream if isinstance(item, JavaInstance)]


def _text(java_string: Any) -> str:
    if java_string is None:
        return ""
    # Java's strings may hold half a surrogate pair, which Parquet cannot store.
    return java_string.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
