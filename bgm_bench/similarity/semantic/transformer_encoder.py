"""Transformers, through sentence-transformers, which takes a GPU where there is one."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import transformers
from sentence_transformers import SentenceTransformer

from bgm_bench.settings.model import Pooling
from bgm_bench.similarity.semantic.encoder import TokenBags, Vectors

_CPU_BATCH_TOKENS, _GPU_BATCH_TOKENS = 256, 4096
_POOLINGS: dict[Pooling, Callable[[Vectors], Vectors]] = {
    "cls": lambda tokens: tokens[0].copy(),  # A view would keep the whole batch alive.
    "mean": lambda tokens: tokens.mean(axis=0),
    "max": lambda tokens: tokens.max(axis=0),
}


class TransformerEncoder:
    def __init__(self, folder: Path, pooling: Pooling | None) -> None:
        # Its bar, and its table of the weights that only pre-training uses, would drown our own lines.
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        self._model = SentenceTransformer(str(folder), local_files_only=True).float()
        self._pooling = pooling

    def pooled(self, texts: list[str]) -> Vectors:
        if self._pooling:
            return np.array(self._encode(texts, "token_embeddings", _POOLINGS[self._pooling]))
        return np.array(self._encode(texts, "sentence_embedding"))

    def tokens(self, texts: list[str]) -> TokenBags:
        """The last layer's vectors, without markers such as [CLS] unless the text yields nothing else."""
        encoded = self._encode(texts, "token_embeddings", prompt="")
        kept = [
            tokens if all(markers) else tokens[np.logical_not(markers)]
            for tokens, markers in zip(encoded, self._markers(texts), strict=True)
        ]
        ends = np.cumsum([len(tokens) for tokens in kept])
        return TokenBags(np.concatenate(kept), np.split(np.arange(ends[-1]), ends[:-1]))

    def _markers(self, texts: list[str]) -> list[list[int]]:
        """For each token of each text, whether the tokenizer added it."""
        if not callable(self._model.tokenizer):  # A static model, which pads nothing.
            return [[0]] * len(texts)
        return self._model.tokenizer(
            texts, truncation=True, max_length=self._model.max_seq_length, return_special_tokens_mask=True
        )["special_tokens_mask"]

    def _encode(
        self, texts: list[str], output: str, reduce: Callable[[Vectors], Vectors] = np.asarray, **options: Any
    ) -> list[Vectors]:
        """Rounding depends on a batch's shape. So texts of one length go together, in batches of one size."""
        by_length = defaultdict(list)
        for position, markers in enumerate(self._markers(texts)):
            by_length[max(len(markers), 1)].append(position)
        batch_tokens = _CPU_BATCH_TOKENS if self._model.device.type == "cpu" else _GPU_BATCH_TOKENS
        vectors: dict[int, Vectors] = {}
        for length, positions in by_length.items():
            size = max(batch_tokens // length, 1)
            filled = [texts[position] for position in positions + positions[:1] * (-len(positions) % size)]
            for start in range(0, len(filled), size):
                tensors = self._model.encode(
                    filled[start : start + size],
                    batch_size=size,
                    output_value=output,
                    convert_to_numpy=False,
                    show_progress_bar=False,
                    **options,
                )
                for position, tensor in zip(positions[start : start + size], tensors, strict=False):
                    vectors[position] = reduce(tensor.cpu().numpy())
        return [vectors[position] for position in range(len(texts))]
