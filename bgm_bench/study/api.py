"""A study from Python. The commands call these functions."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Unpack, get_args

from bgm_bench.execution.resources import Resources
from bgm_bench.study.download import download_models, download_published, import_datasets
from bgm_bench.study.failures import Failures
from bgm_bench.study.forecast import Forecast, forecast
from bgm_bench.study.plan import make_plan
from bgm_bench.study.run import batches, run_batch
from bgm_bench.study.selection import Choices, Selection, select
from bgm_bench.support.errors import UsageError, did_you_mean
from bgm_bench.support.storage import clear_leftovers

if TYPE_CHECKING:
    import pandas as pd

Stage = Literal["download", "generate", "sweep", "report"]
STAGES: tuple[Stage, ...] = get_args(Stage)


class StudyRun(NamedTuple):
    """What `run_study` returns.

    >>> bgm_bench.run_study("demo", "download", workdir=folder)
    StudyRun(report=None, summary='', failures=[])
    """

    report: Path | None  # The page, if the report was among the stages.
    summary: str  # Its main table and findings, as text.
    failures: list[str]  # A message for each part that could not be done.


def run_study(
    config: str | os.PathLike[str] = "paper",
    stages: Stage | Sequence[Stage] = STAGES,
    *,
    origin: str | os.PathLike[str] | None = None,
    fetch_models: bool = False,
    source: Literal["sweep", "published"] = "sweep",
    force: bool = False,
    discard_graphs: bool = False,
    jobs: int | None = None,
    cores: Sequence[int] | None = None,
    memory: int | None = None,
    scheduler: str | None = None,
    check_disk: bool = True,
    **choices: Unpack[Choices],
) -> StudyRun:
    """Run a study, or some of its stages, as `bgm run` does. What is done already is skipped.

    Args:
        config: "paper", "quick", "demo", "beyond", "embeddings" or a study file.
        stages: Any of "download", "generate", "sweep" and "report".
        origin: A folder or base URL that holds the upstream files (`--from`).
        fetch_models: Also download the study's embedding models.
        source: Report on your sweep, or on the authors' published results.
        force: Redo what is done.
        discard_graphs: Delete each graph once it is swept.
        jobs, cores, memory, scheduler, check_disk: The worker processes, the CPUs for timed jobs, the bytes
            that all jobs may use, a Dask scheduler's address, and whether to refuse too small a disk.
        workdir: Where `data/` and `results/` are. By default, here.
        datasets, graphs, algorithms: Only these; graphs by patterns such as "all.char2-*". An algorithm may
            be a function from a `Graph` and a threshold to pairs.
        published_graphs: Only the graphs that the paper's authors kept.
        models: Further embedding models, each as "NAME" or "NAME=PATH".
        repetitions, time_at, lineup: In place of the study's.

    Returns:
        The report's page and summary, and the failures. One failure does not stop the other work.

    >>> chosen = {"workdir": folder, "graphs": "name.text.jaro", "algorithms": ["UMC", "CNC"]}
    >>> bgm_bench.run_study("demo", ["generate", "sweep"], jobs=1, **chosen).failures
    []
    """
    stages, selection = _checked(stages, discard_graphs), select(config, **choices)
    resources = Resources(jobs, cores, memory, scheduler, check_disk)
    workdir, origin = selection.workdir, None if origin is None else os.fspath(origin)
    failures = Failures(workdir.failures(selection.study.name))
    if source not in ("sweep", "published"):
        raise UsageError(f"The source cannot be {source!r}. Give 'sweep' or 'published'.")
    if source == "published" and choices.get("lineup") == "described":
        raise UsageError("The authors' results are those of the line-up 'published'. Leave out --lineup.")
    clear_leftovers(workdir.data, workdir.results)

    if "download" in stages:
        download_published(selection, failures, origin, required=source == "published")
    if source == "sweep" and set(stages) != {"report"}:
        downloads = "download" in stages
        import_datasets(selection, failures, origin, force and downloads, offline=not downloads)
        if fetch_models and downloads:
            download_models(selection, failures, origin, _models_asked_for(selection))
        plan = make_plan(selection)
        for batch in batches(plan, stages, resources, force, discard_graphs, failures):
            run_batch(batch, plan, resources, failures)
    if "report" not in stages:
        return StudyRun(None, "", failures.messages)

    from bgm_bench.study import reporting  # Spares the other stages matplotlib.

    n_workers = resources.n_workers(is_timed=False)
    if source == "published":
        page, summary = reporting.report_on_published(selection, n_workers)
    else:
        page, summary = reporting.report_on_sweep(selection, failures, n_workers)
    return StudyRun(page, summary, failures.messages)


def estimate_study(
    config: str | os.PathLike[str] = "paper",
    stages: Stage | Sequence[Stage] = STAGES,
    *,
    force: bool = False,
    discard_graphs: bool = False,
    jobs: int | None = None,
    cores: Sequence[int] | None = None,
    memory: int | None = None,
    **choices: Unpack[Choices],
) -> Forecast:
    """What `run_study` would do with the same arguments, as `--dry-run` says. Nothing is written.

    Returns the jobs, and estimates of their time, memory and disk space. `jobs` and `memory` may be those
    of a larger machine than this one.

    >>> forecast = bgm_bench.estimate_study("quick", workdir=folder, graphs="name.text.jaro")
    >>> forecast.jobs["stage"].tolist()
    ['generating', 'generating', 'sweeping', 'sweeping']
    """
    stages = _checked(stages, discard_graphs)
    resources = Resources(jobs, cores, memory, assumes_cores=True)
    return forecast(select(config, **choices), stages, resources, force, discard_graphs)


def read_results(
    config: str | os.PathLike[str] = "paper", *, all_thresholds: bool = False, **choices: Unpack[Choices]
) -> "pd.DataFrame":
    """A study's swept results, without writing a report.

    Takes the study and the choices of `run_study`. Returns a row for each graph and algorithm at its best
    threshold, as in the report's best.csv; with `all_thresholds`, the quality and the time at each one.

    >>> chosen = {"workdir": folder, "graphs": "name.text.jaro", "algorithms": "UMC"}
    >>> run = bgm_bench.run_study("demo", ["generate", "sweep"], jobs=1, **chosen)
    >>> bgm_bench.read_results("demo", **chosen)[["dataset", "graph", "algorithm"]]
      dataset           graph algorithm
    0  sample  name.text.jaro       UMC
    """
    from bgm_bench.study.inventory import take_inventory
    from bgm_bench.study.results import collect

    results = collect(take_inventory(select(config, **choices)))
    return results.curves if all_thresholds else results.best


def _models_asked_for(selection: Selection) -> set[str] | None:
    """Those of the graphs that the caller has named, if any."""
    if "graphs" not in selection.named:
        return None
    return {graph.name.model for graph in make_plan(selection).graphs}


def _checked(stages: Stage | Sequence[Stage], discard_graphs: bool) -> Sequence[Stage]:
    stages = [stages] if isinstance(stages, str) else list(stages)
    for stage in stages:
        if stage not in STAGES:
            raise UsageError(f"Unknown stage '{stage}'. {did_you_mean(stage, STAGES)}")
    if discard_graphs and not {"generate", "sweep"} <= set(stages):
        raise UsageError("Discarding graphs needs the stages 'generate' and 'sweep'. Add them.")
    return stages
