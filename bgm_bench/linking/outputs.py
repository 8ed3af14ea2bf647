"""Checks the files that a linkage will write before it starts, so that neither they nor the run are lost."""

import os
from collections.abc import Mapping
from pathlib import Path

from bgm_bench.support.errors import UsageError
from bgm_bench.writers.output import check_output

_PAGE_SUFFIXES = ".html", ".htm"
_START_OF_PAGE = b"<!doctype html"


def check_places(files: Mapping[str, Path | None]) -> None:
    """`files` are by the options that name them. They must differ, and be writable."""
    option_of: dict[Path, str] = {}
    for option, path in files.items():
        if path is None:
            continue
        earlier = option_of.setdefault(path.resolve(), option)
        if earlier != option:
            raise UsageError(
                f"{path}: both {earlier} and {option} would write it. Give {option} another name."
            )
        if path.is_dir():
            raise UsageError(f"{path}: it is a folder. Give {option} the name of a file.")
        if path.is_file() or not path.exists():  # Not so a pipe, which is written as it is.
            _check_folder(path, option)


def check_page_file(path: Path, inputs: list[Path]) -> None:
    """Under a name such as decisions.csv, it may replace nothing but a page."""
    check_output(path, inputs, "--review")
    if path == Path("-") or (path.exists() and not path.is_file()):
        raise UsageError(
            f"{path}: the page needs a file of its own. Give --review a name such as review.html."
        )
    if not path.exists() or path.suffix.lower() in _PAGE_SUFFIXES:
        return
    with path.open("rb") as file:
        start = file.read(len(_START_OF_PAGE))
    if start.lower() not in (b"", _START_OF_PAGE):
        raise UsageError(
            f"{path}: it exists, and the page would replace it. Give --review a name such as review.html. "
            "Answers are read with --known."
        )


def _check_folder(path: Path, option: str) -> None:
    """The folders that are missing will be made."""
    nearest = next(folder for folder in path.resolve().parents if folder.exists())
    if not nearest.is_dir():
        raise UsageError(f"{path}: {nearest} is no folder. Give {option} another place.")
    if not os.access(nearest, os.W_OK):
        raise UsageError(f"{path}: you may not write in {nearest}. Give {option} another place.")
