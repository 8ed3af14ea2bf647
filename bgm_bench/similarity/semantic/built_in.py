"""The embedding models that need no more than their names."""

from typing import NamedTuple

from bgm_bench.settings.model import ModelKind, ModelSettings, Pooling
from bgm_bench.similarity.semantic.files import Architecture

LOCAL_FASTTEXT = "fasttext-local"
FASTTEXT_ARCHIVE = "https://dl.fbaipublicfiles.com/fasttext/vectors-wiki/wiki.simple.zip"


class PaperModel(NamedTuple):
    kind: ModelKind
    source: str
    pooling: Pooling
    architecture: Architecture


PAPER_MODELS = {
    "fasttext": PaperModel("fasttext", "wiki.simple.bin", "mean", {"dimensions": 300}),
    "albert": PaperModel(
        "sentence-transformers",
        "albert/albert-base-v2",
        "cls",
        {
            "model_type": "albert",
            "hidden_size": 768,
            "embedding_size": 128,
            "num_hidden_layers": 12,
            "vocab_size": 30_000,
            "sentence-transformers modules": False,  # They mark a model that was trained further.
        },
    ),
}
# A study that gives one of these names a `path` means a model of its own.
HUB_MODELS = {
    "minilm": ModelSettings(path="sentence-transformers/all-MiniLM-L6-v2"),
    "mpnet": ModelSettings(path="sentence-transformers/all-mpnet-base-v2"),
    "multilingual": ModelSettings(path="sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"),
    "bert": ModelSettings(path="google-bert/bert-base-uncased", pooling="cls"),
    "distilbert": ModelSettings(path="distilbert/distilbert-base-uncased", pooling="cls"),
    "roberta": ModelSettings(path="FacebookAI/roberta-base", pooling="cls"),
}
