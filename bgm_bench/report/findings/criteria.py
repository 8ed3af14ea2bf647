"""Where an estimate must lie for a finding to hold."""

import math
from typing import NamedTuple

from bgm_bench.report.findings.estimates import LEAST_EDGES, NOISE, THRESHOLD_STEP, Estimate

HOLDS, FAILS, UNDECIDED, UNTESTED = "holds", "fails", "undecided", "untested"


class Criterion(NamedTuple):
    name: str
    definition: str
    above: float = -math.inf
    below: float = math.inf

    @property
    def demand(self) -> str:
        if self.below == math.inf:
            return f"{self.name} > {self.above:g}"
        if self.above == -math.inf:
            return f"{self.name} < {self.below:g}"
        return f"{self.name} {self.above:g} to {self.below:g}"

    def judge(self, estimate: Estimate) -> str:
        if estimate.high <= self.above or estimate.low > self.below:
            return FAILS
        if estimate.low > self.above and estimate.high <= self.below:
            return HOLDS
        return UNDECIDED


LEAD = Criterion(
    "Lead",
    "the geometric mean over graphs of the supposedly slower algorithm's time over the faster one's, for the "
    "closest pair. BAH counts only in its own finding.",
    above=NOISE,
)
LINEAR = Criterion(
    "Slope",
    f"of log time over log edges, on graphs of at least {LEAST_EDGES:,} edges. Within the limits, four "
    "orders of magnitude in edges give three to five in time.",
    above=0.75,
    below=1.25,
)
FLAT = Criterion(
    "Slope within datasets",
    "of log time over log edges, among graphs with the same nodes.",
    above=-0.25,
    below=0.25,
)
LINEAR_IN_PAIRS = LINEAR._replace(
    name="Slope over pairs", definition="of a dataset's mean log time over the log of its number of pairs."
)
THRESHOLD_COST = Criterion(
    "Cost",
    f"the factor in time of a best threshold that is lower by {THRESHOLD_STEP}, by least squares, with the "
    "dataset and the number of edges held equal.",
    above=NOISE,
)
THRESHOLD_GAIN = Criterion(
    "Gain",
    f"the factor by which the lead grows where the best thresholds are {THRESHOLD_STEP} further apart.",
    above=NOISE,
)
SCATTER = Criterion(
    "Scatter",
    "the mean factor by which the first algorithm's times miss their line over the edges, divided by the "
    "second's.",
    above=NOISE,
)
UNBEATEN = Criterion(
    "Rival",
    "among the dataset's choices of family and algorithm with at least the same mean F1, the mean time of "
    "the fastest over that of the paper's choice. Only this report's families compete, and, as in the "
    f"paper, not BAH. Within {NOISE - 1:.0%} of 1 is undecided.",
    above=1,
)
MOSTLY_UNBEATEN = Criterion(
    "Unbeaten",
    "the share of datasets on which no other choice is both as fast and as good as one with this algorithm.",
    above=0.5,
)
MOSTLY_BEATEN = MOSTLY_UNBEATEN._replace(above=-math.inf, below=0.25)
