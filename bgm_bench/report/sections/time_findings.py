"""The paper's findings on time, tested on the published and on the measured times of the same graphs."""

import pandas as pd

from bgm_bench.report.content import Column, ResultTable, Section, number_column, text_column
from bgm_bench.report.evidence import Evidence, count_graphs
from bgm_bench.report.findings.criteria import FAILS, HOLDS, UNTESTED
from bgm_bench.report.findings.paper import Finding, paper_findings
from bgm_bench.report.findings.verdicts import (
    VERDICTS,
    both_forms,
    on_same_runs,
    outcomes_by_form,
    outcomes_by_side,
    turned,
    under_plain_names,
    with_verdicts,
)
from bgm_bench.report.timing import PUBLISHED_TIMING, beside_published_timing, how_timed, timed
from bgm_bench.report.wording import listed
from bgm_bench.settings.lineups import PLAIN_NAMES
from bgm_bench.support.progress import counted

_ANCHOR, _HEADING = "time-findings", "Do the paper's findings on time hold?"
_HEADERS = {"published": "Published", "measured": "Measured", "plain": "Measured, plain forms"}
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


def findings_on_published(evidence: Evidence) -> Section:
    findings = paper_findings(evidence.rows["dataset"])
    data = outcomes_by_side(findings, {"published": under_plain_names(timed(evidence.rows))})
    return _alone(data, "published", findings, PUBLISHED_TIMING, [], [])


def findings_on_sweep(
    evidence: Evidence, rows: pd.DataFrame, published: pd.DataFrame | None, remarks: list[str]
) -> Section:
    """`published` has the authors' rows of the graphs in `rows`, if these are theirs."""
    rows = timed(rows)
    swept = set(rows["algorithm"])
    stand_ins = [plain for jedai, plain in PLAIN_NAMES.items() if jedai not in swept and plain in swept]
    shown = rows[rows["algorithm"].isin([*PLAIN_NAMES, *stand_ins])]
    sides = {"measured": under_plain_names(shown)}
    if published is not None:
        sides = on_same_runs({"published": under_plain_names(timed(published)), **sides})
    findings = paper_findings([] if published is None else published["dataset"])
    data, timing = outcomes_by_side(findings, sides), how_timed(evidence, shown)
    remarks = [*remarks, *_about_forms(swept, stand_ins)]
    forms = outcomes_by_form(findings, sides, rows)
    tables = []
    if not forms.empty:
        remarks.append(_turned_by_forms(forms))
        in_both_forms = rows[rows["algorithm"].isin(both_forms(rows))]
        tables.append(_forms_table(forms, how_timed(evidence, in_both_forms)))
    if published is None or (data["measured"] == UNTESTED).all():
        return _alone(data, "measured", findings, timing, remarks, tables)

    data = with_verdicts(data, findings, forms, stand_ins)
    columns = [
        *_columns(data),
        text_column("Verdict", data["verdict"]),
        text_column("Belongs to", data["belongs_to"]),
    ]
    graphs = counted(count_graphs(sides["measured"]), "graph")
    caption = f"The paper's findings on time, tested on the published and the measured times of {graphs}."
    notes = [*_definitions(findings), beside_published_timing(timing)]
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


def _tally(verdicts: pd.Series, where: str) -> str:
    counts = verdicts.value_counts()
    order = dict.fromkeys([HOLDS, FAILS, *(verdict for verdict, _ in VERDICTS.values()), UNTESTED])
    parts = [f"{verdict} ({counts[verdict]})" for verdict in order if verdict in counts]
    return (
        f"The verdicts on {len(verdicts)} of the paper's findings on time, from {where}: {'; '.join(parts)}."
    )


def _by_owner(data: pd.DataFrame) -> list[str]:
    owners = data.groupby("belongs_to")["finding"].agg("; ".join)
    return [f"Belonging to {owner}: {claims}." for owner, claims in owners.items()]


def _about_forms(swept: set[str], stand_ins: list[str]) -> list[str]:
    sentences = []
    jedai = [name for name, plain in PLAIN_NAMES.items() if name != plain and name in swept]
    if jedai:
        sentences.append(f"The measured times are those of {listed(jedai)}, under the paper's names.")
    if stand_ins:
        sentences.append(
            f"For {listed(stand_ins)}, only the plain form was swept. The paper's times are those of another."
        )
    return sentences


def _turned_by_forms(forms: pd.DataFrame) -> str:
    sentences = [
        f"Where both forms were measured, these hold only with the {form} forms: {'; '.join(claims)}."
        for form, claims in (("-jedai", turned(forms, HOLDS, FAILS)), ("plain", turned(forms, FAILS, HOLDS)))
        if claims
    ]
    neither = "Where both forms were measured, no finding holds with one and fails with the other."
    return " ".join(sentences) or neither


def _forms_table(forms: pd.DataFrame, timing: str) -> ResultTable:
    caption = (
        "The findings that depend on RCA, EXC or KRC, on the graphs where the -jedai and the plain forms "
        "were measured."
    )
    if "published" in forms:
        timing = beside_published_timing(timing)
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
