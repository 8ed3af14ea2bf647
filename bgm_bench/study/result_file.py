"""One algorithm's measurements on one graph, as Parquet: raw counts and every timed repetition."""

from pathlib import Path

import pyarrow as pa

from bgm_bench.evaluation.quality import Outcome, Quality
from bgm_bench.study.timing import Measurement
from bgm_bench.support.storage import Stamp, UnreadableFileError, read_table, write_table

KIND = "sweep"
_SCHEMA = pa.schema(
    {
        "dataset": pa.string(),
        "graph": pa.string(),
        "algorithm": pa.string(),
        "variant": pa.string(),
        "threshold": pa.float64(),
        **dict.fromkeys(Quality._fields, pa.int64()),
        "steps": pa.int64(),
        "seconds": pa.list_(pa.float64()),
    }
)


def write_measurements(
    path: Path,
    subject: tuple[str, str, str],
    measurements: list[Measurement],
    made_from: str,
    **facts: object,
) -> None:
    """`subject` is the dataset, the graph and the algorithm."""
    rows = [
        (*subject, at.variant, at.threshold, *at.quality, steps, seconds)
        for at, steps, seconds in measurements
    ]
    write_table(path, pa.table(list(zip(*rows, strict=True)), schema=_SCHEMA), KIND, made_from, **facts)


def read_measurements(path: Path) -> tuple[list[Measurement], Stamp]:
    table, stamp = read_table(path, KIND)
    if table.schema.names != _SCHEMA.names or len(table) == 0:
        raise UnreadableFileError(path, "it does not have the columns of a sweep result")
    rows = zip(*(column.to_pylist() for column in table.columns[3:]), strict=True)
    return [
        Measurement(Outcome(variant, threshold, Quality(*counts)), steps, seconds)
        for variant, threshold, *counts, steps, seconds in rows
    ], stamp
