"""Tables for the terminal."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from bgm_bench.study.dry_run import Forecast
    from bgm_bench.study.failures import Target
    from bgm_bench.study.inventory import Inventory

_FIRST_FEW = 5


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_forecast(forecast: "Forecast") -> None:
    from bgm_bench.support.progress import counted, in_bytes, in_time

    jobs = [
        (stage, job.label, in_time(job.seconds), in_bytes(job.memory), in_bytes(job.disk))
        for stage, work in forecast.stages.items()
        for job in sorted(work, key=lambda job: -job.seconds)
    ]
    if jobs:
        print_table([("stage", "job", "time", "memory", "disk"), *jobs])
        click.echo()
    if forecast.imports:
        click.echo(f"To import first: {', '.join(forecast.imports)}.")
    click.echo(f"Estimates for {counted(len(jobs), 'job')}:")
    shortage = " That is too little." if forecast.disk > forecast.free_disk else ""
    memory, budget = in_bytes(forecast.memory), in_bytes(forecast.memory_budget)
    seconds, core_seconds = in_time(forecast.seconds), in_time(forecast.core_seconds)
    click.echo(f"  Disk    {in_bytes(forecast.disk)}, of {in_bytes(forecast.free_disk)} free.{shortage}")
    click.echo(f"  Memory  {memory} for the largest job, of a budget of {budget}.")
    click.echo(
        f"  Time    {seconds} with {counted(forecast.n_workers, 'worker')}; {core_seconds} of work in all."
    )


def print_inventory(inventory: "Inventory", in_full: bool) -> None:
    from bgm_bench.study.inventory import State, gaps

    counts = Counter(
        (entry.target.dataset, len(list(filter(None, entry.target))), entry.state)
        for entry in inventory.entries
    )

    def tally(dataset: str, depth: int) -> str:
        present = [(counts[dataset, depth, state], state) for state in State if counts[dataset, depth, state]]
        return ", ".join(state if depth == 1 else f"{count:,} {state}" for count, state in present) or "-"

    click.echo(f"Study {inventory.selection.study.name} in {inventory.selection.workdir.root}\n")
    rows = [(name, *(tally(name, depth) for depth in (1, 2, 3))) for name in inventory.selection.datasets]
    print_table([("dataset", "import", "graphs", "sweep results"), *rows])

    by_cause: dict[tuple[str, str], list[Target]] = {}
    for target, state, reason in gaps(inventory):
        by_cause.setdefault((state, reason), []).append(target)
    for (state_name, reason), targets in by_cause.items():
        click.echo(f"\n{state_name.title()}: {reason}")
        shown = targets if in_full or not targets[0].graph else targets[:_FIRST_FEW]
        for target in shown:
            click.echo(f"  {target}")
        if len(shown) < len(targets):
            click.echo(f"  and {len(targets) - len(shown):,} more (--all names them)")
