"""Builds a report, from a sweep or from the authors' rows."""

import textwrap
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bgm_bench.datasets.published import absent_files, read_published
from bgm_bench.graph.names import file_name
from bgm_bench.report.charts.render import render_charts
from bgm_bench.report.cleaning import DROPPED_COLUMNS, dropped_graphs
from bgm_bench.report.content import Section, number_column
from bgm_bench.report.evidence import (
    GRAPH,
    Evidence,
    count_graphs,
    published_datasets,
    shown_algorithms,
    swept_datasets,
)
from bgm_bench.report.output.folder import PAGE, replace_report
from bgm_bench.report.output.latex import to_latex
from bgm_bench.report.output.page import to_html
from bgm_bench.report.output.plain import one_line, to_csv, to_markdown, to_terminal
from bgm_bench.report.results import SweepResults
from bgm_bench.report.sections import effectiveness, efficiency, inputs, reproduction
from bgm_bench.report.sections.follow_up import follow_up
from bgm_bench.report.sections.labels import worth_of_labels
from bgm_bench.report.sections.lineups import lineups
from bgm_bench.report.sections.other_methods import other_methods
from bgm_bench.report.sections.threshold_times import time_by_threshold
from bgm_bench.report.sections.thresholds import thresholds
from bgm_bench.report.sections.time_findings import findings_on_published
from bgm_bench.report.sections.time_reproduction import time_comparison
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError

_TERMINAL_WIDTH = 100


class ReportSummary(NamedTuple):
    page: Path
    text: str  # For the terminal.


def report_sweep(
    results: SweepResults, workdir: Workdir, lineup: str, kept_only: bool, jobs: int
) -> ReportSummary:
    """With `kept_only`, the graphs that the authors kept take the place of those that cleaning keeps."""
    if results.best.empty:
        raise BgmError(f"The study '{results.study.name}' has no results to report. Run `bgm sweep` first.")
    evidence = _sweep_evidence(results, lineup, read_published(workdir.published) if kept_only else None)
    caveats = inputs.caveats(evidence, lineup, results.missing)
    published = _published_rows(results, workdir)
    pairs = pd.DataFrame() if published is None else reproduction.beside_published(results, published)
    if results.study.edition == "pyjedai":
        comparison = follow_up(results, workdir, evidence.algorithms)
    else:
        comparison = reproduction.reproduction(results, published, pairs)
    on_time = time_comparison(evidence, results, published, pairs)
    graphs = inputs.datasets_and_graphs(evidence, results.missing)
    sections = [
        inputs.what_was_swept(evidence, results, lineup, caveats),
        graphs,
        *_analysis(evidence),
        comparison,
        *on_time,
        lineups(evidence),
    ]
    title = f"Bipartite graph matching: the study '{results.study.name}'"
    page = _write(workdir, results.study.name, title, evidence, sections, jobs)
    notes = [graphs.finding, *caveats, comparison.finding or comparison.remarks[0]]
    notes += [section.finding for section in on_time]
    return ReportSummary(page, _summary(evidence, pairs, notes))


def report_published(
    rows: pd.DataFrame, published: pd.DataFrame, workdir: Workdir, jobs: int
) -> ReportSummary:
    """`rows` are the chosen ones among all `published`."""
    if rows.empty:
        raise BgmError(
            "No published row fits the selection. They cover D1 to D10, and the algorithms "
            f"{', '.join(published['algorithm'].unique())}."
        )
    evidence = Evidence(
        "published",
        published_datasets(rows["dataset"].unique()),
        rows,
        shown_algorithms(rows["algorithm"], "published"),
        dropped=pd.DataFrame(columns=DROPPED_COLUMNS),
        only_published_graphs=True,
    )
    graphs = inputs.datasets_and_graphs(evidence, missing=pd.DataFrame())
    sections = [
        inputs.what_was_published(evidence, count_graphs(published)),
        graphs,
        *_analysis(evidence),
        findings_on_published(evidence),
    ]
    title = "Bipartite graph matching: the published results"
    page = _write(workdir, "published", title, evidence, sections, jobs)
    return ReportSummary(page, _summary(evidence, pd.DataFrame(), [graphs.finding]))


def _sweep_evidence(results: SweepResults, lineup: str, kept_by_authors: pd.DataFrame | None) -> Evidence:
    best = results.best
    algorithms = shown_algorithms(best["algorithm"], lineup)
    shown = best[best["algorithm"].isin(algorithms)]
    if kept_by_authors is None:
        dropped = dropped_graphs(shown[shown["threshold"].notna()])
    else:
        others = best[~reproduction.among_published(results, kept_by_authors)]
        dropped = others[GRAPH].drop_duplicates().assign(reason="not among the published graphs")
    datasets = swept_datasets({name: results.datasets[name] for name in best["dataset"].unique()})
    source = "sample" if (datasets["origin"] == "sample").all() else "measured"
    only_published = kept_by_authors is not None
    return Evidence(
        source, datasets, best, algorithms, dropped, only_published, results.curves, results.machines
    )


def _published_rows(results: SweepResults, workdir: Workdir) -> pd.DataFrame | None:
    """The authors' rows, if they are there and could be of use."""
    if results.has_paper_data and not absent_files(workdir.published):
        return read_published(workdir.published)
    return None


def _analysis(evidence: Evidence) -> list[Section]:
    if evidence.rows.empty:
        return [other_methods(evidence)]
    return [
        effectiveness.precision_and_recall(evidence),
        effectiveness.most_effective(evidence),
        effectiveness.by_family(evidence),
        effectiveness.by_kind(evidence),
        *worth_of_labels(evidence),
        efficiency.fastest(evidence),
        thresholds(evidence),
        *time_by_threshold(evidence),
        efficiency.scalability(evidence),
        efficiency.trade_off(evidence),
        other_methods(evidence),
    ]


def _write(
    workdir: Workdir, name: str, title: str, evidence: Evidence, sections: list[Section], jobs: int
) -> Path:
    provenance = evidence.provenance
    images = render_charts([chart for section in sections for chart in section.charts], provenance, jobs)
    texts = {
        "best.csv": to_csv(evidence.results.assign(source=evidence.source)),
        PAGE: to_html(title, provenance, sections, images),
    }
    for table in (table for section in sections for table in section.tables):
        texts[f"tables/{table.name}.csv"] = to_csv(table.data.assign(source=evidence.source))
        texts[f"tables/{table.name}.md"] = to_markdown(table, provenance)
        texts[f"tables/{table.name}.tex"] = to_latex(table, provenance)
    files = {path: text.encode() for path, text in texts.items()}
    for chart, image in images.items():
        files |= {f"figures/{chart}.png": image.png, f"figures/{chart}.pdf": image.pdf}
    replace_report(workdir.report(name), files, workdir.locks / f"report-{file_name(name)}.lock")
    return workdir.report(name) / PAGE


def _summary(evidence: Evidence, pairs: pd.DataFrame, notes: list[str]) -> str:
    blocks = []
    if not evidence.rows.empty:
        table = effectiveness.averages_table(evidence)
        columns = table.columns[:-2]  # F* follows from F1, and would make the lines too long.
        if not pairs.empty:
            apart = reproduction.differences(pairs, "algorithm").reindex(list(table.data["algorithm"]))
            columns += [
                number_column("Published graphs", apart["graphs"], ",.0f"),
                number_column("Mean |ΔF1|", apart["mean_absolute_difference"], ".4f"),
                number_column("Largest", apart["largest_absolute_difference"], ".4f"),
            ]
        blocks.append(to_terminal(columns))
    lines = [textwrap.fill(one_line(note), _TERMINAL_WIDTH) for note in (evidence.provenance, *notes) if note]
    return "\n\n".join([*blocks, "\n".join(lines)])
