"""The last stage: hands the report its rows."""

from bgm_bench.datasets.published import read_published
from bgm_bench.report.build import ReportSummary, report_published, report_sweep
from bgm_bench.study.failures import Failures
from bgm_bench.study.inventory import State, gaps, take_inventory
from bgm_bench.study.results import collect
from bgm_bench.study.selection import Selection


def report_on_sweep(selection: Selection, failures: Failures, jobs: int) -> ReportSummary:
    inventory = take_inventory(selection)
    for entry in gaps(inventory):
        if entry.state == State.UNREADABLE and entry.target.algorithm:
            failures.record([entry.target], entry.reason)
    return report_sweep(
        collect(inventory), selection.workdir, selection.study.lineup, selection.only_published, jobs
    )


def report_on_published(selection: Selection, jobs: int) -> ReportSummary:
    """Of the study, only what the caller has named counts here."""
    rows = published = read_published(selection.workdir.published)
    if "graphs" in selection.named:
        selection.check_patterns(list(rows["graph"].unique()))
        rows = rows[rows["graph"].map(selection.wants_graph)]
    if "datasets" in selection.named:
        rows = rows[rows["dataset"].isin(list(selection.datasets))]
    if "algorithms" in selection.named:
        rows = rows[rows["algorithm"].isin(selection.algorithms)]
    return report_published(rows, published, selection.workdir, jobs)
