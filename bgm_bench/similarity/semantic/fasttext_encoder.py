"""fastText: a text is the mean of its words' raw vectors."""

import ctypes
import errno
import logging
import os
import platform
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.graph.names import WHOLE_PROFILE
from bgm_bench.similarity.semantic.encoder import TokenBags, Vectors
from bgm_bench.similarity.semantic.files import UnusableModelError, fasttext_architecture
from bgm_bench.support.locks import held
from bgm_bench.support.storage import clear_leftovers, written_whole

_TRAINING = {
    "model": "skipgram",
    "dim": 100,
    "bucket": 200_000,
    "minCount": 1,  # The rare words tell entities apart.
    "t": 1e-3,  # The default is for huge texts: of a small vocabulary, it skips most words as too frequent.
    "label": " ",  # No word starts with a space, so none is taken for a label.
    "verbose": 0,
}
_WORDS_TO_TRAIN_ON, _FEWEST_EPOCHS, _MOST_EPOCHS = 2_000_000, 5, 50
_M_PERTURB = -6

log = logging.getLogger(__name__)


def split_words(text: str) -> list[str]:
    """As the study did: a space before `.`, `?` and `!` and around brackets, and the case kept."""
    return re.sub(r"[()]", r" \g<0> ", re.sub(r"[.?!]", r" \g<0>", text)).split()


class FastTextEncoder:
    def __init__(self, path: Path) -> None:
        import fasttext

        self._model = fasttext.load_model(str(path))

    def pooled(self, texts: list[str]) -> Vectors:
        vectors, bags = self.tokens(texts)
        return np.array([vectors[bag].mean(axis=0, dtype=np.float64) for bag in bags], np.float32)

    def tokens(self, texts: list[str]) -> TokenBags:
        rows: dict[str, int] = {}
        bags = [np.array([rows.setdefault(word, len(rows)) for word in split_words(text)]) for text in texts]
        return TokenBags(np.array([self._model.get_word_vector(word) for word in rows], np.float32), bags)


def train_once(dataset: Dataset, path: Path) -> None:
    """Train a model on the profiles of both sides, unless `path` holds it already."""
    with held(path.with_name(f".{path.name}.lock"), "another process that is training fastText"):
        try:
            fasttext_architecture(path)
        except (FileNotFoundError, UnusableModelError):
            clear_leftovers(path.parent)
            with written_whole(path) as temporary:
                _train(dataset, temporary)


def _train(dataset: Dataset, path: Path) -> None:
    import fasttext

    texts = dataset.left.texts(WHOLE_PROFILE) + dataset.right.texts(WHOLE_PROFILE)
    lines = [split_words(text) for text in texts]
    n_words = sum(map(len, lines))
    epochs = min(max(_WORDS_TO_TRAIN_ON // n_words, _FEWEST_EPOCHS), _MOST_EPOCHS)
    log.info("Training fastText on the dataset's %s words, for %d epochs.", f"{n_words:,}", epochs)
    # The model replaces its own training text, so that a kill leaves one temporary file and not two.
    path.write_text("".join(f"{' '.join(words)}\n" for words in lines if words), encoding="utf-8")
    with _safe_thread_count() as threads:
        model = fasttext.train_unsupervised(str(path), epoch=epochs, thread=threads, **_TRAINING)
    model.save_model(str(path))
    try:
        fasttext_architecture(path)
    except UnusableModelError:  # fastText does not notice a failed write.
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None


@contextmanager
def _safe_thread_count() -> Iterator[int]:
    """One thread where that is safe, since only one gives the same model every time.

    Each of fastText's threads initialises a tenth of its matrix. With fewer than 11, the rest holds
    whatever the memory held, and training may end in NaN. glibc can be told to hand out zeros.
    """
    if platform.libc_ver()[0] != "glibc":
        yield 11
        return
    set_option = ctypes.CDLL(None).mallopt
    set_option(_M_PERTURB, 0xFF)  # New memory is filled with this byte's complement.
    try:
        yield 1
    finally:
        set_option(_M_PERTURB, 0)
