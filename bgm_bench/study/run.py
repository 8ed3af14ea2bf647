"""Takes a study through the requested stages. A failure in one part does not stop the others."""

from typing import TYPE_CHECKING, NamedTuple

from bgm_bench.study.download import download_models, download_published, import_datasets
from bgm_bench.study.failures import Failures
from bgm_bench.study.plan import make_plan
from bgm_bench.study.resources import Resources
from bgm_bench.study.selection import Selection
from bgm_bench.study.stages import Stages
from bgm_bench.support.errors import UsageError
from bgm_bench.support.storage import clear_leftovers

if TYPE_CHECKING:
    from bgm_bench.report.build import ReportSummary


class Request(NamedTuple):
    steps: tuple[str, ...]  # Of "download", "generate", "sweep" and "report".
    origin: str | None = None
    with_models: bool = False
    force: bool = False
    discard_graphs: bool = False
    lineup: str | None = None
    source: str = "sweep"


def perform(
    request: Request, selection: Selection, resources: Resources
) -> tuple["ReportSummary | None", int]:
    """Returns the report, if one was asked for, and the number of failures."""
    workdir, steps = selection.workdir, request.steps
    failures = Failures(workdir.failures(selection.study.name))
    n_workers = resources.n_workers(is_timed=False)
    from_published = request.source == "published"
    if from_published and request.lineup == "described":
        raise UsageError("The authors' results are those of the line-up 'published'. Leave out --lineup.")
    clear_leftovers(workdir.data, workdir.results)

    if "download" in steps:
        download_published(selection, failures, request.origin, required=from_published)
    if not from_published:
        _prepare_and_measure(request, selection, resources, failures)
    if "report" not in steps:
        return None, failures.count

    from bgm_bench.study import reporting  # Spares the other stages matplotlib and pandas.

    if from_published:
        return reporting.report_on_published(selection, n_workers), failures.count
    return reporting.report_on_sweep(selection, failures, n_workers), failures.count


def _prepare_and_measure(
    request: Request, selection: Selection, resources: Resources, failures: Failures
) -> None:
    steps = request.steps
    if "download" in steps:
        import_datasets(selection, failures, request.origin, request.force)
        if request.with_models:
            download_models(selection, failures, request.origin)
    elif "generate" in steps or "sweep" in steps:
        import_datasets(selection, failures, offline=True)
    if steps == ("report",):
        return
    stages = Stages(selection, make_plan(selection), resources, failures, request.force)
    if request.discard_graphs:
        stages.generate_sweep_discard()
        return
    if "generate" in steps:
        stages.generate()
    if "sweep" in steps:
        stages.sweep()
