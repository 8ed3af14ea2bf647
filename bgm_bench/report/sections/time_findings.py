"""The paper's findings on time, tested on the published and on the measured times of the same graphs."""

import math

import pandas as pd

from bgm_bench.report.content import Column, ResultTable, Section, number_column, text_column
from bgm_bench.report.evidence import GRAPH, Evidence, count_graphs, on_graphs, on_shared_graphs
from bgm_bench.report.findings.criteria import FAILS, HOLDS, UNDECIDED, UNTESTED
from bgm_bench.report.findings.estimates import times_by_graph
from bgm_bench.report.findings.paper import Finding, Result, paper_findings
from bgm_bench.report.timing import PUBLISHED_TIMING, how_timed, timed
from bgm_bench.report.wording import listed
from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.support.progress import counted

_ANCHOR, _HEADING = "time-findings", "Do the paper's findings on time hold?"
_PLAIN = dict(zip(LINEUPS["published"], LINEUPS["described"], strict=True))
_RUN = [*GRAPH, "algorithm"]
_ROUNDING_SECONDS = (-0.0005, 0.001)  # A whole millisecond may have been rounded up, or cut down.
_HEADERS = {"published": "Published", "measured": "Measured", "plain": "Measured, plain forms"}
_ALGORITHMS, _FORMS = "the algorithms", "the -jedai forms"
# By the outcome on the published and on the measured times: the verdict, and what the finding belongs to.
_VERDICTS = {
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
_READING = (
    "A test holds if the estimate's whole 95% interval meets its demand, fails if none of it does, and is "
    "undecided otherwise. The CSV file has the intervals. Every time is at the algorithm's best threshold."
)
_ATTRIBUTION = (
    "A finding that holds in both the authors' implementation and this one is put down to the algorithms, "
    "and one that holds in only one to that implementation, from which its machine cannot be told apart. Two "
    "implementations are evidence, not proof. Where only part of the published graphs is swept, a finding "
    "may fail for that reason alone: `bgm report --source published` tests them on all."
)

_Sides = dict[str, pd.DataFrame]  # By a key of `_HEADERS`: rows, with the algorithms' plain names.


def findings_on_published(evidence: Evidence) -> Section:
    findings = paper_findings(evidence.rows["dataset"])
    data = _test(findings, {"published": _under_plain_names(timed(evidence.rows))})
    return _alone(data, "published", findings, PUBLISHED_TIMING, [], [])


def findings_on_sweep(
    evidence: Evidence, rows: pd.DataFrame, published: pd.DataFrame | None, remarks: list[str]
) -> Section:
    """`published` has the authors' rows of the graphs in `rows`, if these are theirs."""
    rows = timed(rows)
    swept = set(rows["algorithm"])
    stand_ins = [plain for jedai, plain in _PLAIN.items() if jedai not in swept and plain in swept]
    shown = rows[rows["algorithm"].isin([*_PLAIN, *stand_ins])]
    sides = {"measured": _under_plain_names(shown)}
    if published is not None:
        sides = _on_same_runs({"published": _under_plain_names(timed(published)), **sides})
    findings = paper_findings([] if published is None else published["dataset"])
    data, timing = _test(findings, sides), how_timed(evidence, shown)
    remarks = [*remarks, *_about_forms(swept, stand_ins)]
    forms = _test_forms(findings, sides, rows)
    tables = []
    if not forms.empty:
        remarks.append(_turned_by_forms(forms))
        tables.append(
            _forms_table(forms, how_timed(evidence, rows[rows["algorithm"].isin(_both_forms(rows))]))
        )
    if published is None or (data["measured"] == UNTESTED).all():
        return _alone(data, "measured", findings, timing, remarks, tables)

    data = _with_verdicts(data, findings, forms, stand_ins)
    columns = [
        *_columns(data),
        text_column("Verdict", data["verdict"]),
        text_column("Belongs to", data["belongs_to"]),
    ]
    graphs = counted(count_graphs(sides["measured"]), "graph")
    caption = f"The paper's findings on time, tested on the published and the measured times of {graphs}."
    notes = [*_definitions(findings), f"The machines differ. {timing} {PUBLISHED_TIMING}"]
    table = ResultTable("time_findings", caption, data, columns, notes)
    remarks = [*_by_owner(data), _ATTRIBUTION, *remarks]
    finding = _tally(data["verdict"], "the published and the measured times")
    return Section(_ANCHOR, _HEADING, finding, remarks, [table, *tables])


def _alone(
    data: pd.DataFrame,
    side: str,
    findings: list[Finding],
    timing: str,
    remarks: list[str],
    tables: list[ResultTable],
) -> Section:
    """The section where there is only one implementation's times."""
    if (data[side] == UNTESTED).all():
        needs = "None can be tested: that needs the times of the paper's algorithms on at least five graphs."
        return Section(_ANCHOR, _HEADING, remarks=[needs, *remarks])
    caption = f"The paper's findings on time, tested on the {side} times."
    table = ResultTable("time_findings", caption, data, _columns(data), [*_definitions(findings), timing])
    caveat = (
        "With the times of only one implementation, what belongs to it cannot be told from what belongs to "
        "the algorithms, or to these graphs."
    )
    finding = _tally(data[side], f"the {side} times alone")
    return Section(_ANCHOR, _HEADING, finding, [caveat, *remarks], [table, *tables])


def _under_plain_names(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.astype({"dataset": str, "algorithm": str}).replace({"algorithm": _PLAIN})


def _on_same_runs(sides: _Sides) -> _Sides:
    runs = pd.concat(rows[_RUN] for rows in sides.values()).value_counts()
    shared = runs[runs == len(sides)].index.to_frame(index=False)
    return {side: rows.merge(shared, on=_RUN) for side, rows in sides.items()}


def _test(findings: list[Finding], sides: _Sides) -> pd.DataFrame:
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


def _both_forms(rows: pd.DataFrame) -> list[str]:
    """The names of the algorithms that were swept in two forms, in both."""
    swept = set(rows["algorithm"])
    return [name for forms in _PLAIN.items() if len(swept.intersection(forms)) == 2 for name in forms]


def _test_forms(findings: list[Finding], sides: _Sides, rows: pd.DataFrame) -> pd.DataFrame:
    """The findings that the plain forms could change, on the graphs that have both forms."""
    forms = _both_forms(rows)
    shared = on_shared_graphs(rows, forms)
    if shared.empty:
        return pd.DataFrame()
    measured = sides["measured"]
    unchanged = measured[~measured["algorithm"].isin(forms) & on_graphs(measured, shared)]
    plain = pd.concat([unchanged, shared[shared["algorithm"].isin(LINEUPS["described"])]])
    affected = [finding for finding in findings if set(forms).intersection(finding.algorithms)]
    data = _test(affected, _on_same_runs({**sides, "plain": _under_plain_names(plain)}))
    return data[data["plain"] != UNTESTED]


def _turned(forms: pd.DataFrame, with_jedai: str, with_plain: str) -> list[str]:
    if forms.empty:
        return []
    return list(forms.loc[(forms["measured"] == with_jedai) & (forms["plain"] == with_plain), "finding"])


def _with_verdicts(
    data: pd.DataFrame, findings: list[Finding], forms: pd.DataFrame, stand_ins: list[str]
) -> pd.DataFrame:
    lost_with_plain_forms = _turned(forms, HOLDS, FAILS)
    verdicts = []
    for finding, published, measured in zip(findings, data["published"], data["measured"], strict=True):
        verdict, owner = _VERDICTS.get((published, measured), (UNTESTED, None))
        if owner == _ALGORITHMS and finding.claim in lost_with_plain_forms:
            owner = _FORMS
        elif owner and published != measured and set(stand_ins).intersection(finding.algorithms):
            owner = "an implementation or a form"
        verdicts.append((verdict, owner))
    return data.join(pd.DataFrame(verdicts, columns=["verdict", "belongs_to"]))


def _tally(verdicts: pd.Series, where: str) -> str:
    counts = verdicts.value_counts()
    order = dict.fromkeys([HOLDS, FAILS, *(verdict for verdict, _ in _VERDICTS.values()), UNTESTED])
    parts = [f"{verdict} ({counts[verdict]})" for verdict in order if verdict in counts]
    return (
        f"The verdicts on {len(verdicts)} of the paper's findings on time, from {where}: {'; '.join(parts)}."
    )


def _by_owner(data: pd.DataFrame) -> list[str]:
    owners = data.groupby("belongs_to")["finding"].agg("; ".join)
    return [f"Belonging to {owner}: {claims}." for owner, claims in owners.items()]


def _about_forms(swept: set[str], stand_ins: list[str]) -> list[str]:
    sentences = []
    jedai = [name for name, plain in _PLAIN.items() if name != plain and name in swept]
    if jedai:
        sentences.append(f"The measured times are those of {listed(jedai)}, under the paper's names.")
    if stand_ins:
        sentences.append(
            f"For {listed(stand_ins)}, only the plain form was swept. The paper's times are those of another."
        )
    return sentences


def _turned_by_forms(forms: pd.DataFrame) -> str:
    turns = {
        "hold only with the -jedai forms": (HOLDS, FAILS),
        "hold only with the plain forms": (FAILS, HOLDS),
    }
    sentences = [
        f"Where both forms were measured, these {turn}: {'; '.join(_turned(forms, *outcomes))}."
        for turn, outcomes in turns.items()
        if _turned(forms, *outcomes)
    ]
    return (
        " ".join(sentences)
        or "Where both forms were measured, no finding holds with one and fails with the other."
    )


def _forms_table(forms: pd.DataFrame, timing: str) -> ResultTable:
    caption = (
        "The findings that depend on RCA, EXC or KRC, on the graphs where the -jedai and the plain forms "
        "were measured."
    )
    if "published" in forms:
        timing = f"The machines differ. {timing} {PUBLISHED_TIMING}"
    return ResultTable("time_findings_by_form", caption, forms, _columns(forms), [timing])


def _columns(data: pd.DataFrame) -> list[Column]:
    headers = _HEADERS | {"measured": "Measured, -jedai forms"} if "plain" in data else _HEADERS
    return [
        Column("Topic", list(data["topic"]), numeric=False, heads_groups=True),
        text_column("The paper finds", data["finding"]),
        text_column("Test", data["test"]),
        number_column("Graphs", data["graphs"].where(data["graphs"] > 0), ",.0f"),
        *(
            text_column(header, data[side] + ": " + data[f"{side}_result"])
            for side, header in headers.items()
            if side in data
        ),
    ]


def _definitions(findings: list[Finding]) -> list[str]:
    definitions = {finding.criterion.name: finding.criterion.definition for finding in findings}
    return [_READING, *(f"{name}: {definition}" for name, definition in definitions.items())]
