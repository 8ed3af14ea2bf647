from collections.abc import Callable
from contextlib import ExitStack
from inspect import signature
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

import bgm_bench
from bgm_bench.cli.output import print_table
from bgm_bench.execution.cores import own_core
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.machine import describe_machine
from scripts.bench import (
    auto,
    bah_steps,
    estimates,
    generation,
    link_answers,
    link_peers,
    link_quality,
    link_room,
    link_time,
    match,
    matchers,
    peers,
    readers,
    reference_tables,
    scale,
    semantic,
    workers,
)
from scripts.bench.common import GRAPHS, Rows

# These use all cores, or start `bgm`. They come first: a child's peak memory starts from its parent's.
UNPINNED: dict[str, Callable[..., Rows]] = {
    "scale": scale.scale,
    "match": match.match,
    "readers": readers.readers,
    "workers": workers.workers,
    "link-speed": link_time.link_speed,
    "link-scale": link_time.link_scale,
    "link-threads": link_time.link_threads,
    "link-memory": link_room.link_memory,
    "link-cluster": link_room.link_cluster,
    "link-answers": link_answers.link_answers,
    "reference-tables": reference_tables.reference_tables,
    "link": link_quality.link,
    "link-calibration": link_quality.link_calibration,
    "link-cascade": link_quality.link_cascade,
    "link-priors": link_quality.link_priors,
    "link-peers": link_peers.link_peers,
}
BENCHMARKS = UNPINNED | {
    "scans": matchers.scans,
    "calls": matchers.calls,
    "worst-cases": matchers.worst_cases,
    "bah": matchers.bah,
    "anonlink": peers.anonlink,
    "pyjedai": peers.pyjedai,
    "ngrams": generation.ngrams,
    "characters": generation.characters,
    "semantic": semantic.semantic,
    "encoder": semantic.encoder,
    "estimates": estimates.estimates,
    "bah-steps": bah_steps.bah_steps,
    "auto": auto.auto,
}
# They need much memory or time, more packages, or a study's graphs.
ONLY_WHEN_NAMED = {
    "scale",
    "link-memory",
    "link-cluster",
    "link-priors",
    "encoder",
    "estimates",
    "bah-steps",
    "auto",
    "reference-tables",
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BENCHMARKS)))
@click.option("--workdir", "root", default=".", type=click.Path(path_type=Path))
@click.option("--from", "origin", metavar="DIR_OR_URL", help="Where the datasets' files are.")
@click.option("--config", default="paper", help="The study that has the datasets and the models.")
@click.option(
    "--tables",
    "more",
    type=click.Path(path_type=Path),
    help="More to link: its link/, names/, cases/ and so on hold folders of left, right and truth.csv.",
)
def main(names: tuple[str, ...], root: Path, origin: str | None, config: str, more: Path | None) -> None:
    """Run the named benchmarks, or all the usual ones. Example: make bench ARGS="scans bah"."""
    workdir = Workdir(root.resolve())
    if names != ("reference-tables",):  # It needs none of the paper's data.
        datasets = [f"D{n}" for n in range(1, 9)] + ["D10"] * ("scale" in names)
        # The benchmarks leave out a dataset that cannot be had.
        bgm_bench.run_study(config, "download", workdir=root, origin=origin, datasets=datasets)
        for dataset, graph in GRAPHS:
            bgm_bench.run_study("quick", "generate", workdir=root, datasets=dataset, graphs=graph)
    click.echo(describe_machine())
    for name, benchmark in BENCHMARKS.items():
        if name in (names or BENCHMARKS.keys() - ONLY_WHEN_NAMED):
            click.echo(f"\n{name}: {benchmark.__doc__}")
            given = {
                key: value
                for key, value in (("config", config), ("more", more))
                if key in signature(benchmark).parameters
            }
            with ExitStack() as stack:
                if name not in UNPINNED:
                    stack.enter_context(own_core(None))
                    stack.enter_context(threadpool_limits(1))
                print_table(list(benchmark(workdir, **given)))


if __name__ == "__main__":
    main()
