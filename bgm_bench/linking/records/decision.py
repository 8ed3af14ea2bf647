"""Which pairs to keep."""

from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import assign, count_to_keep
from bgm_bench.linking.records.linker import Linkage


class Decision(NamedTuple):
    ranked: Offsets  # Candidates that exclude no other among them: the known matches, then the likeliest.
    n_kept: int

    @property
    def kept(self) -> Offsets:
        return self.ranked[: self.n_kept]


def decide(linkage: Linkage, precision: float | None) -> Decision:
    probabilities, given = linkage.probabilities, linkage.known.matches
    of_others = probabilities.copy()
    of_others[given] = 0
    ranked = np.append(given, assign(linkage.rivalry, of_others))
    n_kept = count_to_keep(probabilities[ranked], float(probabilities.sum()), precision)
    return Decision(ranked, max(n_kept, len(given)))
