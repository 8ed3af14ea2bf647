"""`bgm match` on generated pairs: random order, float64 scores, and an id on each side for every 50 pairs."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm, ratio

PAIRS_PER_ID = 50
ROW_GROUP = 1_000_000


def _write_pairs(path: Path, count: int, ids: str) -> None:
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


def match(workdir: Workdir) -> Rows:
    """The whole command on Parquet files of 5 and 50 million pairs."""
    yield "ids", "5 million, s", "50 million, s", "ratio", "peak, GB"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        pairs, usages = Path(folder) / "pairs.parquet", []
        for ids in ("text", "integer"):
            for count in (1000, 5_000_000, 50_000_000):  # The first compiles, which would flatter the ratio.
                _write_pairs(pairs, count, ids)
                usages.append(bgm(None, "match", pairs, "-o", Path(folder) / "matches.csv"))
            small, large = usages[-2:]
            growth = ratio(large.seconds / small.seconds)
            yield (
                ids,
                f"{small.seconds:.1f}",
                f"{large.seconds:.1f}",
                growth,
                ratio(large.gigabytes),
            )
