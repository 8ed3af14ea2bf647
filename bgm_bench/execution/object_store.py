"""Where tasks leave what later tasks need: in this process's memory, or in a folder that all workers see."""

import mmap
import pickle
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, NamedTuple, Protocol, TypeVar

Value = TypeVar("Value")
Value_co = TypeVar("Value_co", covariant=True)
_ALIGNMENT = 64
_LENGTH_BYTES = 8


class Handle(Protocol[Value_co]):
    """It stands for a value in a store, and is cheap to send to wherever that store can be seen."""

    def get(self) -> Value_co: ...

    def drop(self) -> None:
        """Frees the value's memory, or deletes its file."""


class ObjectStore(NamedTuple):
    folder: Path | None = None

    def put(self, value: Value) -> Handle[Value]:
        if self.folder is None:
            return _InMemory(value)
        path = self.folder / uuid.uuid4().hex  # A task that is run again leaves the first try's file alone.
        _write(path, value)
        return _OnDisk(path)


class _InMemory(Generic[Value]):
    def __init__(self, value: Value) -> None:
        self._value = value

    def get(self) -> Value:
        return self._value

    def drop(self) -> None:
        del self._value


@dataclass(frozen=True)
class _OnDisk(Generic[Value]):
    """Arrays are mapped and not read: they take memory only where they are used, and while they are held."""

    path: Path

    def get(self) -> Value:
        with self.path.open("rb") as file:
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        contents_at = int.from_bytes(content[-_LENGTH_BYTES:], "little")
        outline, spans = pickle.loads(content[contents_at:-_LENGTH_BYTES])
        return pickle.loads(outline, buffers=[content[start:stop] for start, stop in spans])

    def drop(self) -> None:
        with suppress(PermissionError):  # Windows refuses while it is mapped. It goes with the folder.
            self.path.unlink(missing_ok=True)


def _write(path: Path, value: object) -> None:
    """The arrays' bytes, then a table of contents, and last where that begins."""
    buffers: list[pickle.PickleBuffer] = []
    outline, spans = pickle.dumps(value, protocol=5, buffer_callback=buffers.append), []
    try:
        with path.open("wb") as file:
            for buffer in buffers:
                file.write(bytes(-file.tell() % _ALIGNMENT))
                start = file.tell()
                file.write(buffer.raw())
                spans.append((start, file.tell()))
            contents_at = file.tell()
            pickle.dump((outline, spans), file)
            file.write(contents_at.to_bytes(_LENGTH_BYTES, "little"))
    except OSError as error:
        error.filename = str(path.parent)  # A full disk does not say which it is.
        raise
