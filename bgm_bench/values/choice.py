"""A column while its reading is being decided."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from bgm_bench.values.agreement import Trial, trials_of
from bgm_bench.values.letters import script_shares
from bgm_bench.values.reading import Reading
from bgm_bench.values.recognition import Options
from bgm_bench.values.shapes import Notations, Shapes


@dataclass(eq=False)
class Choice:
    sample: pa.Array
    trials: list[Trial]
    reading: Reading
    rivals: list[Reading]  # The other likely readings that nothing has ruled out.
    scripts: dict[str, float]
    partner: "Choice | None" = None

    @classmethod
    def of(cls, options: Options) -> "Choice":
        scripts = script_shares(options.sample.to_pylist())
        return cls(options.sample, trials_of(options), options.likely[0], options.likely[1:], scripts)

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(self.sample)

    def values(self, notations: Notations) -> set[str]:
        """Those of the sample, as these would spell them."""
        return set(replace(self.reading, notations=notations).parse(self.sample).canonical.to_pylist())

    def amend(self, kind: type, **changes: Any) -> None:
        """Changes the notations of that class, in the rivals too."""
        self.reading, *rivals = (reading.amended(kind, **changes) for reading in (self.reading, *self.rivals))
        canonical = self.reading.parse(self.sample).canonical
        self.rivals = [rival for rival in rivals if rival.parse(self.sample).canonical != canonical]
