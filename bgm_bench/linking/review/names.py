"""The tables' names without their folders, since the page is passed on."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

from bgm_bench.linking.tables.sources import SIDES

_SHEET = re.compile(r", sheet ('.*'|\".*\")$")


def short_names(names: Sequence[str]) -> dict[str, str]:
    short = {name: _without_folders(name) for name in names}
    if len(set(short.values())) < len(short):
        return {name: f"{short[name]} ({side})" for name, side in zip(names, SIDES, strict=True)}
    return short


def with_short_names(message: str, names: Sequence[str]) -> str:
    short = short_names(names)
    # A bare name could be any word, and stands for its table only where a message begins with it.
    patterns = [
        f"^{re.escape(name)}(?=[:,])" if name == _without_folders(name) else re.escape(name)
        for name in sorted(names, key=len, reverse=True)
    ]
    return re.sub("|".join(patterns), lambda found: short[found[0]], message)


def _without_folders(name: str) -> str:
    sheet = _SHEET.search(name)
    path = name[: sheet.start()] if sheet else name
    # Windows' rules know both kinds of slash.
    return (PureWindowsPath(path).name or "The folder") + name[len(path) :]
