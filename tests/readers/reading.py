"""What the readers make of a source, in a form that is easy to compare."""

from pathlib import Path

from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import RecordSource, read_records

TABLES = Path(__file__).with_name("inputs") / "tables"


def columns_of(records):
    """As text. The ids come first, under None where they are row numbers."""
    columns = [(records.id_column, records.ids), *records.columns]
    return {name: texts(cells).to_pylist() for name, cells in columns}


def read(source, **form):
    (records,) = read_records([RecordSource(source, FileForm(**form), None)], needs_id=False)
    return columns_of(records)


def pairs_of(matches):
    return " ".join(f"{left},{right}" for left, right in zip(matches["left"], matches["right"], strict=True))
