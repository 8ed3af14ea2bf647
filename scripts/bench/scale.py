"""The largest dataset against a middling one."""

import tempfile
from pathlib import Path

import pandas as pd

from bgm_bench.graph import file as graph_file
from bgm_bench.graph.names import GraphName
from bgm_bench.settings.file import load_study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.storage import read_stamp
from scripts.bench.common import Rows, bgm, ratio

_STUDY = """
extends = '{parent}'
[sweep]
thresholds = [0.1, 0.4, 0.7]
repetitions = 1
time_at = "all"
[bah]
large_graph_factor = 1
"""


def scale(workdir: Workdir, config: str) -> Rows:
    """D10 against D5: peak GB, and ns an edge. `matching` adds all algorithms but BAH at 0.1, 0.4 and 0.7."""
    yield "graph", "million edges", "generation GB", "ns", "sweep GB", "matching ns"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        study = Path(folder) / "scale.toml"
        study.write_text(_STUDY.format(parent=load_study(config).file))
        for name in map(GraphName.parse, ("title.text.levenshtein", "all.char2-tf.cosine")):
            for dataset in ("D5", "D10"):
                chosen = "--config", study, "-d", dataset, "-g", str(name)
                idle = bgm(workdir, "status", *chosen)  # As long as it takes a process to start.
                generation, sweep = (
                    bgm(workdir, step, *chosen, "--force") for step in ("generate-graphs", "sweep")
                )
                edges = (read_stamp(workdir.graph(dataset, name), graph_file.KIND) or {})["edges"]
                results = pd.read_parquet(workdir.sweep_result("scale", dataset, name, "any").parent)
                matching = results.query("algorithm != 'BAH'")["seconds"].explode().sum()
                yield (
                    f"{dataset} {name}",
                    f"{edges / 1e6:,.1f}",
                    ratio(generation.gigabytes),
                    ratio((generation.seconds - 2 * idle.seconds) / edges * 1e9),
                    ratio(sweep.gigabytes),
                    ratio(matching / edges * 1e9),
                )
