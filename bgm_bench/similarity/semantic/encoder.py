"""What a loaded model offers, whichever library runs it."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from bgm_bench.settings.model import Pooling, Precision

Vectors = NDArray[np.float32]


class Recipe(NamedTuple):
    """What a text's vector depends on, besides the model's files. None leaves a choice to the model."""

    pooling: Pooling | None = None
    max_tokens: int | None = None
    closing_marker: bool = True  # Without it, a text that is too long ends in one more token of its own.
    prompt: str | None = None
    precision: Precision | None = "float32"  # None is the fastest that the device has.


class TokenBags(NamedTuple):
    """A bag per text, which lists its tokens as rows of `vectors`, each as often as it occurs."""

    vectors: Vectors
    bags: list[NDArray[np.intp]]


class Encoder(Protocol):
    """No text is blank, and no result depends on the other texts of the call."""

    def pooled(self, texts: list[str]) -> Vectors: ...

    def tokens(self, texts: list[str]) -> TokenBags: ...
