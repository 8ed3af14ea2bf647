from contextlib import nullcontext
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from bgm_bench.cli.output import print_table
from bgm_bench.execution.cores import own_core
from bgm_bench.machine import describe_machine
from bgm_bench.workdir import Workdir
from scripts.bench import generation, matchers, peers, workers
from scripts.bench.common import GRAPHS, bgm

BENCHMARKS = {
    "scans": matchers.scans,
    "worst-cases": matchers.worst_cases,
    "bah": matchers.bah,
    "anonlink": peers.anonlink,
    "pyjedai": peers.pyjedai,
    "ngrams": generation.ngrams,
    "characters": generation.characters,
    "workers": workers.workers,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--workdir", "root", default=".", type=click.Path(path_type=Path))
@click.option("--from", "origin", metavar="DIR_OR_URL", help="Where the datasets' files are.")
def main(names: tuple[str, ...], root: Path, origin: str | None) -> None:
    """Run the named benchmarks, or all. Example: make bench ARGS="scans bah"."""
    workdir = Workdir(root.resolve())
    bgm(workdir, "download", "-dD2", "-dD4", "-dD5", "-dD7", *(["--from", origin] if origin else []))
    for dataset, graph in GRAPHS:
        bgm(workdir, "generate-graphs", "-d", dataset, "-g", graph)
    click.echo(f"{describe_machine()}\nA star marks a missed target.")
    for name in names or BENCHMARKS:
        click.echo(f"\n{name}: {BENCHMARKS[name].__doc__}")
        with nullcontext() if name == "workers" else own_core(None), threadpool_limits(1):
            print_table(list(BENCHMARKS[name](workdir)))


main()
