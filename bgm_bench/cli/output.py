"""Tables for the terminal."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bgm_bench.support.progress import counted, in_bytes, in_time

if TYPE_CHECKING:
    import pandas as pd

    from bgm_bench.study.forecast import Forecast

_FIRST_FEW = 5


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_listing(listing: "pd.DataFrame") -> None:
    if "left" in listing:
        sizes = zip(listing.pop("left"), listing.pop("right"), strict=True)
        listing.insert(2, "records", [f"{left:,} x {right:,}" for left, right in sizes])
        listing["true_pairs"] = listing["true_pairs"].map("{:,}".format)
    if "swept" in listing:
        listing["swept"] = listing["swept"].map({True: "yes", False: "with -a"})
    header = [name.replace("_", " ").replace("lineups", "line-ups") for name in listing]
    print_table([header, *listing.itertuples(index=False)])


def print_forecast(forecast: "Forecast", lists_jobs: bool) -> None:
    from bgm_bench.execution.resources import beyond_this_machine

    jobs = forecast.jobs
    if len(jobs):
        print_table(_rows_by_job(jobs) if lists_jobs else _rows_by_dataset(jobs))
        click.echo()
    if forecast.imports:
        click.echo(f"To import first: {', '.join(forecast.imports)}.")
    click.echo(
        f"Estimates for {counted(len(jobs), 'job')}{'' if lists_jobs else ' (--list-jobs names them)'}:"
    )
    shortage = " That is too little." if forecast.disk > forecast.free_disk else ""
    memory, budget = in_bytes(forecast.memory), in_bytes(forecast.memory_budget)
    seconds, core_seconds = in_time(forecast.seconds), in_time(forecast.core_seconds)
    click.echo(f"  Disk    {in_bytes(forecast.disk)}, of {in_bytes(forecast.free_disk)} free.{shortage}")
    click.echo(f"  Memory  {memory} for the largest job, of a budget of {budget}.")
    click.echo(
        f"  Time    {seconds} with {counted(forecast.n_workers, 'worker')}; {core_seconds} of work in all."
    )
    if forecast.n_workers > 1 and len(jobs) > 1:
        longest = jobs.loc[jobs["seconds"].idxmax()]
        click.echo(f"          The longest job takes {in_time(longest['seconds'])}: {longest['job']}.")
    for sentence in beyond_this_machine(forecast.n_workers, forecast.memory_budget):
        click.echo(sentence)


def _rows_by_job(jobs: "pd.DataFrame") -> list[Sequence[str]]:
    rows: list[Sequence[str]] = [("stage", "job", "time", "memory", "disk")]
    for job in jobs.itertuples():
        rows.append((job.stage, job.job, in_time(job.seconds), in_bytes(job.memory), in_bytes(job.disk)))
    return rows


def _rows_by_dataset(jobs: "pd.DataFrame") -> list[Sequence[str]]:
    stages = list(jobs["stage"].unique())
    rows: list[Sequence[str]] = [("dataset", "jobs", *stages, "memory", "disk")]
    for name in sorted(jobs["dataset"].unique(), key=lambda name: (len(name), name)):  # D10 comes after D9.
        its_jobs = jobs[jobs["dataset"] == name]
        times = [in_time(its_jobs["seconds"][its_jobs["stage"] == stage].sum()) for stage in stages]
        memory, disk = in_bytes(its_jobs["memory"].max()), in_bytes(its_jobs["disk"].sum())
        rows.append((name, f"{len(its_jobs):,}", *times, memory, disk))
    return rows


def print_status(status: "pd.DataFrame", workdir: Path, in_full: bool) -> None:
    from bgm_bench.study.inventory import State

    parts = status[["dataset", "graph", "algorithm"]]
    depths = (parts != "").sum(axis=1)

    def tally(dataset: str, depth: int) -> str:
        counts = status["state"][(status["dataset"] == dataset) & (depths == depth)].value_counts()
        if depth == 1:  # The dataset itself, which has one state.
            return ", ".join(counts.index)
        return ", ".join(f"{counts[state]:,} {state}" for state in State if state in counts) or "-"

    click.echo(f"Study {status.attrs['study']} in {workdir}\n")
    rows = [(name, *(tally(name, depth) for depth in (1, 2, 3))) for name in status["dataset"].unique()]
    print_table([("dataset", "import", "graphs", "sweep results"), *rows])

    lacks_timings = (status["state"] == State.DONE) & (status["reason"] != "")
    noteworthy = status[status["first_cause"] | lacks_timings]
    for (state, reason), same in noteworthy.groupby(["state", "reason"], sort=False):
        click.echo(f"\n{state.title()}: {reason}")
        shown = same.index if in_full or not same["graph"].iloc[0] else same.index[:_FIRST_FEW]
        for target in parts.loc[shown].itertuples(index=False):
            click.echo(f"  {' '.join(filter(None, target))}")
        if len(shown) < len(same):
            click.echo(f"  and {len(same) - len(shown):,} more (--all names them)")


def checked_output(output: Path | None, inputs: list[Path | None], option: str = "-o") -> Path | None:
    """None stands for standard output."""
    from bgm_bench.writers.output import check_output

    if output is None or output == Path("-"):
        return None
    check_output(output, [path for path in inputs if path], option)
    return output


def print_matches(matches: "pd.DataFrame", output: Path | None, escape: str) -> None:
    from bgm_bench.writers.output import save_matches, write_csv

    if output:
        save_matches(matches, output, escape)
    else:
        write_csv(matches, sys.stdout.buffer, escape)
        sys.stdout.flush()


def describe_ranking(ranking: "pd.DataFrame") -> str:
    """The ranking, if there is a choice, and then the quality of the best."""
    rows = list(ranking.itertuples())
    width = max(len("algorithm"), *(len(row.algorithm) for row in rows))
    thresholds = ["its own" if math.isnan(row.threshold) else f"{row.threshold:.10g}" for row in rows]
    lines = [f"{'algorithm':<{width}}  threshold      pairs  precision  recall      F1"]
    lines += [
        f"{row.algorithm:<{width}}  {threshold:>9}  {row.pairs:>9,}  {row.precision:>9.4f}  "
        f"{row.recall:.4f}  {row.f1:.4f}"
        for row, threshold in zip(rows, thresholds, strict=True)
    ]
    verdict = f"{rows[0].algorithm} at threshold {thresholds[0]}: {describe_quality(rows[0])}"
    return "\n".join([*lines, "", verdict]) if len(rows) > 1 else verdict


def describe_quality(quality: Any) -> str:
    return f"precision {quality.precision:.4f}, recall {quality.recall:.4f}, F1 {quality.f1:.4f}"
