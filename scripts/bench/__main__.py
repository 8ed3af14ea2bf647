from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from bgm_bench.cli.output import print_table
from bgm_bench.execution.cores import own_core
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.machine import describe_machine
from scripts.bench import generation, match, matchers, peers, scale, semantic, workers
from scripts.bench.common import GRAPHS, Rows, bgm

# These start `bgm` themselves. They come first: a child's peak memory starts from its parent's.
WHOLE_COMMANDS: dict[str, Callable[..., Rows]] = {
    "scale": scale.scale,
    "match": match.match,
    "workers": workers.workers,
}
BENCHMARKS = WHOLE_COMMANDS | {
    "scans": matchers.scans,
    "worst-cases": matchers.worst_cases,
    "bah": matchers.bah,
    "anonlink": peers.anonlink,
    "pyjedai": peers.pyjedai,
    "ngrams": generation.ngrams,
    "characters": generation.characters,
    "semantic": semantic.semantic,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--workdir", "root", default=".", type=click.Path(path_type=Path))
@click.option("--from", "origin", metavar="DIR_OR_URL", help="Where the datasets' files are.")
@click.option(
    "--config", default="paper", help="The study that has the models for `semantic`, and D10 for `scale`."
)
def main(names: tuple[str, ...], root: Path, origin: str | None, config: str) -> None:
    """Run the named benchmarks, or all but `scale`. Example: make bench ARGS="scans bah"."""
    workdir, source = Workdir(root.resolve()), ["--from", origin] if origin else []
    bgm(workdir, "download", "-dD1", "-dD2", "-dD4", "-dD5", "-dD7", *source)
    if "scale" in names:
        bgm(workdir, "download", "--config", config, "-dD10", *source)
    for dataset, graph in GRAPHS:
        bgm(workdir, "generate-graphs", "-d", dataset, "-g", graph)
    click.echo(f"{describe_machine()}\nA star marks a missed target.")
    for name, benchmark in BENCHMARKS.items():
        if name in (names or BENCHMARKS.keys() - {"scale"}):
            click.echo(f"\n{name}: {benchmark.__doc__}")
            run = partial(benchmark, config=config) if name in ("scale", "semantic") else benchmark
            with nullcontext() if name in WHOLE_COMMANDS else own_core(None), threadpool_limits(1):
                print_table(list(run(workdir)))


main()
