"""The commands that do a study's work."""

from typing import Any

import click

import bgm_bench
from bgm_bench.cli import options
from bgm_bench.cli.output import print_forecast

_ONLY_FOR_A_REAL_RUN = ("origin", "fetch_models", "source", "scheduler", "check_disk")


def _perform(stages: tuple[Any, ...], given: dict[str, Any]) -> None:
    lists_jobs = given.pop("list_jobs", False)
    if given.pop("dry_run", False) or lists_jobs:
        if given.get("source") == "published":
            click.echo("A report on the published results needs no jobs, only the authors' result files.")
            return
        arguments = {key: value for key, value in given.items() if key not in _ONLY_FOR_A_REAL_RUN}
        print_forecast(bgm_bench.estimate_study(stages=stages, **arguments), lists_jobs)
        return
    run = bgm_bench.run_study(stages=stages, **given)
    if run.report:
        click.echo(f"{run.summary.rstrip()}\n\nThe report is at {run.report}")
    if run.failures:
        click.echo(
            "Not everything could be done. `bgm status` lists what is missing; the same command tries again.",
            err=True,
        )
        raise click.exceptions.Exit(1)


@click.command()
@options.study
@options.download
@options.sweep
@options.report
@options.execution
@click.option("--discard-graphs", is_flag=True, help="Delete each graph once it is swept.")
def run(**given: Any) -> None:
    """Download, generate graphs, sweep and report, in turn.

    What is done already is skipped, so the same command resumes a run that was stopped.

    \b
    Examples:
      bgm run --config quick
      bgm run --models --discard-graphs -j 32
    """
    _perform(("download", "generate", "sweep", "report"), given)


@click.command()
@options.study
@options.download
@options.jobs
@options.force
def download(**given: Any) -> None:
    """Fetch, verify and import the datasets and the published results.

    \b
    Examples:
      bgm download -d D1 -d D2
      bgm download --from /mnt/mirror --models
    """
    _perform(("download",), given)


@click.command()
@options.study
@options.execution
def generate_graphs(**given: Any) -> None:
    """Write similarity graphs as Parquet edge lists.

    \b
    Example:
      bgm generate-graphs -d D2 -g 'all.char2-*' -g 'name.text.jaro'
    """
    _perform(("generate",), given)


@click.command()
@options.study
@options.sweep
@options.execution
def sweep(**given: Any) -> None:
    """Run each algorithm at each threshold: quality and time.

    \b
    Example:
      bgm sweep -d D2 -a UMC -a MWM --time-at best --cores 2-5
    """
    _perform(("sweep",), given)


@click.command()
@options.study
@options.report
@options.jobs
@click.option("--force", is_flag=True, hidden=True)  # It changes nothing, but `make` passes it to all.
def report(**given: Any) -> None:
    """Write the tables, the figures and one HTML page.

    \b
    Examples:
      bgm report --config quick --lineup described
      bgm report --source published
    """
    _perform(("report",), given)
