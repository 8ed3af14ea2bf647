"""The encoder against sentence-transformers, and the measures against the bare product plus the write."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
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
from bgm_bench.similarity.semantic.blocks import Side
from bgm_bench.similarity.semantic.built_in import LOCAL_FASTTEXT
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.encoder import Recipe, Vectors
from bgm_bench.similarity.semantic.extra import missing_extra
from bgm_bench.similarity.semantic.graphs import EmbeddedScope, score
from bgm_bench.similarity.semantic.measures import POOLED_MEASURES
from bgm_bench.similarity.semantic.models import Model, resolve_model, resolve_models
from scripts.bench.common import Rows, ratio, seconds

_ENCODED_TEXTS = {"name": 2048, "description": 2048}  # Short and long ones, as many as one call gets.


def _timings(dataset: Dataset, model: Model, file: Path) -> Iterator[float]:
    """For each measure, its time over that of the product and the write alone."""
    summary = summarize(dataset)
    left, right = EmbeddedScope(dataset, summary, WHOLE_PROFILE, model).vectors
    products = np.empty((len(left), len(right)), np.float32)

    def blocks(measure: str) -> Iterator[EdgeBlock]:
        names = [GraphName(WHOLE_PROFILE, model.name, measure)]
        return (block for _, block in score(dataset, summary, names, model))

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
            ratios = _timings(read_dataset(workdir.dataset(name)), model, Path(folder) / "graph.parquet")
            yield name, model.name, *map(ratio, ratios)


def encoder(workdir: Workdir) -> Rows:
    """How many times as fast as SentenceTransformer.encode at its defaults, on texts of D2. Loading aside."""
    if missing_extra("sentence_transformers"):
        yield ("Not measured: make semantic",)
        return
    import torch
    from sentence_transformers import SentenceTransformer

    from bgm_bench.similarity.semantic.arithmetic import has_bfloat16
    from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder

    torch.set_num_threads(1)
    model = resolve_model("minilm", workdir, "")
    download_model(model)
    recipes = {"float32": Recipe(), "max_tokens = 32": Recipe(max_tokens=32)}
    if has_bfloat16(torch.device("cpu")):
        recipes["bfloat16"] = Recipe(precision="bfloat16")
    peer = SentenceTransformer(str(model.location), device="cpu")
    encoders = [TransformerEncoder(model.location, recipe) for recipe in recipes.values()]
    yield "texts", "mean tokens", "its texts a second", *(f"{name} (mean cosine)" for name in recipes)
    products = read_dataset(workdir.dataset("D2"))
    for attribute, count in _ENCODED_TEXTS.items():
        texts = Side.of(products.left.texts(attribute) + products.right.texts(attribute)).texts[:count]
        theirs, their_seconds = _encoded(peer.encode, texts)
        tokens = np.mean([len(ids) for ids in peer.tokenizer(texts, truncation=True)["input_ids"]])
        cells = [
            f"{their_seconds / our_seconds:.2f} ({np.vecdot(ours, theirs).mean():.4f})"  # Unit vectors.
            for ours, our_seconds in (_encoded(each.pooled, texts) for each in encoders)
        ]
        yield f"{len(texts):,} {attribute}s", f"{tokens:.0f}", ratio(len(texts) / their_seconds), *cells


def _encoded(encode: Callable[[list[str]], Vectors], texts: list[str]) -> tuple[Vectors, float]:
    encode(texts[:2])
    start = time.perf_counter()
    return encode(texts), time.perf_counter() - start
