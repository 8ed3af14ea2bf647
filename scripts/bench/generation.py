"""Scoring against scipy and rapidfuzz, without the Parquet write."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist
from scipy.sparse import csr_array

from bgm_bench.datasets.store import read_dataset
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity import ngram_graph_measures, ngram_graphs, ngram_vectors, strings
from bgm_bench.similarity.ngram_models import MODELS
from scripts.bench.common import Rows, ratio, seconds


def _drained(blocks: Callable[..., Iterator[object]], *arguments: object) -> float:
    return seconds(lambda: deque(blocks(*arguments), maxlen=0), budget=0.2)


def _product(left: csr_array, right: csr_array) -> float:
    return seconds(lambda: left @ right.T, budget=0.2)


def ngrams(workdir: Workdir) -> Rows:
    """Time from the matrices to a graph's edges, over that of scipy's sparse product of the same matrices."""
    vectors = [("tf", "cosine"), ("tfidf", "generalized-jaccard"), ("tfidf", "arcs")]
    yield (
        "model",
        *(f"{weighting}.{measure}" for weighting, measure in vectors),
        "graph.value",
        "graph, each of 4",
    )
    for name in ("D2", "D4"):
        dataset = read_dataset(workdir.dataset(name))
        profiles = dataset.left.values("all"), dataset.right.values("all")
        for label, model in MODELS.items():
            left, right = ngram_vectors.vectorize(*profiles, model, "paper")
            product = _product(left.counts, right.counts)
            ratios = [
                _drained(ngram_vectors.score_vectors, left, right, *options) / product for options in vectors
            ]
            graphs = ngram_graphs.build_graphs(*profiles, model, "paper")
            product = _product(graphs.left, graphs.right)
            for measures in (["value"], ngram_graph_measures.MEASURES):
                ratios.append(
                    _drained(ngram_graph_measures.score_graphs, graphs, measures) / len(measures) / product
                )
            yield f"{name} {label}", *(ratio(value) for value in ratios)


def characters(workdir: Workdir) -> Rows:
    """Time from the texts to a graph's edges, over that of rapidfuzz's Levenshtein `cdist` on them."""
    yield "texts", "cdist, s", *strings.MEASURES
    for name, attribute, n_left in (("D4", "title", None), ("D5", "title", None), ("D7", "abstract", 100)):
        dataset = read_dataset(workdir.dataset(name))
        left, right = (list(filter(None, side.texts(attribute))) for side in (dataset.left, dataset.right))
        left = left[:n_left]  # All of D7 would take minutes.
        baseline = seconds(partial(cdist, left, right, scorer=Levenshtein.normalized_similarity))
        times = (_drained(strings.score_strings, left, right, measure) for measure in strings.MEASURES)
        yield f"{name} {attribute}", f"{baseline:.2f}", *(ratio(time / baseline) for time in times)
