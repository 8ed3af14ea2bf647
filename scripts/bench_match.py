"""Time and peak memory of `bgm match` on generated Parquet files of 5 and 50 million pairs (Linux, macOS).

Pairs come in random order with float64 scores, and each side has one id for every 50 pairs.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

PAIRS_PER_ID = 50
ROW_GROUP = 1_000_000
MOST_GIGABYTES = 3
MOST_TIME_RATIO = 12


def write_pairs(path: Path, count: int, ids: str) -> None:
    random = np.random.default_rng(0)

    def side(size: int, prefix: str) -> pa.Array:
        numbers = pa.array(random.integers(count // PAIRS_PER_ID, size=size))
        return numbers if ids == "integer" else pc.binary_join_element_wise(prefix, numbers.cast("str"), "-")

    def group(size: int) -> pa.Table:
        return pa.table(
            {"left": side(size, "customer"), "right": side(size, "account"), "weight": random.random(size)}
        )

    with pq.ParquetWriter(path, group(1).schema) as writer:
        for start in range(0, count, ROW_GROUP):
            writer.write_table(group(min(ROW_GROUP, count - start)))


def measure(folder: Path, count: int, ids: str) -> tuple[float, float, float]:
    """Seconds, processor seconds and gigabytes of the whole command."""
    pairs = folder / "pairs.parquet"
    write_pairs(pairs, count, ids)
    command = [Path(sys.executable).with_name("bgm"), "match", pairs, "-o", folder / "matches.csv"]
    started = time.perf_counter()
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException("bgm match failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak


@click.command(help=__doc__)
@click.option("--ids", type=click.Choice(["text", "integer"]), default="text", show_default=True)
def main(ids: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), 1000, ids)  # Compiles the kernels, which would flatter the ratio.
        results = {count: measure(Path(folder), count, ids) for count in (5_000_000, 50_000_000)}
    for count, (seconds, busy, gigabytes) in results.items():
        print(f"{count:>10,} pairs, {ids} ids: {seconds:5.1f} s ({busy:.1f} s busy), {gigabytes:.2f} GB")
    (short, _, _), (long, _, peak) = results.values()
    print(f"Time ratio: {long / short:.1f}")
    if peak >= MOST_GIGABYTES or long > MOST_TIME_RATIO * short:
        raise click.ClickException(
            f"The aim is under {MOST_GIGABYTES} GB and a ratio of {MOST_TIME_RATIO} at most."
        )


if __name__ == "__main__":
    main()
