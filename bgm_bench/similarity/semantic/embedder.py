"""From texts to a model's vectors, through the cache."""

from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.similarity.semantic.cache import cached_vectors
from bgm_bench.similarity.semantic.encoder import Encoder, TokenBags, Vectors
from bgm_bench.similarity.semantic.models import Model
from bgm_bench.support.errors import BgmError
from bgm_bench.support.storage import fingerprint


class Embedder:
    """The model is loaded, or trained, only if a vector is not in the cache."""

    def __init__(
        self,
        model: Model,
        dataset: Dataset | None = None,
        summary: DatasetSummary | None = None,
        n_threads: int | None = None,
    ) -> None:
        """Only the model that is trained on a dataset needs that, and its summary."""
        self._model, self._dataset, self._n_threads = model, dataset, n_threads
        identity = fingerprint(model.identity(summary))
        self._cache = model.workdir.embeddings / identity
        trained = model.workdir.models / model.name / f"{identity}.bin"
        self._location = model.location if model.path else trained

    def vectors(self, *sides: list[str]) -> list[Vectors]:
        """A matrix for each list of texts, none of which may be blank."""
        return cached_vectors(list(sides), self._cache, self._embed)

    def tokens(self, texts: list[str]) -> TokenBags:
        bags = self._encoder.tokens(texts)
        self._check(bags.vectors)
        return bags

    def _embed(self, texts: list[str]) -> Vectors:
        encoder = self._encoder  # Its library must be loaded for the limit to reach it.
        with threadpool_limits(self._n_threads, "openmp"):
            vectors = encoder.pooled(texts)
        self._check(vectors)
        return vectors

    def _check(self, vectors: Vectors) -> None:
        if not np.isfinite(vectors).all():
            raise BgmError(
                f"The model '{self._model.name}' gives NaN or infinite vectors. Replace {self._location}."
            )

    @cached_property
    def _encoder(self) -> Encoder:
        if self._model.path is None:
            from bgm_bench.similarity.semantic.fasttext_encoder import train_once

            assert self._dataset
            train_once(self._dataset, self._location)
        try:
            return self._load()
        except (MemoryError, BgmError):
            raise
        except Exception as error:  # Each library, and each format of weights, has its own.
            reason = str(error).strip().partition("\n")[0].rstrip(".")
            raise BgmError(
                f"The model '{self._model.name}': {self._location} cannot be loaded ({reason}). "
                "Delete it, and get it again."
            ) from error

    def _load(self) -> Encoder:
        model = self._model
        if model.kind == "fasttext":
            from bgm_bench.similarity.semantic.fasttext_encoder import FastTextEncoder

            return FastTextEncoder(self._location)
        from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder, choose_device

        device = choose_device(model.device, model.jobs_per_gpu)
        return TransformerEncoder(self._location, model.recipe, device)
