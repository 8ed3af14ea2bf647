"""A column's sample, while its reading is being decided."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from bgm_bench.values.agreement import Trial, try_reading
from bgm_bench.values.dates import DateNotation
from bgm_bench.values.letters import script_shares
from bgm_bench.values.reading import Reading
from bgm_bench.values.shapes import Notations, Shapes


class SampledColumn:
    def __init__(self, sample: pa.Array, likely: list[Reading], possible: Sequence[Reading] = ()) -> None:
        """It starts with the first `likely` reading. A `possible` one needs the paired column's support."""
        self.sample = sample  # As `Reading.values_of` gives it, without the empty values.
        self._likely, self._possible = likely, possible
        self.reading = likely[0]
        self.rivals = likely[1:]  # Not ruled out yet. While there are any, the reading is a guess.
        self.partner: SampledColumn | None = None

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(self.sample)

    @cached_property
    def scripts(self) -> dict[str, float]:
        return script_shares(self.sample.to_pylist())

    @cached_property
    def trials(self) -> list[Trial]:
        readings = [*self._likely, *self._possible]
        return [try_reading(reading, reading in self._likely, self.sample) for reading in readings]

    def values(self, notations: Notations) -> set[str]:
        """The sample's canonical spellings under these notations."""
        return set(replace(self.reading, notations=notations).parse(self.sample).canonical.to_pylist())

    def zones_given(self) -> list[bool]:
        """For each shape of a date with a time, whether it has a zone."""
        notations = self.reading.notations_of(DateNotation)
        return notations[0].zones_given(self.shapes) if notations else []

    def amend(self, kind: type, **changes: Any) -> None:
        """Changes the notations of that class, in the rivals too."""
        self.reading, *rivals = (reading.amended(kind, **changes) for reading in (self.reading, *self.rivals))
        canonical = self.reading.parse(self.sample).canonical
        self.rivals = [rival for rival in rivals if rival.parse(self.sample).canonical != canonical]
