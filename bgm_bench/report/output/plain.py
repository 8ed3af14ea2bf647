"""Tables as CSV, as Markdown and for the terminal."""

import re

import pandas as pd

from bgm_bench.report.content import Best, Column, ResultTable
from bgm_bench.support.spreadsheet import as_text

_MARKDOWN_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def to_csv(data: pd.DataFrame) -> str:
    texts = {
        name: column.astype(object).map(
            lambda cell: as_text(one_line(cell)) if isinstance(cell, str) else cell
        )
        for name, column in data.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    return data.assign(**texts).to_csv(index=False, lineterminator="\n")


def to_markdown(table: ResultTable, provenance: str) -> str:
    def line(cells: tuple[str, ...] | list[str]) -> str:
        return f"| {' | '.join(map(_markdown, cells))} |"

    header = line([column.header for column in table.columns])
    rule = line(["--:" if column.numeric else ":--" for column in table.columns])
    caption = _markdown(f"{table.caption} {provenance}".strip())
    notes = [f"\n{_markdown(note)}" for note in table.notes if note]
    return "\n".join([caption, "", header, rule, *map(line, table.rows), *notes, ""])


def to_terminal(columns: list[Column]) -> str:
    padded = []
    for column in columns:
        cells = [one_line(cell) for cell in (column.header, *column.cells)]
        width = max(map(len, cells))
        padded.append([cell.rjust(width) if column.numeric else cell.ljust(width) for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def one_line(text: str) -> str:
    return _CONTROL.sub(" ", text)


def _markdown(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    escaped = _MARKDOWN_MARKUP.sub(lambda found: entities.get(found[0], f"\\{found[0]}"), one_line(text))
    return f"**{escaped}**" if isinstance(text, Best) else escaped
