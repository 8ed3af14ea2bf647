"""The commands that only look."""

from typing import Any

import click

import bgm_bench
from bgm_bench.cli import options
from bgm_bench.cli.output import print_listing, print_status

_KINDS = ("datasets", "graphs", "algorithms")


@click.command()
@options.study
@click.option(
    "--all", "in_full", is_flag=True, help="Name everything that is not done, not just the first few."
)
def status(in_full: bool, **given: Any) -> None:
    """Show what is done, missing, stale or failed.

    \b
    Example:
      bgm status --config quick -d D1
    """
    print_status(bgm_bench.study_status(**given), given["workdir"].expanduser().resolve(), in_full)


@click.command("list")
@click.argument("kind", type=click.Choice(_KINDS), required=False)
@options.study
def list_things(kind: str | None, **given: Any) -> None:
    """List the study's datasets and graphs, and the algorithms.

    \b
    Examples:
      bgm list algorithms
      bgm list graphs -d D4 -g 'title.*'
    """
    for position, things in enumerate([kind] if kind else _KINDS):
        listing = getattr(bgm_bench, f"list_{things}")(**given)
        if position:
            click.echo()
        print_listing(listing)
