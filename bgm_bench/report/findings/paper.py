"""What the paper finds about time: in its answers to QT1 to QT4, its conclusions and its appendix."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from bgm_bench.graph.names import Family
from bgm_bench.report.findings import criteria, estimates
from bgm_bench.report.findings.criteria import UNTESTED, Criterion
from bgm_bench.report.findings.estimates import Estimate, UntestableError
from bgm_bench.report.wording import family_name, listed
from bgm_bench.settings.lineups import LINEUPS

_ALL = LINEUPS["described"]
_WITHOUT_BAH = tuple(name for name in _ALL if name != "BAH")
_EDGE_BOUND = tuple(name for name in _WITHOUT_BAH if name != "RCA")  # The paper excepts these two.
_BEST_TRADE_OFFS = [
    ("D1", Family.SCHEMA_BASED_SYNTACTIC, "UMC"),
    ("D2", Family.SCHEMA_AGNOSTIC_SYNTACTIC, "UMC"),
    ("D3", Family.SCHEMA_BASED_SYNTACTIC, "UMC"),
    ("D4", Family.SCHEMA_AGNOSTIC_SYNTACTIC, "BMC"),
    ("D5", Family.SCHEMA_AGNOSTIC_SEMANTIC, "UMC"),
    ("D5", Family.SCHEMA_AGNOSTIC_SEMANTIC, "EXC"),
    ("D6", Family.SCHEMA_BASED_SYNTACTIC, "CNC"),
    ("D6", Family.SCHEMA_BASED_SYNTACTIC, "EXC"),
    ("D7", Family.SCHEMA_AGNOSTIC_SYNTACTIC, "EXC"),
    ("D8", Family.SCHEMA_BASED_SYNTACTIC, "UMC"),
    ("D8", Family.SCHEMA_AGNOSTIC_SYNTACTIC, "EXC"),
    ("D9", Family.SCHEMA_AGNOSTIC_SYNTACTIC, "BMC"),
    ("D10", Family.SCHEMA_BASED_SYNTACTIC, "UMC"),
]


class Result(NamedTuple):
    outcome: str
    text: str
    estimate: Estimate = Estimate(math.nan, math.nan, math.nan, 0, "")


class Finding(NamedTuple):
    claim: str
    criterion: Criterion
    algorithms: Sequence[str]  # It is tested on the graphs that all of them have.
    estimate: Callable[[pd.DataFrame], Estimate]
    topic: str = ""

    def test(self, times: pd.DataFrame) -> Result:
        swept = times.columns.get_level_values("algorithm")
        absent = [name for name in self.algorithms if name not in swept]
        if absent:
            return Result(UNTESTED, f"needs {listed(absent)}")
        try:
            estimate = self.estimate(times.loc[:, swept.isin(self.algorithms)].dropna())
        except UntestableError as lack:
            return Result(UNTESTED, str(lack))
        return Result(self.criterion.judge(estimate), estimate.text, estimate)


def paper_findings(paper_datasets: Iterable[str]) -> list[Finding]:
    """Findings about a single dataset come only for those that are named."""
    topics = {
        "order": _order(),
        "growth": _growth(),
        "threshold": _threshold(),
        "trade-offs": _trade_offs(set(paper_datasets)),
    }
    return [finding._replace(topic=topic) for topic, findings in topics.items() for finding in findings]


def _order() -> Iterator[Finding]:
    yield _faster("CNC is the fastest", ["CNC"], _all_but("CNC"))
    yield _faster("BMC is faster than all but CNC", ["BMC"], _all_but("CNC", "BMC"))
    yield _faster("RSR is faster than RCA, KRC and UMC", ["RSR"], ["RCA", "KRC", "UMC"])
    yield _faster("EXC is faster than RCA, KRC and UMC", ["EXC"], ["RCA", "KRC", "UMC"])
    yield _faster("KRC is slower than BMC, EXC and UMC", ["BMC", "EXC", "UMC"], ["KRC"])
    yield _faster("KRC is the slowest but for BAH", _all_but("KRC"), ["KRC"])
    yield _faster("BAH is the slowest", _WITHOUT_BAH, ["BAH"])


def _growth() -> Iterator[Finding]:
    for name in _EDGE_BOUND:
        yield _about(name, "is linear in the edges", criteria.LINEAR, estimates.slope_over_edges)
    for name in ("BAH", "RCA"):
        yield _about(name, "does not depend on the edges", criteria.FLAT, estimates.slope_within_datasets)
    yield _about("RCA", "is linear in the pairs", criteria.LINEAR_IN_PAIRS, estimates.slope_over_pairs)


def _threshold() -> Iterator[Finding]:
    cost = estimates.cost_of_lower_threshold
    for name in _EDGE_BOUND:
        yield _about(name, "is slower at a lower threshold", criteria.THRESHOLD_COST, cost)
    gain = partial(estimates.lead_from_threshold, faster="CNC", slower="BMC")
    yield Finding(
        "CNC's higher threshold adds to its lead over BMC", criteria.THRESHOLD_GAIN, ["CNC", "BMC"], gain
    )
    scatter = partial(estimates.scatter, unstable="UMC", stable="KRC")
    yield Finding("UMC's time is less stable than KRC's", criteria.SCATTER, ["UMC", "KRC"], scatter)


def _trade_offs(datasets: set[str]) -> Iterator[Finding]:
    umc = partial(estimates.share_undominated, algorithm="UMC", family_ending="syntactic")
    exc = partial(estimates.share_undominated, algorithm="EXC")
    bah = partial(estimates.share_undominated, algorithm="BAH")
    mostly, rarely = criteria.MOSTLY_UNBEATEN, criteria.MOSTLY_BEATEN
    yield Finding("Syntactic UMC is mostly among the best trade-offs", mostly, _WITHOUT_BAH, umc)
    yield Finding("EXC is mostly among the best trade-offs", mostly, _WITHOUT_BAH, exc)
    yield Finding("BAH is rarely among the best trade-offs", rarely, _ALL, bah)
    for dataset, family, name in _BEST_TRADE_OFFS:
        if dataset in datasets:
            claim = f"Best on {dataset}: {family_name(family.value)} {name}"
            rival = partial(estimates.rival_of_choice, dataset=dataset, family=family.value, algorithm=name)
            yield Finding(claim, criteria.UNBEATEN, _WITHOUT_BAH, rival)


def _faster(claim: str, faster: Sequence[str], slower: Sequence[str]) -> Finding:
    lead = partial(estimates.lead, faster=faster, slower=slower)
    return Finding(claim, criteria.LEAD, [*faster, *slower], lead)


def _about(name: str, claim: str, criterion: Criterion, estimate: Callable[..., Estimate]) -> Finding:
    return Finding(f"{name} {claim}", criterion, [name], partial(estimate, algorithm=name))


def _all_but(*names: str) -> list[str]:
    return [name for name in _WITHOUT_BAH if name not in names]
