"""The measures on pooled vectors against the bare matrix product plus the Parquet write."""

import tempfile
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import read_dataset, summarize
from bgm_bench.graph.file import graph_writer
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName
from bgm_bench.settings.file import load_study, with_overrides
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.graphs import EmbeddedScope, score
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from bgm_bench.similarity.semantic.models import LOCAL_FASTTEXT, Model, resolve_models
from scripts.bench.common import Rows, ratio, seconds


def _timings(dataset: Dataset, model: Model, workdir: Workdir, file: Path) -> Iterator[float]:
    """For each measure, its time over that of the product and the write alone."""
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
        ours, multiplying, writing = (seconds(step, budget=0.3) for step in work)
        yield ours / (multiplying + writing)


def semantic(workdir: Workdir, config: str) -> Rows:
    """Time from whole profiles and cached vectors to the file, over the product plus the write."""
    models = resolve_models(with_overrides(load_study(config), {}, [LOCAL_FASTTEXT], None), workdir).values()
    ready = [model for model in models if not model.obstacle("cosine")]
    if not ready:
        yield ("Not measured: make semantic",)
        return
    yield "dataset", "model", *POOLED_MEASURES
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        for name, model in product(("D1", "D2", "D4"), ready):
            ratios = _timings(
                read_dataset(workdir.dataset(name)), model, workdir, Path(folder) / "graph.parquet"
            )
            yield name, model.name, *map(ratio, ratios)
