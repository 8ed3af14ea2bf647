"""`bgm match`."""

import sys
from pathlib import Path

import click

_FILE = click.Path(path_type=Path, allow_dash=True, readable=False)


@click.command()
@click.argument("pairs", type=_FILE)
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    metavar="NAME",
    multiple=True,
    help="UMC by default. With --truth, the best of those named, or of all.",
)
@click.option(
    "-t",
    "--threshold",
    type=float,
    help="The lowest score to match, from 0 to 1. 0.5 by default; with --truth, the best.",
)
@click.option("--truth", type=_FILE, metavar="FILE", help="Known matches: a left and a right id in each row.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False, readable=False),
    help="A .csv, .tsv or .parquet file, in place of standard output.",
)
@click.option("--left", metavar="COLUMN", help="The column of left ids.")
@click.option("--right", metavar="COLUMN", help="The column of right ids.")
@click.option("--weight", metavar="COLUMN", help="The column of scores.")
@click.option("--normalize", is_flag=True, help="Rescale the scores to [0, 1] before the threshold applies.")
@click.option("--separator", metavar="CHARACTER", help="Between cells. Detected by default.")
@click.option("--encoding", metavar="NAME", help="Such as cp1251. Detected by default.")
@click.option(
    "--escape",
    type=click.Choice(["formulas", "all", "none"]),
    default="formulas",
    show_default=True,
    help="Which ids get an apostrophe against spreadsheets: those that could run something, "
    "all that start like a formula, or none.",
)
@click.option(
    "--config",
    metavar="NAME_OR_FILE",
    help="A study to take plug-ins, algorithms, thresholds and BAH's settings from.",
)
def match(
    pairs: Path,
    algorithms: tuple[str, ...],
    threshold: float | None,
    truth: Path | None,
    output: Path | None,
    left: str | None,
    right: str | None,
    weight: str | None,
    normalize: bool,
    separator: str | None,
    encoding: str | None,
    escape: str,
    config: str | None,
) -> None:
    """Match your own scored pairs one-to-one.

    PAIRS has a left id, a right id and a score in each row: CSV, TSV or Parquet, gzipped or not, or - for
    standard input. A repeated pair keeps its highest score, and a pair with an empty score is left out.

    \b
    Examples:
      bgm match pairs.csv -a UMC -t 0.7 -o matches.csv
      bgm match pairs.csv --truth known.csv -o matches.csv
    """
    from bgm_bench.linking.output import check_output, save_matches, write_csv
    from bgm_bench.linking.scores.job import MatchJob
    from bgm_bench.readers.columns import ColumnNames
    from bgm_bench.readers.model import TextForm
    from bgm_bench.settings.file import load_study

    output = None if output == Path("-") else output
    if output:
        check_output(output, [path for path in (pairs, truth) if path])
    form, columns = TextForm(separator, encoding), ColumnNames(left, right, weight)
    study = load_study(config) if config else None
    matches, quality = MatchJob(pairs, truth, algorithms, threshold, form, columns, normalize, study).run()
    if output:
        save_matches(matches, output, escape)
    else:
        write_csv(matches, sys.stdout.buffer, escape)
        sys.stdout.flush()
    if quality:
        click.echo(quality, err=output is None)
