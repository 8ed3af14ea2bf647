"""One model's vectors on disk, by text, so that each distinct text is embedded once."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa

from bgm_bench.locks import held
from bgm_bench.similarity.semantic.encoder import Vectors
from bgm_bench.storage import UnreadableFileError, clear_leftovers, fingerprint, open_stamped, write_table

_KIND = "embeddings"
_TEXTS_PER_FILE = 2048  # The most that a kill can lose.

log = logging.getLogger(__name__)


def cached_vectors(texts: list[str], folder: Path, embed: Callable[[list[str]], Vectors]) -> list[Vectors]:
    """The vectors of distinct texts. The folder belongs to one model, and its files never change."""
    by_key = {hashlib.sha256(text.encode()).digest()[:16]: text for text in texts}
    # A lock on these texts, not on the model: workers with other texts go on meanwhile.
    with held(
        folder / f".{fingerprint(sorted(texts))}.lock", "another process that is embedding the same texts"
    ):
        clear_leftovers(folder)
        found: dict[bytes, Vectors] = {}
        for path in sorted(folder.glob("*.parquet")):
            found = _read_wanted(path, by_key) | found
        # By length, so that a file's texts fill their batches.
        missing = sorted((key for key in by_key if key not in found), key=lambda key: len(by_key[key]))
        for start in range(0, len(missing), _TEXTS_PER_FILE):
            keys = missing[start : start + _TEXTS_PER_FILE]
            vectors = embed([by_key[key] for key in keys])
            _write(folder, keys, vectors)
            found.update(zip(keys, vectors, strict=True))
    return [found[key] for key in by_key]


def _read_wanted(path: Path, wanted: dict[bytes, str]) -> dict[bytes, Vectors]:
    try:
        with open_stamped(path, _KIND) as (file, _):
            keys = file.read(["text_digest"], use_threads=False)[0].to_pylist()
            rows = [row for row, key in enumerate(keys) if key in wanted]
            if not rows:
                return {}
            values = file.read(["vector"], use_threads=False)[0].combine_chunks().flatten().to_numpy()
    except UnreadableFileError:
        log.warning("%s is damaged. Its texts are embedded again.", path)
        path.unlink(missing_ok=True)
        return {}
    return dict(zip((keys[row] for row in rows), values.reshape(len(keys), -1)[rows], strict=True))


def _write(folder: Path, keys: list[bytes], vectors: Vectors) -> None:
    columns = {
        "text_digest": pa.array(keys, pa.binary(16)),
        "vector": pa.FixedSizeListArray.from_arrays(np.ravel(vectors), vectors.shape[1]),
    }
    name = hashlib.sha256(b"".join(keys)).hexdigest()[:32]
    write_table(folder / f"{name}.parquet", pa.table(columns), _KIND, folder.name)
