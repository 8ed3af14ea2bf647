"""Each finding's outcome on the published and on the measured times, and what it therefore belongs to."""

import math

import pandas as pd

from bgm_bench.report.evidence import RUN, on_graphs, on_shared_graphs
from bgm_bench.report.findings.criteria import FAILS, HOLDS, UNDECIDED, UNTESTED
from bgm_bench.report.findings.estimates import times_by_graph
from bgm_bench.report.findings.paper import Finding, Result
from bgm_bench.report.timing import timed
from bgm_bench.settings.lineups import LINEUPS, PLAIN_NAMES

_ROUNDING_SECONDS = (-0.0005, 0.001)  # A whole millisecond may have been rounded up, or cut down.
_ALGORITHMS, _FORMS = "the algorithms", "the -jedai forms"
# By the outcome on the published and on the measured times: the verdict, and what the finding belongs to.
VERDICTS = {
    (HOLDS, HOLDS): ("holds in both", _ALGORITHMS),
    (HOLDS, FAILS): ("holds only as published", "the authors' implementation"),
    (FAILS, HOLDS): ("holds only here", "this implementation"),
    (FAILS, FAILS): ("fails in both", None),
    (UNDECIDED, HOLDS): ("holds here, published undecided", None),
    (UNDECIDED, FAILS): ("fails here, published undecided", None),
    (HOLDS, UNDECIDED): ("undecided here, published holds", None),
    (FAILS, UNDECIDED): ("undecided here, published fails", None),
    (UNDECIDED, UNDECIDED): (UNDECIDED, None),
}

# Rows with the algorithms' plain names, under "published", "measured" or, for the plain forms, "plain".
_Sides = dict[str, pd.DataFrame]


def under_plain_names(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.astype({"dataset": str, "algorithm": str}).replace({"algorithm": PLAIN_NAMES})


def on_same_runs(sides: _Sides) -> _Sides:
    runs = pd.concat(rows[RUN] for rows in sides.values()).value_counts()
    shared = runs[runs == len(sides)].index.to_frame(index=False)
    return {side: rows.merge(shared, on=RUN) for side, rows in sides.items()}


def outcomes_by_side(findings: list[Finding], sides: _Sides) -> pd.DataFrame:
    """A row per finding, with each side's outcome and estimate."""
    data = pd.DataFrame(
        [(finding.topic, finding.claim, finding.criterion.demand) for finding in findings],
        columns=["topic", "finding", "test"],
    )
    for side, rows in sides.items():
        results = _results(findings, rows, is_rounded=side == "published")
        estimates = pd.DataFrame(result.estimate for result in results).replace(math.inf, math.nan)
        data["graphs"] = estimates["graphs"]
        data[side] = [result.outcome for result in results]
        data[f"{side}_result"] = [result.text for result in results]
        data = data.join(estimates[["value", "low", "high"]].add_prefix(f"{side}_"))
    return data


def _results(findings: list[Finding], rows: pd.DataFrame, is_rounded: bool) -> list[Result]:
    times = times_by_graph(rows)
    results = [finding.test(times) for finding in findings]
    if not is_rounded:
        return results
    shifted = [times_by_graph(timed(rows.assign(seconds=rows["seconds"] + by))) for by in _ROUNDING_SECONDS]
    for at, (finding, result) in enumerate(zip(findings, results, strict=True)):
        is_decided = result.outcome in (HOLDS, FAILS)
        if is_decided and any(finding.test(unrounded).outcome != result.outcome for unrounded in shifted):
            results[at] = result._replace(outcome=UNDECIDED, text=f"{result.text}, within rounding")
    return results


def both_forms(rows: pd.DataFrame) -> list[str]:
    """The names of the algorithms that were swept in two forms, in both."""
    swept = set(rows["algorithm"])
    return [name for forms in PLAIN_NAMES.items() if len(swept.intersection(forms)) == 2 for name in forms]


def outcomes_by_form(findings: list[Finding], sides: _Sides, rows: pd.DataFrame) -> pd.DataFrame:
    """The findings that the plain forms could change, on the graphs that have both forms."""
    forms = both_forms(rows)
    shared = on_shared_graphs(rows, forms)
    if shared.empty:
        return pd.DataFrame()
    measured = sides["measured"]
    unchanged = measured[~measured["algorithm"].isin(forms) & on_graphs(measured, shared)]
    plain = pd.concat([unchanged, shared[shared["algorithm"].isin(LINEUPS["described"])]])
    affected = [finding for finding in findings if set(forms).intersection(finding.algorithms)]
    data = outcomes_by_side(affected, on_same_runs({**sides, "plain": under_plain_names(plain)}))
    return data[data["plain"] != UNTESTED]


def turned(forms: pd.DataFrame, with_jedai: str, with_plain: str) -> list[str]:
    """The findings that have the one outcome with the -jedai forms, and the other with the plain ones."""
    if forms.empty:
        return []
    return list(forms.loc[(forms["measured"] == with_jedai) & (forms["plain"] == with_plain), "finding"])


def with_verdicts(
    data: pd.DataFrame, findings: list[Finding], forms: pd.DataFrame, stand_ins: list[str]
) -> pd.DataFrame:
    lost_with_plain_forms = turned(forms, HOLDS, FAILS)
    verdicts = []
    for finding, published, measured in zip(findings, data["published"], data["measured"], strict=True):
        verdict, owner = VERDICTS.get((published, measured), (UNTESTED, None))
        if owner == _ALGORITHMS and finding.claim in lost_with_plain_forms:
            owner = _FORMS
        elif owner and published != measured and set(stand_ins).intersection(finding.algorithms):
            owner = "an implementation or a form"
        verdicts.append((verdict, owner))
    return data.join(pd.DataFrame(verdicts, columns=["verdict", "belongs_to"]))
