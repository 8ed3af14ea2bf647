"""Writes matched pairs."""

import gzip
import io
import logging
from pathlib import Path
from typing import IO

import pandas as pd

from bgm_bench.support.errors import UsageError
from bgm_bench.support.spreadsheet import as_text, without_calls
from bgm_bench.support.storage import written_whole

log = logging.getLogger(__name__)

_GUARDS = {"formulas": without_calls, "all": as_text}


def check_output(output: Path, inputs: list[Path]) -> None:
    if output.is_file() and any(path.is_file() and output.samefile(path) for path in inputs):
        raise UsageError(
            f"{output}: this is an input, which the matches would replace. Give -o another name."
        )
    if output.suffix.lower() in (".xlsx", ".xls", ".ods", ".json"):
        raise UsageError(f"{output}: matches are written as .csv, .tsv or .parquet. Give -o such a name.")


def save_matches(matches: pd.DataFrame, path: Path, escape: str) -> None:
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            write_csv(matches, stream, escape)
        return
    name = path.name.lower()
    with written_whole(path.resolve()) as temporary, temporary.open("wb") as file:
        separator = "\t" if name.removesuffix(".gz").endswith(".tsv") else ","
        if name.endswith(".parquet"):
            matches.to_parquet(file, index=False)
        elif name.endswith(".gz"):
            content = io.BytesIO()
            write_csv(matches, content, escape, separator)
            file.write(gzip.compress(content.getvalue(), mtime=0))
        else:
            write_csv(matches, file, escape, separator)


def write_csv(matches: pd.DataFrame, stream: IO[bytes], escape: str, separator: str = ",") -> None:
    """UTF-8, whatever the locale. `escape` is "formulas", "all" or "none"."""
    if guard := _GUARDS.get(escape):
        ids = matches[["left", "right"]].select_dtypes(exclude="number")
        guarded = ids.map(guard)
        if count := int((guarded != ids).to_numpy().sum()):
            log.warning(
                "Ids that a spreadsheet would run as formulas: %s. They now start with an apostrophe; "
                "--escape none keeps them exact.",
                f"{count:,}",
            )
            matches = matches.assign(**guarded)
    matches.to_csv(stream, sep=separator, index=False, encoding="utf-8", lineterminator="\n")
