"""One model's vectors on disk, by text, so that each distinct text is embedded once."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bgm_bench.similarity.semantic.encoder import Vectors
from bgm_bench.support.locks import held
from bgm_bench.support.storage import (
    UnreadableFileError,
    clear_leftovers,
    fingerprint,
    open_stamped,
    stamp_metadata,
    written_whole,
)

_KIND = "embeddings"
TEXTS_PER_FILE = 2048  # The most that a kill can lose.

log = logging.getLogger(__name__)


def cached_vectors(
    sides: list[list[str]], folder: Path, embed: Callable[[list[str]], Vectors]
) -> list[Vectors]:
    """A matrix for each list of texts. The folder belongs to one model, and its files never change."""
    side_keys = [[hashlib.sha256(text.encode()).digest()[:16] for text in texts] for texts in sides]
    found = _read(folder, set().union(*side_keys))
    for keys, texts in zip(side_keys, sides, strict=True):
        if missing := {key: text for key, text in zip(keys, texts, strict=True) if key not in found}:
            # A lock on these texts, not on the model: workers with other texts go on meanwhile.
            lock = folder / f".{fingerprint(sorted(texts))}.lock"
            with held(lock, "another process that is embedding the same texts"):
                found |= _embed_unless_stored(missing, folder, embed)
    return [np.array([found[key] for key in keys]) for keys in side_keys]


def _embed_unless_stored(
    texts: dict[bytes, str], folder: Path, embed: Callable[[list[str]], Vectors]
) -> dict[bytes, Vectors]:
    clear_leftovers(folder)
    found = _read(folder, set(texts))
    # By length, so that a file's texts fill their batches.
    missing = sorted((key for key in texts if key not in found), key=lambda key: len(texts[key]))
    for start in range(0, len(missing), TEXTS_PER_FILE):
        keys = missing[start : start + TEXTS_PER_FILE]
        vectors = embed([texts[key] for key in keys])
        _write(folder, keys, vectors)
        found.update(zip(keys, vectors, strict=True))
    return found


def _read(folder: Path, wanted: set[bytes]) -> dict[bytes, Vectors]:
    found: dict[bytes, Vectors] = {}
    for path in sorted(folder.glob("*.parquet")):
        if len(found) == len(wanted):
            break
        try:
            found = _read_file(path, wanted) | found
        except UnreadableFileError:
            log.warning("%s is damaged. Its texts are embedded again.", path)
            path.unlink(missing_ok=True)
    return found


def _read_file(path: Path, wanted: set[bytes]) -> dict[bytes, Vectors]:
    with open_stamped(path, _KIND) as (file, _):
        keys = _read_bytes(file, "text_digest").view("V16").tolist()
        if wanted.isdisjoint(keys):
            return {}
        vectors = _read_bytes(file, "vector").view("<f4").reshape(len(keys), -1)
    rows = [row for row, key in enumerate(keys) if key in wanted]
    return dict(zip((keys[row] for row in rows), vectors[rows], strict=True))


def _read_bytes(file: pq.ParquetFile, column: str) -> NDArray[np.uint8]:
    (cells,) = file.read([column], use_threads=False)[0].chunks
    return np.frombuffer(cells.buffers()[1], np.uint8, len(cells) * cells.type.byte_width)


def _write(folder: Path, keys: list[bytes], vectors: Vectors) -> None:
    # As plain bytes: vectors hardly compress, and decoding lists would cost more than scoring them.
    columns = {
        "text_digest": pa.array(keys, pa.binary(16)),
        "vector": pa.array([row.tobytes() for row in vectors.astype("<f4")], pa.binary(4 * vectors.shape[1])),
    }
    table = pa.table(columns, metadata=stamp_metadata(_KIND, folder.name))
    with written_whole(folder / f"{hashlib.sha256(b''.join(keys)).hexdigest()[:32]}.parquet") as temporary:
        pq.write_table(table, temporary, compression="none", use_dictionary=False, write_page_checksum=True)
