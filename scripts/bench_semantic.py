"""Times the measures on pooled vectors against the bare matrix product plus the Parquet write.

Usage: python scripts/bench_semantic.py --config STUDY [--workdir DIR] [-d DATASET]

It runs on one thread, on the whole profiles of datasets that are imported already, for each of the
study's models. Vectors come from the cache, which a first, untimed pass fills; reading it is timed.
"""

import argparse
import tempfile
import timeit
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import read_dataset, summarize
from bgm_bench.graph import EdgeBlock
from bgm_bench.graph_file import graph_writer
from bgm_bench.names import WHOLE_PROFILE, GraphName
from bgm_bench.similarity.semantic.graphs import EmbeddedScope, score
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from bgm_bench.similarity.semantic.models import Model, resolve_models
from bgm_bench.study_file import load_study
from bgm_bench.workdir import Workdir


def timings(
    dataset: Dataset, model: Model, workdir: Workdir, file: Path
) -> Iterator[tuple[str, float, float]]:
    """Each measure with its seconds, and those of the product and the write alone."""
    summary = summarize(dataset)
    left, right = EmbeddedScope(dataset, summary, WHOLE_PROFILE, model, workdir).vectors
    products = np.empty((len(left), len(right)), np.float32)

    def blocks(measure: str) -> Iterator[EdgeBlock]:
        names = [GraphName(WHOLE_PROFILE, model.name, measure)]
        return (block for _, block in score(dataset, summary, names, model, workdir))

    def write(graph: Iterable[EdgeBlock]) -> None:
        with graph_writer(file, dataset.shape, "benchmark", normalize=False) as writer:
            for block in graph:
                writer.append(block)

    def generate(measure: str) -> None:
        write(blocks(measure))

    for measure in POOLED_MEASURES:
        work = (
            partial(generate, measure),
            partial(np.matmul, left, right.T, out=products),
            partial(write, list(blocks(measure))),
        )
        with threadpool_limits(1):
            ours, product, writing = (min(timeit.repeat(step, number=1, repeat=5)) for step in work)
        yield measure, ours, product + writing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--config", required=True)
    parser.add_argument("--workdir", type=Path, default=Path())
    parser.add_argument("-d", "--dataset", action="append", help="by default, all of the study's")
    arguments = parser.parse_args()
    study, workdir = load_study(arguments.config), Workdir(arguments.workdir)
    print("| Dataset | Graph | Seconds | Product and write | Ratio |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=workdir.root) as folder:
        for name in arguments.dataset or study.datasets:
            dataset = read_dataset(workdir.dataset(name))
            for model in resolve_models(study, workdir).values():
                for measure, ours, bare in timings(dataset, model, workdir, Path(folder) / "graph.parquet"):
                    graph = GraphName(WHOLE_PROFILE, model.name, measure)
                    print(f"| {name} | {graph} | {ours:.3f} | {bare:.3f} | {ours / bare:.2f} |", flush=True)


if __name__ == "__main__":
    main()
