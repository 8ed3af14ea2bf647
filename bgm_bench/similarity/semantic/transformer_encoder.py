"""Transformers, through sentence-transformers."""

import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
import transformers
from sentence_transformers import SentenceTransformer

from bgm_bench.execution.gpu import physical_gpu, take_turn
from bgm_bench.settings.model import Pooling
from bgm_bench.similarity.semantic.arithmetic import tune
from bgm_bench.similarity.semantic.encoder import Recipe, TokenBags, Vectors
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import tell_share

_CPU_BATCH_TOKENS, _GPU_BATCH_TOKENS = 256, 4096
_POOLINGS: dict[Pooling, Callable[[Vectors], Vectors]] = {
    "cls": lambda tokens: tokens[0].copy(),  # A view would keep the whole batch alive.
    "mean": lambda tokens: tokens.mean(axis=0),
    "max": lambda tokens: tokens.max(axis=0),
}


def choose_device(wanted: str, jobs_per_gpu: int) -> str:
    """The CPU, or a GPU once it has room for this process."""
    gpus = [f"cuda:{number}" for number in range(torch.cuda.device_count())]
    gpus += ["mps"] * torch.backends.mps.is_available()
    fitting = [gpu for gpu in gpus if wanted in ("auto", gpu, gpu.partition(":")[0])]
    if fitting:
        return take_turn({gpu: _physical_name(gpu) for gpu in fitting}, jobs_per_gpu)
    if wanted in ("auto", "cpu"):
        return "cpu"
    raise BgmError(
        f"PyTorch finds no device '{wanted}' here. Set 'device' in [semantic] to one of: "
        f"{', '.join(['auto', 'cpu', *gpus])}."
    )


def _physical_name(gpu: str) -> str:
    if gpu == "mps":
        return gpu
    number = int(gpu.removeprefix("cuda:"))
    return physical_gpu(number, getattr(torch.cuda.get_device_properties(number), "uuid", None))


class TransformerEncoder:
    def __init__(self, folder: Path, recipe: Recipe, device: str = "cpu") -> None:
        # Its bar, and its table of the weights that only pre-training uses, would drown our own lines.
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        self._model = SentenceTransformer(str(folder), device=device, local_files_only=True)
        self._recipe, self._drops_closing_marker = recipe, not recipe.closing_marker
        self._batch_tokens = _CPU_BATCH_TOKENS if device == "cpu" else _GPU_BATCH_TOKENS
        tune(self._model, self._model.device, recipe.precision, self._batch_tokens)
        if recipe.max_tokens:
            if recipe.max_tokens > (most := self._most_tokens()):
                raise BgmError(
                    f"{folder}: the model takes {most} tokens at most, not {recipe.max_tokens}. "
                    "Lower 'max_tokens' in its [models.NAME] table."
                )
            self._model.max_seq_length = recipe.max_tokens

    def _most_tokens(self) -> float:
        network = self._model.transformers_model
        # RoBERTa and its kin number the positions from after that of the padding.
        unused = getattr(getattr(network, "embeddings", None), "padding_idx", -1) + 1
        return getattr(getattr(network, "config", None), "max_position_embeddings", math.inf) - unused

    def pooled(self, texts: list[str]) -> Vectors:
        if pooling := self._recipe.pooling:
            return np.array(self._encode(texts, "token_embeddings", self._recipe.prompt, _POOLINGS[pooling]))
        return np.array(self._encode(texts, "sentence_embedding", self._recipe.prompt))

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
        return self._tokenized(texts, "special_tokens_mask")

    def _tokenized(self, texts: list[str], field: str) -> list[list[int]]:
        limit = self._model.max_seq_length
        tokenized = self._model.tokenizer(
            texts,
            truncation=True,
            max_length=limit + self._drops_closing_marker,
            return_special_tokens_mask=True,
        )
        return [values[:limit] for values in tokenized[field]]

    def _without_closing_marker(self, text: str) -> Vectors:
        ids = torch.tensor(self._tokenized([text], "input_ids"), device=self._model.device)
        with torch.inference_mode():
            output = self._model.eval()({"input_ids": ids, "attention_mask": torch.ones_like(ids)})
        return output["token_embeddings"][0].float().cpu().numpy()

    def _encode(
        self,
        texts: list[str],
        output: str,
        prompt: str | None,
        reduce: Callable[[Vectors], Vectors] = np.asarray,
    ) -> list[Vectors]:
        """Rounding depends on a batch's shape. So texts of one length go together, in batches of one size."""
        by_length = defaultdict(list)
        vectors: dict[int, Vectors] = {}
        prompted = [(prompt or "") + text for text in texts]
        for position, markers in enumerate(self._markers(prompted)):
            if self._drops_closing_marker and not markers[-1]:
                vectors[position] = reduce(self._without_closing_marker(prompted[position]))
            else:
                by_length[max(len(markers), 1)].append(position)
        for length, positions in by_length.items():
            size = max(self._batch_tokens // length, 1)
            filled = [texts[position] for position in positions + positions[:1] * (-len(positions) % size)]
            for start in range(0, len(filled), size):
                tensors = self._model.encode(
                    filled[start : start + size],
                    batch_size=size,
                    output_value=output,
                    convert_to_numpy=False,
                    show_progress_bar=False,
                    prompt=prompt,
                )
                for position, tensor in zip(positions[start : start + size], tensors, strict=False):
                    vectors[position] = reduce(tensor.float().cpu().numpy())
                tell_share(len(vectors) / len(texts))
        return [vectors[position] for position in range(len(texts))]
