"""Which pairs to keep."""

from numbers import Real
from typing import NamedTuple

import numpy as np

from bgm_bench.graph.model import Offsets
from bgm_bench.inference.rivalry import assign, count_to_keep
from bgm_bench.linking.linker import Linkage
from bgm_bench.support.errors import UsageError


class Decision(NamedTuple):
    ranked: Offsets  # Candidates that exclude no other among them: the known matches, then the likeliest.
    n_kept: int
    n_for_best_f1: int  # How many would be kept if no precision were asked for.

    @property
    def kept(self) -> Offsets:
        return self.ranked[: self.n_kept]


def check_precision(precision: object) -> None:
    if precision is None:
        return
    if isinstance(precision, bool) or not isinstance(precision, Real) or not 0 < float(precision) <= 1:
        raise UsageError(
            f"The precision cannot be {precision!r}. Give a number above 0 and up to 1, such as 0.95."
        )


def decide(linkage: Linkage, precision: float | None) -> Decision:
    probabilities, given = linkage.probabilities, linkage.known.matches
    of_others = probabilities.copy()
    of_others[given] = 0
    ranked = np.append(given, assign(linkage.rivalry, of_others))

    def count(wanted: float | None) -> int:
        return max(count_to_keep(probabilities[ranked], float(probabilities.sum()), wanted), len(given))

    n_for_best_f1 = count(None)
    return Decision(ranked, n_for_best_f1 if precision is None else count(precision), n_for_best_f1)
