"""The ways in which people save one table."""

import csv
import gzip
import io
import json
import re
import zipfile

import pandas as pd


def as_csv(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def padded(rows, *cells):
    return [*cells, *[""] * (len(rows[0]) - len(cells))]


def written(write, **options):
    write(content := io.BytesIO(), **options)
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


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
    "feather": lambda rows: written(frame(rows).to_feather),
    "xlsx": lambda rows: written(frame(rows).to_excel, index=False),
    "xlsx with an index, away from the corner": lambda rows: written(
        frame(rows).to_excel, startrow=2, startcol=3
    ),
    "zip": lambda rows: zipped({"data/table.csv": as_csv(rows), "__MACOSX/data/._table.csv": "x"}),
    "zipped xlsx": lambda rows: zipped({"table.xlsx": written(frame(rows).to_excel)}),
    "json lines": lambda rows: frame(rows).to_json(orient="records", lines=True),
    **{
        f"json {orient}": lambda rows, orient=orient: frame(rows).to_json(orient=orient, indent=1)
        for orient in ("records", "columns", "index", "split")
    },
    "json table": lambda rows: frame(rows).to_json(orient="table", index=False),
    "json lists in utf-16": lambda rows: json.dumps(frame(rows).to_dict("list")).encode("utf-16"),
    "comments": lambda rows: (
        "#key=id\n# Made today, by us; "
        f"all | of it\n{as_csv(rows[:2])}# More, and, more\n{as_csv(rows[2:])}#end\n"
    ),
    "spaces": lambda rows: as_csv(rows, " ", quoting=csv.QUOTE_ALL).replace('" "', '"   "'),
    "r's row names": lambda rows: as_csv(
        [rows[0], *([k, *row] for k, row in enumerate(rows[1:], 1))], " ", quoting=csv.QUOTE_ALL
    ),
}


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
