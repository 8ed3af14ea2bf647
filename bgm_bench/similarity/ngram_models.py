"""The six n-gram models, and the grams that they make of whole profiles."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.similarity.tokens import Cutter, Grams, character_grams, number_grams, token_grams


class NgramModel(NamedTuple):
    of_characters: bool
    n: int


MODELS = {
    **{f"char{n}": NgramModel(True, n) for n in (2, 3, 4)},
    **{f"token{n}": NgramModel(False, n) for n in (1, 2, 3)},
}


def profile_grams(profiles: list[list[str]], model: NgramModel, tokenize: Cutter) -> tuple[Grams, Offsets]:
    """The grams of each value, lower-cased and cut by itself, and the value at which each profile starts."""

    def cut(value: str) -> list[str]:
        text = value.lower()
        return character_grams(text, model.n) if model.of_characters else token_grams(tokenize(text), model.n)

    first_values = np.cumsum([0, *map(len, profiles)], dtype=np.int64)
    return number_grams(list(chain.from_iterable(profiles)), cut), first_values
