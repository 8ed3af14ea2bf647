"""Two collections of profiles, and the pairs that are known to match."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bgm_bench.graph.names import WHOLE_PROFILE

Profile = list[tuple[str, str]]  # (attribute, value), in attribute order. An attribute may repeat.
_URI = re.compile(r"[a-z][a-z0-9+.-]*://\S+")
_BLANKS = "".join(map(chr, range(33)))  # What Java's trim() removes.


def short_attribute(name: str) -> str:
    """An attribute that is a URI goes by its last part."""
    return re.split("[#/]", name)[-1] if _URI.fullmatch(name) else name


@dataclass(frozen=True)
class Collection:
    ids: list[str]
    profiles: list[Profile]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def short_names(self) -> dict[str, str]:
        """Each attribute's name in the profiles, with the name by which graphs call it."""
        names = dict.fromkeys(name for profile in self.profiles for name, _ in profile)
        return {name: short_attribute(name) for name in names}

    def values(self, scope: str) -> list[list[str]]:
        """Each profile's values of one attribute, or of all."""
        names = {name for name, short in self.short_names.items() if scope in (short, WHOLE_PROFILE)}
        return [[value for name, value in profile if name in names] for profile in self.profiles]

    def in_order(self, attributes: Sequence[str]) -> "Collection":
        """With each profile's values in the order of these short names, and any others after them."""
        places = {name: place for place, name in enumerate(attributes)}

        def place(pair: tuple[str, str]) -> int:
            return places.get(self.short_names[pair[0]], len(places))

        return Collection(self.ids, [sorted(profile, key=place) for profile in self.profiles])

    def texts(self, scope: str) -> list[str]:
        """Each profile's values, trimmed and joined by spaces. Empty where it has none."""
        return [
            " ".join(filter(None, (value.strip(_BLANKS) for value in values)))
            for values in self.values(scope)
        ]


@dataclass(frozen=True)
class Dataset:
    left: Collection
    right: Collection
    truth: NDArray[np.int32]  # Distinct (left position, right position) rows.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), len(self.right)
