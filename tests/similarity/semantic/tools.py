"""A small dataset, short ways to a model and its graphs, and each measure's plain definition."""

import numpy as np
from scipy import stats
from scipy.spatial import distance

from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.datasets.store import summarize
from bgm_bench.graph.names import GraphName
from bgm_bench.settings.model import Study
from bgm_bench.similarity.semantic.graphs import score
from bgm_bench.similarity.semantic.models import resolve_models

LEFT = ["Blue kettle (1.7 l)", "", "desk lamp", "Café table, oak!", "desk lamp", "lamp lamp shade", "\xa0"]
RIGHT = ["desk lamp", "kettle, blue?", "", "oak table", "kettle, blue?", "Lamp"]

POOLED_REFERENCES = {
    "cosine": lambda a, b: max(1 - distance.cosine(a, b), 0),
    "euclidean": lambda a, b: 1 / (1 + distance.euclidean(a, b)),
    "wasserstein": lambda a, b: 1 / (1 + stats.wasserstein_distance(a, b)),
}


def dataset_of(left, right):
    def collection(texts):
        profiles = [[("name", text), ("kind", "goods")] if text else [("kind", "goods")] for text in texts]
        return Collection([str(row) for row in range(len(texts))], profiles)

    return Dataset(collection(left), collection(right), np.array([[0, 0]], np.int32))


DATASET = dataset_of(LEFT, RIGHT)


def study_of(listed=(), **declared):
    return Study(name="test", datasets={"D1": {}}, semantic={"models": listed}, models=declared)


def model_of(workdir, name, path=None, **settings):
    declared = {name: {"path": path and str(path), **settings}} if path or settings else {}
    return resolve_models(study_of([name], **declared), workdir)[name]


def dense(blocks, n_right):
    degrees, right, weights = map(np.concatenate, zip(*blocks, strict=True))
    assert (weights > 0).all()
    scores = np.zeros((len(degrees), n_right), np.float32)
    scores[np.repeat(np.arange(len(degrees)), degrees), right] = weights
    return scores


def graphs_of(model, measures, dataset=DATASET, scope="name"):
    """Each measure's graph as a dense matrix."""
    names = [GraphName(scope, model.name, measure) for measure in measures]
    blocks = list(score(dataset, summarize(dataset), names, model))
    return {
        name.measure: dense([block for owner, block in blocks if owner == name], len(dataset.right))
        for name in names
    }
