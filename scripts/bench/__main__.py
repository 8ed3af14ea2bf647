from collections.abc import Callable
from contextlib import ExitStack
from inspect import getdoc, signature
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
    dedupe,
    estimates,
    generation,
    link_answers,
    link_meaning,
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

_MEASURED = Path(__file__).parents[2] / "results" / "measured"

# These use all cores, or start `bgm`. They come first: a child's peak memory starts from its parent's.
UNPINNED: dict[str, Callable[..., Rows]] = {
    "scale": scale.scale,
    "match": match.match,
    "readers": readers.readers,
    "workers": workers.workers,
    "link-speed": link_time.link_speed,
    "link-scale": link_time.link_scale,
    "link-threads": link_time.link_threads,
    "link-meaning-time": link_meaning.link_meaning_time,
    "dedupe-speed": dedupe.dedupe_speed,
    "link-memory": link_room.link_memory,
    "link-cluster": link_room.link_cluster,
    "link-answers": link_answers.link_answers,
    "reference-tables": reference_tables.reference_tables,
    "link": link_quality.link,
    "link-calibration": link_quality.link_calibration,
    "link-cascade": link_quality.link_cascade,
    "link-priors": link_quality.link_priors,
    "link-stability": link_quality.link_stability,
    "link-meaning": link_meaning.link_meaning,
    "link-peers": link_peers.link_peers,
    "dedupe": dedupe.dedupe,
    "dedupe-priors": dedupe.dedupe_priors,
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
    "link-meaning",
    "link-meaning-time",
    "dedupe-priors",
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
    help="More tables. Its link/, names/, dedupe/ and so on hold a folder for each set.",
)
@click.option("--record", is_flag=True, help="Write the tables and the figures into results/measured/.")
def main(
    names: tuple[str, ...], root: Path, origin: str | None, config: str, more: Path | None, record: bool
) -> None:
    """Run the named benchmarks, or all the usual ones. Example: make bench ARGS="scans bah"."""
    workdir = Workdir(root.resolve())
    if names != ("reference-tables",):  # It needs none of the paper's data.
        datasets = [f"D{n}" for n in range(1, 9)] + ["D10"] * ("scale" in names)
        # The benchmarks leave out a dataset that cannot be had.
        bgm_bench.run_study(config, "download", workdir=root, origin=origin, datasets=datasets)
        for dataset, graph in GRAPHS:
            bgm_bench.run_study("quick", "generate", workdir=root, datasets=dataset, graphs=graph)
    click.echo(describe_machine())
    figures = _MEASURED / "figures" if record else workdir.results
    figures.mkdir(parents=True, exist_ok=True)
    offered = {"config": config, "more": more, "figures": figures}
    for name, benchmark in BENCHMARKS.items():
        if name in (names or BENCHMARKS.keys() - ONLY_WHEN_NAMED):
            click.echo(f"\n{name}: {benchmark.__doc__}")
            given = {key: offered[key] for key in offered.keys() & signature(benchmark).parameters.keys()}
            with ExitStack() as stack:
                if name not in UNPINNED:
                    stack.enter_context(own_core(None))
                    stack.enter_context(threadpool_limits(1))
                rows = list(benchmark(workdir, **given))
            print_table(rows)
            if record:
                _record(name, getdoc(benchmark), rows)


def _record(name: str, method: str, rows: list[tuple[str, ...]]) -> None:
    header, *body = (f"| {' | '.join(row)} |" for row in rows)
    machine = "{physical_cores} cores of {processor}, {memory_gb} GB".format_map(describe_machine())
    lines = [f"# `make bench ARGS={name}`", "", method, "", f"On {machine}.", "", header]
    path = _MEASURED / "bench" / f"{name}.md"
    path.parent.mkdir(exist_ok=True)
    path.write_text(
        "\n".join([*lines, "|---" + "|--:" * (len(rows[0]) - 1) + "|", *body, ""]), encoding="utf-8"
    )


if __name__ == "__main__":
    main()
