"""The options that commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bgm_bench.settings.lineups import LINEUPS
from bgm_bench.settings.packaged import BUILT_IN_STUDIES

Decorator = Callable[[Any], Any]


def several(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _cpu_list(text: str) -> list[int]:
    spans = [re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part.strip()) for part in text.split(",")]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else range(0) for span in spans]
    if not all(ranges):
        raise click.BadParameter(f"'{text}' is no list of CPUs. Write it like 0,2,8-15.")
    return [cpu for span in ranges for cpu in span]


def size(text: str) -> int:
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([MGT])(I?)B?)?", text.strip().upper())
    if not parts or not float(parts[1]):
        raise click.BadParameter(f"'{text}' is no amount of memory. Write it like 500MB or 64GB.")
    base, power = 1024 if parts[3] else 1000, {"M": 2, "G": 3, "T": 4}[parts[2] or "G"]
    return int(float(parts[1]) * base**power) or 1


def _complete_study(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    files = (str(path) for path in Path(typed + "x").parent.glob("*.toml"))
    return [name for name in (*BUILT_IN_STUDIES, *files) if name.startswith(typed)]


def _completer(*names: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda _context, _option, typed: [name for name in dict.fromkeys(names) if name.startswith(typed)]


study = several(
    click.option(
        "--config",
        default="paper",
        metavar="NAME_OR_FILE",
        shell_complete=_complete_study,
        help="The study: paper (the default), quick, demo, beyond, embeddings, or a TOML file.",
    ),
    click.option(
        "--workdir",
        default=".",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Where data/ and results/ are. Default: here.",
    ),
    click.option(
        "-d",
        "--dataset",
        "datasets",
        multiple=True,
        metavar="NAME",
        shell_complete=_completer(*(f"D{n}" for n in range(1, 11))),
        help="Only this dataset. Repeatable.",
    ),
    click.option(
        "-g",
        "--graph",
        "graphs",
        multiple=True,
        metavar="GLOB",
        help="Only graphs like 'all.char2-*'. Repeatable.",
    ),
    click.option(
        "-a",
        "--algorithm",
        "algorithms",
        multiple=True,
        metavar="NAME",
        shell_complete=_completer(*LINEUPS["described"], *LINEUPS["published"], "MWM", "RMC"),
        help="Only this algorithm. Repeatable.",
    ),
    click.option("--published-graphs", is_flag=True, help="Only the graphs that the paper's authors kept."),
    click.option(
        "--model",
        "models",
        multiple=True,
        metavar="NAME[=PATH]",
        help="Add an embedding model, such as minilm, or name a local copy of one. Repeatable.",
    ),
)
jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Worker processes. Default: one per physical core.",
)
force = click.option("--force", is_flag=True, help="Redo what is done already.")
execution = several(
    jobs,
    click.option(
        "--memory",
        type=size,
        metavar="SIZE",
        help="What all jobs may use together. Default: 85% of what is free.",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask scheduler."),
    click.option("--dry-run", is_flag=True, help="Only estimate disk, memory and time."),
    click.option("--list-jobs", is_flag=True, help="Like --dry-run, with a line for each job."),
    click.option(
        "--no-disk-check",
        "check_disk",
        flag_value=False,
        default=True,
        help="Start even if the disk looks too small.",
    ),
    force,
)
download = several(
    click.option(
        "--from",
        "origin",
        metavar="DIR_OR_URL",
        help="A folder or base URL that holds the files under their own names.",
    ),
    click.option(
        "--models", "fetch_models", is_flag=True, help="Also fetch the study's embedding models (gigabytes)."
    ),
)
sweep = several(
    click.option(
        "--repetitions",
        type=click.IntRange(min=1),
        metavar="N",
        help="Timed runs at a threshold. Default: the study's.",
    ),
    click.option(
        "--time-at",
        type=click.Choice(["all", "best"]),
        help="Which thresholds to time. Default: the study's.",
    ),
    click.option(
        "--cores", type=_cpu_list, metavar="LIST", help="The CPUs to pin timed jobs to, like 0,2,8-15."
    ),
)
report = several(
    click.option(
        "--lineup",
        type=click.Choice(list(LINEUPS)),
        help="Which forms of RCA, EXC and KRC to compare. Default: the study's.",
    ),
    click.option(
        "--source",
        type=click.Choice(["sweep", "published"]),
        default="sweep",
        help="Report on your sweep (the default) or on the authors' results.",
    ),
)
FILE = click.Path(path_type=Path, allow_dash=True, readable=False)
output = several(
    click.option(
        "-o",
        "--output",
        type=click.Path(path_type=Path, dir_okay=False, readable=False),
        help="A .csv, .tsv, .xlsx, .jsonl or .parquet file, in place of standard output.",
    ),
    click.option(
        "--escape",
        type=click.Choice(["formulas", "all", "none"]),
        default="formulas",
        show_default=True,
        help="Which cells of a CSV file get an apostrophe against spreadsheets: "
        "those that could run something, all that start like a formula, or none.",
    ),
)
matches = several(
    output,
    click.option(
        "--relation",
        type=click.Choice(["one-to-one", "many-to-one", "one-to-many"]),
        default="one-to-one",
        help="many-to-one looks up the left records in a clean right list. Default: one-to-one.",
    ),
)
text_files = several(
    click.option("--separator", metavar="CHARACTER", help="Between cells. Detected by default."),
    click.option("--encoding", metavar="NAME", help="Such as cp1251. Detected by default."),
)
