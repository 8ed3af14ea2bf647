"""What can be told of a model's files without loading them."""

import json
import os
import struct
from contextlib import suppress
from pathlib import Path

from bgm_bench.support.storage import file_digest, fingerprint, written_whole

# Magic number and version, twelve training settings and the sampling rate, then the dictionary's counts.
_FASTTEXT_HEADER = struct.Struct("<2i 12i d 3i")
_FASTTEXT_MAGIC = 793712314
_MATRIX_SHAPE = struct.Struct("<2q")
_SUPERVISED = 3

_TRANSFORMER_SUFFIXES = (".json", ".txt", ".model", ".safetensors", ".bin")
# A few tokenizers need these, such as BERTweet's bpe.codes. Stored fingerprints were made without them.
_RARE_TOKENIZER_SUFFIXES = (".codes", ".bpe", ".spm", ".tokenizer", ".tiktoken")
_OTHER_RUNTIMES = ("onnx", "openvino", "coreml")
_TOKENIZER_FILES = ("tokenizer.json", "vocab.txt", "vocab.json", "*.model", "*.tokenizer", "*.tiktoken")
_WORTH_REMEMBERING_BYTES = 1 << 20

REVISION_FILE = ".revision"  # In a downloaded model's folder: the commit that it came from.

Architecture = dict[str, object]


class UnusableModelError(Exception):
    """Says in a few words what is wrong. Callers add the model's name, its place and the remedy."""


def fasttext_architecture(path: Path) -> Architecture:
    """Also refuses a cut-off file, on which fastText itself would hang or return nonsense."""
    with path.open("rb") as file:
        header = file.read(_FASTTEXT_HEADER.size).ljust(_FASTTEXT_HEADER.size, b"\0")
        magic, _, dimensions, *_, kind, _, _, _, _, _, _, words, labels = _FASTTEXT_HEADER.unpack(header)
        if magic != _FASTTEXT_MAGIC:
            raise UnusableModelError(
                "is not a binary fastText model (a .bin file; .vec and archives won't do)"
            )
        # The file ends with the output matrix, which only a quantised model may hold in another form.
        rows = labels if kind == _SUPERVISED else words
        start = file.seek(0, os.SEEK_END) - 4 * rows * dimensions - _MATRIX_SHAPE.size
        file.seek(max(start, 0))
        if path.suffix != ".ftz" and file.read(_MATRIX_SHAPE.size) != _MATRIX_SHAPE.pack(rows, dimensions):
            raise UnusableModelError("is cut off")
    return {"dimensions": dimensions, "words": words}


def transformer_architecture(folder: Path) -> Architecture:
    """Also refuses a folder without a tokenizer, for which transformers would make up an empty one."""
    files = transformer_files(folder)
    for part, patterns in (
        ("config.json", ("config.json", "modules.json")),
        ("weights", ("*.safetensors", "*.bin")),
        ("tokenizer", _TOKENIZER_FILES),
    ):
        if not any(file.match(pattern) for file in files for pattern in patterns):
            raise UnusableModelError(f"has no {part}")
    try:
        config = folder / "config.json"
        settings = dict(json.loads(config.read_bytes())) if config.exists() else {}
    except (ValueError, TypeError):
        raise UnusableModelError("has a damaged config.json") from None
    return settings | {"sentence-transformers modules": (folder / "modules.json").exists()}


def transformer_files(folder: Path) -> list[Path]:
    paths = (*folder.glob("*"), *folder.glob("*/*"))  # A model keeps its modules one folder down.
    usual = (path for path in paths if path.suffix in _TRANSFORMER_SUFFIXES)
    return sorted(path for path in usual if bears_on_vectors(path.relative_to(folder)) and path.is_file())


def bears_on_vectors(name: Path) -> bool:
    """Whether PyTorch or the tokenizer may read this file of a model's folder."""
    is_hidden_or_foreign = name.parts[0].startswith((".", *_OTHER_RUNTIMES))
    return name.suffix in _TRANSFORMER_SUFFIXES + _RARE_TOKENIZER_SUFFIXES and not is_hidden_or_foreign


def remembered_digest(path: Path, notes: Path) -> str:
    """The digest of a file's content. Gigabytes are read once, not by every command."""
    status = path.stat()
    if status.st_size < _WORTH_REMEMBERING_BYTES:
        return file_digest(path)
    note = notes / fingerprint(str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    with suppress(OSError):
        return note.read_text(encoding="ascii", errors="replace")
    digest = file_digest(path)
    with suppress(OSError), written_whole(note) as temporary:  # The work directory may be read-only.
        temporary.write_text(digest, encoding="ascii")
    return digest
