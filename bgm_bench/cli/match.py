"""`bgm match`."""

from pathlib import Path
from typing import Any

import click

import bgm_bench
from bgm_bench.cli import options
from bgm_bench.cli.output import checked_output, describe_ranking, print_matches
from bgm_bench.support.errors import UsageError


def _threshold(text: str) -> float | str:
    try:
        if text.casefold() == "auto":
            return "auto"
        return float(text.removesuffix("%")) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter(f"'{text}' is neither a number, such as 0.7, nor auto.") from None


@click.command()
@click.argument("pairs", type=options.FILE)
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    metavar="NAME",
    multiple=True,
    help="UMC by default, and RMC with -t auto. "
    "With --truth, the best of those named, or of the paper's eight.",
)
@click.option(
    "-t",
    "--threshold",
    type=_threshold,
    metavar="NUMBER|auto",
    help="The worst score to match, in the scores' own units; auto chooses it without labels. "
    "0.5 by default; with --truth, the best.",
)
@click.option(
    "--truth", type=options.FILE, metavar="FILE", help="Known matches: a left and a right id in each row."
)
@options.matches
@click.option(
    "--ties",
    type=click.Choice(["keep", "drop"]),
    default="keep",
    help="Keep (the default) or drop the matches that an equal score could have changed.",
)
@click.option("--left", metavar="COLUMN", help="The column of left ids.")
@click.option("--right", metavar="COLUMN", help="The column of right ids.")
@click.option("--weight", metavar="COLUMN", help="The column of scores.")
@click.option("--layout", type=click.Choice(["pairs", "matrix"]), help="Where a table could be either.")
@click.option(
    "--distance/--no-distance", default=None, help="Lower scores are better, or are not, whatever their name."
)
@click.option("--normalize", is_flag=True, help="Rescale the scores to [0, 1] before the threshold applies.")
@options.text_files
@click.option(
    "--sheet", metavar="NAME", help="Of a workbook, by name or number. By default the first with a table."
)
@click.option(
    "--header/--no-header",
    default=None,
    help="The first row names the columns, or does not. Detected by default.",
)
@click.option(
    "--config",
    metavar="NAME_OR_FILE",
    help="A study to take plug-ins, algorithms, thresholds and BAH's settings from.",
)
def match(
    pairs: Path,
    algorithms: tuple[str, ...],
    threshold: Any,
    truth: Path | None,
    output: Path | None,
    escape: str,
    **given: Any,
) -> None:
    """Match your own scored pairs one-to-one.

    PAIRS has a left id, a right id and a score in each row, or is a matrix: CSV, a workbook, JSON, Parquet,
    Feather or Matrix Market, packed or not, a folder of parts, or - for standard input.

    \b
    Examples:
      bgm match pairs.csv -t auto -o matches.csv
      bgm match distances.xlsx --distance -t 2 --relation many-to-one
      bgm match pairs.csv --truth known.csv -o matches.csv
    """
    output = checked_output(output, [pairs, truth])
    if truth:
        ranking, matches = bgm_bench.tune(pairs, truth, algorithms, threshold, **given)
        print_matches(matches, output, escape)
        click.echo(describe_ranking(ranking), err=output is None)
    elif len(algorithms) > 1:
        raise UsageError("Choosing among several algorithms needs --truth. Add it, or name one.")
    else:
        matches = bgm_bench.match(pairs, algorithms[0] if algorithms else None, threshold, **given)
        print_matches(matches, output, escape)
