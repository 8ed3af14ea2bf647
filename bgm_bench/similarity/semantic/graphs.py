"""The semantic graphs of one scope and model."""

import logging
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import GraphName
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.blocks import RowScorer, Side, edge_blocks
from bgm_bench.similarity.semantic.cache import cached_vectors
from bgm_bench.similarity.semantic.encoder import Encoder, Vectors
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from bgm_bench.similarity.semantic.models import Model
from bgm_bench.support.errors import BgmError
from bgm_bench.support.storage import fingerprint

log = logging.getLogger(__name__)


def score(
    dataset: Dataset, summary: DatasetSummary, names: Sequence[GraphName], model: Model, workdir: Workdir
) -> Iterator[tuple[GraphName, EdgeBlock]]:
    """One graph after the other, each in consecutive blocks that cover all left rows."""
    for name in names:
        if obstacle := model.obstacle(name.measure):
            raise BgmError(obstacle)
    texts = EmbeddedScope(dataset, summary, names[0].scope, model, workdir)
    for name in names:
        if texts.left.texts and texts.right.texts:
            yield from ((name, block) for block in edge_blocks(texts.left, texts.right, texts.scorer(name)))
        else:
            yield name, EdgeBlock.from_dense(np.empty((len(dataset.left), 0), np.float32))


class EmbeddedScope:
    """Both sides' texts. The model is loaded, or trained, only if a vector is not in the cache."""

    def __init__(
        self, dataset: Dataset, summary: DatasetSummary, scope: str, model: Model, workdir: Workdir
    ) -> None:
        self.left, self.right = Side.of(dataset.left.texts(scope)), Side.of(dataset.right.texts(scope))
        self._dataset, self._model = dataset, model
        identity = fingerprint(model.identity(summary))
        self._cache = workdir.embeddings / identity
        self._trained = workdir.models / model.name / f"{identity}.bin"

    def scorer(self, name: GraphName) -> RowScorer:
        if name.measure == "wmd":
            return self._word_mover(name)
        left, right = self.vectors
        score_vectors = POOLED_MEASURES[name.measure](right)
        return lambda rows: score_vectors(left[rows])

    def _word_mover(self, name: GraphName) -> RowScorer:
        from bgm_bench.similarity.semantic.wmd import WordMover

        left, right = self._encoder.tokens(self.left.texts), self._encoder.tokens(self.right.texts)
        self._check(left.vectors)
        self._check(right.vectors)
        mover = WordMover(left, right)
        log.info(
            "%s: %s pairs of distinct texts will take about %s (h:mm:ss).",
            name,
            f"{len(left.bags) * len(right.bags):,}",
            timedelta(seconds=max(round(mover.estimate_seconds()), 1)),
        )
        return mover

    @cached_property
    def vectors(self) -> list[Vectors]:
        """Those of the left and of the right side's distinct texts."""
        return cached_vectors([self.left.texts, self.right.texts], self._cache, self._embed)

    def cache_part(self, part: int, parts: int) -> None:
        """Embed one of several runs of texts, which have about as many characters each."""
        texts = sorted({*self.left.texts, *self.right.texts}, key=lambda text: (len(text), text))
        ends = np.cumsum([len(text) for text in texts])
        of_part = [
            text for text, end in zip(texts, ends, strict=True) if (end - 1) * parts // ends[-1] == part
        ]
        cached_vectors([of_part], self._cache, self._embed)

    def _embed(self, texts: list[str]) -> Vectors:
        vectors = self._encoder.pooled(texts)
        self._check(vectors)
        return vectors

    def _check(self, vectors: Vectors) -> None:
        if not np.isfinite(vectors).all():
            raise BgmError(
                f"The model '{self._model.name}' gives NaN or infinite vectors. Replace {self._location}."
            )

    @property
    def _location(self) -> Path:
        return self._model.location if self._model.path else self._trained

    @cached_property
    def _encoder(self) -> Encoder:
        if self._model.path is None:
            from bgm_bench.similarity.semantic.fasttext_encoder import train_once

            train_once(self._dataset, self._trained)
        try:
            return _load(self._model, self._location)
        except (MemoryError, BgmError):
            raise
        except Exception as error:  # Each library, and each format of weights, has its own.
            reason = str(error).strip().partition("\n")[0].rstrip(".")
            raise BgmError(
                f"The model '{self._model.name}': {self._location} cannot be loaded ({reason}). "
                "Delete it, and get it again."
            ) from error


def _load(model: Model, location: Path) -> Encoder:
    if model.kind == "fasttext":
        from bgm_bench.similarity.semantic.fasttext_encoder import FastTextEncoder

        return FastTextEncoder(location)
    from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder, choose_device

    device = choose_device(model.device, model.jobs_per_gpu)
    return TransformerEncoder(location, model.pooling, device, model.cuts_like_the_study)
