"""The estimates of `--dry-run` against real jobs of every family."""

import tempfile
import time
from importlib import import_module
from pathlib import Path

from bgm_bench.datasets.store import read_dataset
from bgm_bench.execution.job import Job
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.built_in import PAPER_MODELS
from bgm_bench.study.generate import embedding_jobs, generation_jobs
from bgm_bench.study.plan import make_plan
from bgm_bench.study.selection import select
from bgm_bench.study.sweep import sweep_jobs, unswept
from scripts.bench.common import Rows, ratio

# These load the kernels and train a model, which a study does only once.
_WARM_UP = [("D1", "name.text.jaro"), ("D4", "authors.fasttext-local.cosine")]
# The models are stand-ins, which serve for timing alone.
_JOBS = [
    ("D4", "title.text.levenshtein"),
    ("D5", "name.text.jaro"),
    ("D8", "title.text.jaccard"),
    ("D4", "all.char3-tfidf.cosine"),
    ("D8", "title.text.jaro"),
    ("D9", "title.text.levenshtein"),
    ("D10", "title.text.needleman-wunsch"),
    ("D7", "all.token1-graph.value"),
    ("D1", "name.albert-shaped.cosine"),
    ("D4", "title.fasttext-local.euclidean"),
    ("D4", "all.fasttext-local.wasserstein"),
]


def _albert_shaped(folder: Path, texts: list[str]) -> None:
    """Random weights, and a tokenizer that gives about as many tokens as an English one."""
    from tokenizers import BertWordPieceTokenizer
    from transformers import AlbertConfig, AlbertModel, PreTrainedTokenizerFast

    tokenizer = BertWordPieceTokenizer()
    tokenizer.train_from_iterator(texts, vocab_size=2000, show_progress=False)
    PreTrainedTokenizerFast(tokenizer_object=tokenizer._tokenizer, pad_token="[PAD]").save_pretrained(folder)
    shape = PAPER_MODELS["albert"].architecture
    sizes = {key: shape[key] for key in ("hidden_size", "embedding_size", "num_hidden_layers", "vocab_size")}
    AlbertModel(AlbertConfig(**sizes, num_attention_heads=12, intermediate_size=3072)).save_pretrained(folder)


def _compared(jobs: list[Job]) -> tuple[str, str]:
    start = time.process_time()
    for job in jobs:
        job.run()
    seconds = time.process_time() - start
    return (f"{seconds:.1f}", ratio(sum(job.seconds for job in jobs) / seconds)) if jobs else ("", "")


def estimates(workdir: Workdir, config: str) -> Rows:
    """CPU seconds of each stage, and the estimate over them. The sweep is the study's own."""
    yield "graph", "embedding, s", "ratio", "generating, s", "ratio", "sweeping, s", "ratio"
    with tempfile.TemporaryDirectory(dir=workdir.data) as folder:
        scratch, model = Workdir(Path(folder)), Path(folder) / "model"
        scratch.data.mkdir()
        workdir.models.mkdir(exist_ok=True)
        for kept in (workdir.dataset("any").parent, workdir.models):
            (scratch.data / kept.name).symlink_to(kept)
        dataset = read_dataset(workdir.dataset("D1"))
        _albert_shaped(model, dataset.right.texts("name"))
        import_module("bgm_bench.similarity.semantic.transformer_encoder")
        for name, pattern in (*_WARM_UP, *_JOBS):
            if workdir.dataset(name).exists():
                models = ["fasttext-local", f"albert-shaped={model}"]
                selection = select(config, workdir=scratch.root, datasets=name, graphs=pattern, models=models)
                graphs = make_plan(selection).graphs
                stages = [*_compared(embedding_jobs(graphs)), *_compared(generation_jobs(graphs, False))]
                if name == "D1" or (name, pattern) in _JOBS:
                    stages += _compared(
                        sweep_jobs(unswept(graphs, selection.algorithms, True), None, True, False)
                    )
                if (name, pattern) in _JOBS:
                    yield f"{name} {pattern}", *stages
