"""Cuts texts into words and grams."""

import re
import string
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import regex
from scipy.sparse import csr_array

from bgm_bench.graph.model import Nodes, Offsets

Cutter = Callable[[str], list[str]]

words: Cutter = re.compile(r"\S+", re.ASCII).findall
# Marks count as letters: without them, words in scripts such as Devanagari fall apart.
unicode_words: Cutter = regex.compile(r"[\p{L}\p{M}\p{N}]+").findall
unpunctuated_words: Cutter = re.compile(rf"[^\s{re.escape(string.punctuation)}]+", re.ASCII).findall
_SEPARATOR = re.compile("[^A-Za-z0-9]")


def jedai_tokens(text: str) -> list[str]:
    """Neighbouring separators leave empty tokens, of which only the trailing ones are dropped."""
    tokens = _SEPARATOR.split(text)
    while tokens and not tokens[-1]:
        tokens.pop()
    return tokens


def character_grams(text: str, n: int) -> list[str]:
    return [text[start : start + n] for start in range(len(text) - n + 1)]


def token_grams(tokens: list[str], n: int) -> list[str]:
    grams = (" ".join(tokens[start : start + n]).strip(" ") for start in range(len(tokens) - n + 1))
    return list(filter(None, grams))


class Grams(NamedTuple):
    """The numbered grams of a run of values, in order: value k has `ids[offsets[k] : offsets[k + 1]]`."""

    ids: Nodes
    offsets: Offsets
    n_distinct: int


def number_grams(values: Sequence[str], cut: Cutter) -> Grams:
    numbers: dict[str, int] = defaultdict(count().__next__)
    ids, offsets = array("i"), [0]
    for value in values:
        ids.extend(map(numbers.__getitem__, cut(value)))
        offsets.append(len(ids))
    return Grams(np.array(ids, np.int32), np.array(offsets, np.int64), len(numbers))


def count_matrix(ids: Nodes, offsets: Offsets, n_distinct: int) -> csr_array:
    """How often each id occurs in each span between two offsets."""
    counts = csr_array((np.ones(len(ids)), ids.copy(), offsets.copy()), shape=(len(offsets) - 1, n_distinct))
    counts.sum_duplicates()
    return counts
