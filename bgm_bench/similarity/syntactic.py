"""The syntactic graphs: which there are, which share their work, and their edges."""

from collections.abc import Iterator, Sequence

from bgm_bench.datasets.model import Dataset
from bgm_bench.graph.model import EdgeBlock
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName
from bgm_bench.settings.model import TextRules
from bgm_bench.similarity import ngram_graph_measures, ngram_graphs, ngram_vectors, strings, text_bags
from bgm_bench.similarity.ngram_models import MODELS

TEXT_MODEL = "text"


def schema_based_names(attribute: str) -> list[GraphName]:
    # Alphabetical, like the published rows: of two graphs that are alike, cleaning keeps the earlier.
    measures = sorted(strings.MEASURES | text_bags.MEASURES)
    return [GraphName(attribute, TEXT_MODEL, measure) for measure in measures]


def schema_agnostic_names() -> list[GraphName]:
    forms = {**ngram_vectors.MEASURES, "graph": ngram_graph_measures.MEASURES}
    return [
        GraphName(WHOLE_PROFILE, f"{model}-{form}", measure)
        for model in MODELS
        for form, measures in forms.items()
        for measure in measures
    ]


def score(
    dataset: Dataset, names: Sequence[GraphName], rules: TextRules
) -> Iterator[tuple[GraphName, EdgeBlock]]:
    """For graphs of one scope and model: each one's blocks, in the order of their left nodes."""
    scope, model, _ = names[0]
    if model == TEXT_MODEL:
        texts = dataset.left.texts(scope), dataset.right.texts(scope)
        for name in names:
            scorer = strings.score_strings if name.measure in strings.MEASURES else text_bags.score_text_bags
            yield from ((name, block) for block in scorer(*texts, name.measure))
        return

    grams, form = model.split("-")
    profiles = dataset.left.values(scope), dataset.right.values(scope)
    if form == "graph":
        graphs = ngram_graphs.build_graphs(*profiles, MODELS[grams], rules)
        for measure, block in ngram_graph_measures.score_graphs(graphs, [name.measure for name in names]):
            yield GraphName(scope, model, measure), block
    else:
        vectors = ngram_vectors.vectorize(*profiles, MODELS[grams], rules)
        for name in names:
            yield from ((name, block) for block in ngram_vectors.score_vectors(*vectors, form, name.measure))
