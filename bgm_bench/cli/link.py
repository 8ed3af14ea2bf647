"""`bgm link` and `bgm dedupe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bgm_bench
from bgm_bench.cli import options
from bgm_bench.cli.output import checked_output, describe_quality, print_matches
from bgm_bench.support.errors import UsageError
from bgm_bench.support.progress import counted

if TYPE_CHECKING:
    import pandas as pd


def _two_columns(text: str) -> tuple[str, str]:
    left, _, right = text.partition("=")
    if not (left and right):
        raise click.BadParameter(f"'{text}' does not name two columns. Write it like name=title.")
    return left, right


_judging = options.several(
    click.option(
        "--meaning",
        is_flag=True,
        help="Compare what texts mean too, in any language. The first use fetches a language model.",
    ),
    click.option(
        "--model",
        metavar="NAME_OR_PATH",
        help="Another model for --meaning, from the Hugging Face hub or a folder. Default: multilingual.",
    ),
    click.option(
        "--precision",
        type=float,
        metavar="NUMBER",
        help="Keep the most pairs that have this expected precision, such as 0.95. Default: the best F1.",
    ),
    click.option(
        "--review",
        type=click.Path(path_type=Path, dir_okay=False, readable=False),
        metavar="PAGE",
        help="Write an HTML page on which to check the pairs.",
    ),
    click.option(
        "--ask",
        type=click.Path(path_type=Path, dir_okay=False, readable=False),
        metavar="FILE",
        help="Write the 20 pairs whose answers would help most, as .csv or .xlsx.",
    ),
    click.option(
        "--known",
        multiple=True,
        type=options.FILE,
        metavar="FILE",
        help="Answers: pairs that match or do not. They stay as given, and teach the model. Repeatable.",
    ),
    click.option(
        "--truth", type=options.FILE, metavar="FILE", help="The truth to evaluate by. It changes no match."
    ),
)
_columns = options.several(
    click.option(
        "--column", "columns", multiple=True, metavar="COLUMN", help="Compare only this column. Repeatable."
    ),
    click.option("--exclude", multiple=True, metavar="COLUMN", help="Leave this column out. Repeatable."),
)
_resources = options.several(
    click.option(
        "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Threads. Default: one for each CPU."
    ),
    click.option(
        "--memory",
        type=options.size,
        metavar="SIZE",
        help="Such as 16GB. Beyond it, the work goes part by part on disk. Default: 85% of what is free.",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Let the workers of this Dask scheduler do the work."
    ),
    click.option(
        "--workdir",
        default=".",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="For the parts on disk. With --scheduler, all workers must see it. Default: here.",
    ),
)


@click.command()
@click.argument("left", type=options.FILE)
@click.argument("right", type=options.FILE)
@click.argument("more", nargs=-1, metavar="")
@options.output
@click.option(
    "--relation",
    type=click.Choice(["one-to-one", "many-to-one", "one-to-many", "many-to-many"]),
    default="one-to-one",
    help="many-to-one looks up the left records in a clean right list. many-to-many is for tables that both "
    "hold duplicates. Default: one-to-one.",
)
@click.option(
    "--pair-copies", is_flag=True, help="Identical rows are real: pair them off in the files' order."
)
@click.option("--with-records", is_flag=True, help="Add both records' columns.")
@click.option("--with-copies", is_flag=True, help="Add the ids of the records identical to a matched one.")
@click.option("--unmatched", is_flag=True, help="Add the records without a match.")
@_judging
@click.option(
    "--id",
    multiple=True,
    metavar="COLUMN",
    help="The id column; twice for left and right; '' for row numbers.",
)
@_columns
@click.option(
    "--pair",
    multiple=True,
    type=_two_columns,
    metavar="LEFT=RIGHT",
    help="Compare these two columns. Repeatable.",
)
@click.option(
    "--same",
    multiple=True,
    metavar="COLUMN",
    help="Match only records that agree here, or in LEFT=RIGHT. Repeatable.",
)
@options.text_files
@click.option(
    "--sheet",
    multiple=True,
    metavar="NAME",
    help="Of a workbook, by name or number; twice for left and right.",
)
@click.option(
    "--header/--no-header",
    default=None,
    help="The first rows name the columns, or are records. Detected by default.",
)
@click.option("--left-header/--no-left-header", default=None, help="The same for LEFT alone.")
@click.option("--right-header/--no-right-header", default=None, help="The same for RIGHT alone.")
@_resources
def link(
    left: Path,
    right: Path,
    more: tuple[str, ...],
    output: Path | None,
    escape: str,
    header: bool | None,
    **given: Any,
) -> None:
    """Match the records of two tables, without labels.

    LEFT and RIGHT are CSV, xlsx, xls, ods, JSON, Parquet or Feather, packed or not, or folders of parts.
    Their columns may differ. The result has the left id, the right id and the probability that they match.

    \b
    Examples:
      bgm link shop.csv catalog.xlsx -o matches.csv --review review.html
      bgm link shop.csv catalog.xlsx --same brand --ask questions.xlsx
      bgm link shop.csv catalog.xlsx --known decisions.csv --precision 0.95
      bgm link left.parquet right.parquet --scheduler tcp://head:8786 -o matches.parquet
    """
    if more:
        raise UsageError(
            f"{more[0]}: bgm link takes two tables. Link them two at a time, or put all records into one "
            "table for bgm dedupe. If the files are parts of one table, give their folder."
        )
    output = _checked_files(output, [left, right], given)
    of_left, of_right = given.pop("left_header"), given.pop("right_header")
    headers = (header if of_left is None else of_left, header if of_right is None else of_right)
    matches = bgm_bench.link(left, right, header=headers, **given)
    _print_result(matches, output, escape, given)


@click.command()
@click.argument("table", type=options.FILE)
@click.argument("more", nargs=-1, metavar="")
@options.output
@click.option(
    "--unique", is_flag=True, help="Write the table itself, with the fullest record of each cluster."
)
@click.option("--with-records", is_flag=True, help="Add the table's columns.")
@_judging
@click.option("--id", metavar="COLUMN", help="The id column; '' for row numbers.")
@_columns
@click.option(
    "--same", multiple=True, metavar="COLUMN", help="Join only records that agree here. Repeatable."
)
@options.text_files
@click.option("--sheet", metavar="NAME", help="Of a workbook, by name or number.")
@click.option(
    "--header/--no-header",
    default=None,
    help="The first row names the columns, or is a record. Detected by default.",
)
@_resources
def dedupe(table: Path, more: tuple[str, ...], output: Path | None, escape: str, **given: Any) -> None:
    """Find the duplicates within a table, without labels.

    TABLE is in any format that bgm link reads. The result has each record's id, its cluster, which is named
    after its first record, and the probability that it belongs there.

    \b
    Examples:
      bgm dedupe customers.csv -o clusters.csv --review review.html
      bgm dedupe customers.csv --unique -o customers-once.csv
      bgm dedupe customers.csv --same born --known decisions.csv --precision 0.99
    """
    if more:
        raise UsageError(
            f"{more[0]}: bgm dedupe takes one table. For two that both hold duplicates, use bgm link with "
            "--relation many-to-many. If the files are parts of one table, give their folder."
        )
    output = _checked_files(output, [table], given)
    _print_result(bgm_bench.dedupe(table, **given), output, escape, given)


def _checked_files(output: Path | None, tables: list[Path], given: dict[str, Any]) -> Path | None:
    from bgm_bench.linking.outputs import check_places

    output = checked_output(output, [*tables, *given["known"], given["truth"]])
    check_places({"-o": output, "--review": given["review"], "--ask": given["ask"]})
    return output


def _print_result(result: "pd.DataFrame", output: Path | None, escape: str, given: dict[str, Any]) -> None:
    print_matches(result, output, escape)
    if given["review"]:
        click.echo(f"The page to review is at {given['review']}", err=True)
    if given["ask"]:
        click.echo(_how_to_answer(given["ask"], len(result.attrs["questions"]["label"])), err=True)
    if given["truth"]:
        verdict = f"Against the truth: {describe_quality(result.attrs['quality'])}."
        if "candidate_recall" in result.attrs:
            verdict += f" The candidates held {result.attrs['candidate_recall']:.1%} of the true pairs."
        click.echo(verdict, err=output is None)


def _how_to_answer(path: Path, count: int) -> str:
    if not count:
        return f"Nothing is left to ask, so {path} has no rows."
    return (
        f"Wrote {counted(count, 'question')} to {path}. Under 'label', put 1 for a match and 0 for none. "
        f"Then run again, and add --known {path}"
    )
