"""Each reader on generated scores, at a usual size and at ten times that."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import io, sparse

from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows, bgm, elsewhere

_SIZES = {
    "xlsx": 10_000,
    "json": 50_000,
    "jsonl": 50_000,
    **dict.fromkeys(["feather", "zip", "spaces", "parts", "matrix", "mtx"], 200_000),
}


def _write(path: Path, count: int) -> None:
    random, side = np.random.default_rng(0), int(count**0.5)
    matrix = pd.DataFrame(random.random((side, side)).round(6)).add_prefix("a", axis=0).add_prefix("b")
    pairs = matrix.stack().rename_axis(["left", "right"]).reset_index(name="weight")
    match path.suffix[1:]:
        case "xlsx":
            pairs.to_excel(path, index=False)
        case "json" | "jsonl":
            pairs.to_json(path, orient="records", lines=path.suffix == ".jsonl")
        case "feather":
            pairs.to_feather(path)
        case "zip" | "spaces":
            pairs.to_csv(path, index=False, sep=" " if path.suffix == ".spaces" else ",")
        case "parts":
            pairs.assign(part=pairs.index % 20).to_parquet(path, partition_cols=["part"])
        case "matrix":
            matrix.to_csv(path)
        case "mtx":
            io.mmwrite(path, sparse.coo_array(matrix.to_numpy()))


def readers(workdir: Workdir) -> Rows:
    """`bgm match` as a whole. The first row is what it takes on a tiny file."""
    yield "format", "scores", "s", "GB", "ten times as many: s", "GB"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        for form, count in (("spaces", 4), *_SIZES.items()):
            cells = []
            for size in (count, 10 * count):
                path = Path(folder) / f"{size}.{form}"
                elsewhere(_write, path, size)
                usage = bgm(None, "match", path, "-t", "0.5")
                cells += [f"{usage.seconds:.1f}", f"{usage.gigabytes:.2f}"]
            yield form, f"{count:,}", *cells
