"""The ways in which people save one table."""

import csv
import gzip
import io
import re

import pandas as pd


def as_csv(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def padded(rows, *cells):
    return [*cells, *[""] * (len(rows[0]) - len(cells))]


FORMS = {
    "plain": as_csv,
    "bom": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_csv(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "cp1252": lambda rows: as_csv(rows).encode("cp1252"),
    **{f"separator {mark!r}": lambda rows, mark=mark: as_csv(rows, mark) for mark in ";\t|#%"},
    "excel's hint": lambda rows: "sep=;\n" + as_csv(rows, ";"),
    "quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "spaced": lambda rows: re.sub('","', '" , "', as_csv(rows, quoting=csv.QUOTE_ALL)),
    "crlf": lambda rows: as_csv(rows, lineterminator="\r\n"),
    "cr": lambda rows: as_csv(rows, lineterminator="\r"),
    "no last line feed": lambda rows: as_csv(rows).rstrip(),
    "empty rows": lambda rows: as_csv([[], *rows[:2], [" "], padded(rows), *rows[2:], padded(rows), []]),
    "title": lambda rows: "Export of May, final\n\n" + as_csv(rows, ";"),
    "padded title": lambda rows: as_csv([padded(rows, "Export"), *rows]),
    "details": lambda rows: as_csv([["Made", "today"], ["Rows", "3"], ["By", "hand"], [], *rows]),
    "capitals": lambda rows: as_csv([[f"{name.upper()} " for name in rows[0]], *rows[1:]]),
    "columns reversed": lambda rows: as_csv(row[::-1] for row in rows),
    "trailing separator": lambda rows: as_csv([*row, ""] for row in rows),
    "pandas' index": lambda rows: frame(rows).to_csv(),
    "pandas' index read again": lambda rows: frame(rows).reset_index(names="Unnamed: 0").to_csv(index=False),
    "gzip": lambda rows: gzip.compress(as_csv(rows).encode("utf-16")),
    "parquet": lambda rows: frame(rows).to_parquet(),
    "gzipped parquet": lambda rows: gzip.compress(frame(rows).to_parquet()),
}


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
