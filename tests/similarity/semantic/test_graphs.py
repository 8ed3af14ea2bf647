"""The real libraries on tiny models, against scipy and POT pair by pair."""

import json
import logging
import pickle
import platform
import shutil
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import bgm_bench
from bgm_bench.datasets.sample import generate_sample
from bgm_bench.datasets.store import summarize
from bgm_bench.graph.names import GraphName
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic import cache
from bgm_bench.similarity.semantic.embedder import Embedder
from bgm_bench.similarity.semantic.encoder import Recipe
from bgm_bench.similarity.semantic.fasttext_encoder import FastTextEncoder, split_words
from bgm_bench.study import generate
from bgm_bench.study.plan import make_plan
from bgm_bench.study.selection import select
from bgm_bench.support.errors import BgmError
from tests.similarity.semantic.tools import (
    DATASET,
    LEFT,
    POOLED_REFERENCES,
    RIGHT,
    dataset_of,
    graphs_of,
    model_of,
)

MEASURES = [*POOLED_REFERENCES, "wmd"]


def assert_graphs_follow(model, pooled, tokens):
    import ot

    def expected(measure, a, b):
        if not (a.strip() and b.strip()):
            return 0
        if measure == "wmd":
            return 1 / (1 + ot.emd2([], [], cdist(tokens(a), tokens(b))))
        return POOLED_REFERENCES[measure](pooled(a).astype(float), pooled(b).astype(float))

    for measure, scores in graphs_of(model, MEASURES).items():
        reference = [[expected(measure, a, b) for b in RIGHT] for a in LEFT]
        np.testing.assert_allclose(scores, reference, atol=1e-5, err_msg=measure)
        assert scores[2, 0] == scores[4, 0] == 1


def test_words_are_split_as_in_the_study():
    assert (
        " | ".join(split_words("Dr.No(1962), OK?! a-b")) == "Dr | .No | ( | 1962 | ) | , | OK | ? | ! | a-b"
    )


def test_fasttext_averages_raw_word_vectors(workdir, tiny_fasttext):
    import fasttext

    loaded = fasttext.load_model(str(tiny_fasttext))

    def tokens(text):
        return np.array([loaded[word] for word in split_words(text)])

    assert_graphs_follow(model_of(workdir, "tiny", tiny_fasttext), lambda text: tokens(text).mean(0), tokens)


@pytest.mark.parametrize(
    ("pooling", "pool"),
    [
        ("cls", lambda states: states[0]),
        ("max", lambda states: states.max(0)),
        ("mean", lambda states: states.mean(0)),
        (None, lambda states: states.mean(0)),
    ],
)
def test_a_transformer_pools_its_last_layer(workdir, tiny_albert, pooling, pool):
    from transformers import AutoModel, AutoTokenizer

    tokenizer, network = AutoTokenizer.from_pretrained(tiny_albert), AutoModel.from_pretrained(tiny_albert)
    states = {
        text: network(**tokenizer(text, return_tensors="pt")).last_hidden_state[0].detach().numpy()
        for text in LEFT + RIGHT
    }
    model = model_of(workdir, "tiny", tiny_albert, pooling=pooling)
    assert_graphs_follow(model, lambda text: pool(states[text]), lambda text: states[text][1:-1])


def test_a_text_is_cut_at_512_tokens(workdir, tiny_albert):
    dataset = dataset_of(["a" * 510], ["a" * 510 + "b" * 99, "a" * 509 + "b"])
    graphs = graphs_of(model_of(workdir, "tiny", tiny_albert, pooling="cls"), ["euclidean", "wmd"], dataset)
    for ((same, different),) in graphs.values():
        assert different < 0.9999 < same


def test_the_studys_albert_gets_no_closing_marker_after_a_cut_text(tiny_albert):
    import torch
    from transformers import AutoModel, AutoTokenizer

    from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder

    tokenizer, network = AutoTokenizer.from_pretrained(tiny_albert), AutoModel.from_pretrained(tiny_albert)
    texts = ["desk", "a" * 509 + "b", "a" * 510 + "b", "a" * 510 + "e" * 99]
    expected = [
        network(torch.tensor([tokenizer.encode(text)[:512]])).last_hidden_state[0, 0].detach().numpy()
        for text in texts
    ]
    encoder = TransformerEncoder(tiny_albert, Recipe("cls", closing_marker=False))
    np.testing.assert_allclose(encoder.pooled(texts), expected, atol=1e-4)
    assert [len(bag) for bag in encoder.tokens(texts).bags] == [4, 510, 511, 511]


def test_a_prompt_comes_first_and_counts_towards_the_token_limit(workdir, tiny_albert):
    plain = Embedder(model_of(workdir, "tiny", tiny_albert))
    prompted = Embedder(model_of(workdir, "tiny", tiny_albert, prompt="oak ", max_tokens=10))
    np.testing.assert_allclose(
        prompted.vectors(["a", "desk lamp"]), plain.vectors(["oak a", "oak desk"]), atol=1e-5
    )
    with pytest.raises(BgmError, match="takes 512 tokens at most, not 513"):
        Embedder(model_of(workdir, "tiny", tiny_albert, max_tokens=513)).vectors(["a"])


def test_bfloat16_is_used_only_where_the_processor_has_it(minilm, monkeypatch, caplog):
    from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder

    def vectors(precision, **instructions):
        monkeypatch.setattr("torch.cpu.get_capabilities", lambda: instructions)
        return TransformerEncoder(minilm, Recipe(precision=precision)).pooled(["blue kettle"])[0]

    exact, rounded = vectors("float32", amx_bf16=True), vectors("bfloat16", amx_bf16=True)
    assert rounded.dtype == np.float32 and 1e-4 < np.linalg.norm(exact - rounded) < 0.03
    assert not caplog.text
    np.testing.assert_array_equal(vectors("bfloat16", avx2=True), exact)
    assert "no bfloat16 arithmetic" in caplog.text


def test_embedding_jobs_fill_the_cache_between_them(workdir, tiny_albert, monkeypatch):
    from bgm_bench.similarity.semantic.transformer_encoder import TransformerEncoder

    calls, pooled = [], TransformerEncoder.pooled
    monkeypatch.setattr(
        TransformerEncoder, "pooled", lambda self, texts: calls.append(texts) or pooled(self, texts)
    )
    monkeypatch.setattr(generate, "_SECONDS_PER_EMBEDDING_JOB", 8)
    study = select("demo", workdir=workdir.root, graphs="name.tiny.*", models=f"tiny={tiny_albert}")
    bgm_bench.load_dataset("sample", workdir=workdir.root)
    graphs = make_plan(study).graphs
    for job in (jobs := generate.embedding_jobs(graphs)):
        job.run()
    assert len(calls) == len(jobs) > 2
    assert sum(map(len, calls)) == len(set().union(*calls))
    generate.generate(graphs, force=False)
    assert len(calls) == len(jobs) and all(graph.is_done() for graph in graphs)


def test_the_device_is_chosen_by_a_setting(monkeypatch):
    from bgm_bench.similarity.semantic import transformer_encoder as module

    monkeypatch.setattr(module.torch.cuda, "device_count", lambda: 2)
    monkeypatch.setattr(module.torch.backends.mps, "is_available", lambda: False)
    cards = [SimpleNamespace(uuid="a1"), SimpleNamespace(uuid="b2")]
    monkeypatch.setattr(module.torch.cuda, "get_device_properties", cards.__getitem__)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    monkeypatch.setattr(module, "take_turn", lambda devices, _: devices)
    chosen = [module.choose_device(wanted, 1) for wanted in ("auto", "cuda:1", "cpu")]
    assert chosen == [{"cuda:0": "GPU-a1", "cuda:1": "GPU-b2"}, {"cuda:1": "GPU-b2"}, "cpu"]
    with pytest.raises(BgmError, match="no device 'cuda:2'"):
        module.choose_device("cuda:2", 1)


def test_minilm_gives_its_own_vectors_whatever_the_batch(minilm):
    from bgm_bench.similarity.semantic.transformer_encoder import SentenceTransformer, TransformerEncoder

    texts = generate_sample().right.texts("name")[:60]
    encoder = TransformerEncoder(minilm, Recipe())
    together = encoder.pooled(texts)
    np.testing.assert_allclose(together, SentenceTransformer(str(minilm)).encode(texts), atol=1e-6)
    np.testing.assert_array_equal(encoder.pooled(texts[::-1])[::-1], together)
    np.testing.assert_array_equal([encoder.pooled([text])[0] for text in texts[:5]], together[:5])


@pytest.fixture
def embedded(monkeypatch):
    """Every text that fastText is given."""
    texts, pooled = [], FastTextEncoder.pooled
    monkeypatch.setattr(FastTextEncoder, "pooled", lambda self, new: texts.extend(new) or pooled(self, new))
    monkeypatch.setattr(cache, "TEXTS_PER_FILE", 2)
    return texts


def test_each_distinct_text_is_embedded_once(workdir, tiny_fasttext, embedded):
    model = model_of(workdir, "tiny", tiny_fasttext)
    first = graphs_of(model, POOLED_REFERENCES)
    np.testing.assert_equal(graphs_of(model, POOLED_REFERENCES), first)
    graphs_of(model, ["cosine"], dataset_of(["oak table", "new"], LEFT))
    assert sorted(embedded) == sorted({*filter(str.strip, LEFT + RIGHT), "new"})


def test_a_damaged_cache_file_is_made_again(workdir, tiny_fasttext, embedded):
    model = model_of(workdir, "tiny", tiny_fasttext)
    first = graphs_of(model, ["cosine"])
    embedded.clear()
    file = next(workdir.embeddings.rglob("*.parquet"))
    file.write_bytes(file.read_bytes()[:-20])
    np.testing.assert_equal(graphs_of(model, ["cosine"]), first)
    assert 1 <= len(embedded) <= 2


def test_a_side_without_the_attribute_gives_empty_graphs(workdir, tiny_fasttext):
    for scores in graphs_of(
        model_of(workdir, "tiny", tiny_fasttext), MEASURES, dataset_of(LEFT, [""])
    ).values():
        assert scores.tolist() == [[0]] * len(LEFT)


def test_wmd_says_how_long_it_will_take(workdir, tiny_fasttext, caplog):
    with caplog.at_level(logging.INFO):
        graphs_of(model_of(workdir, "tiny", tiny_fasttext), ["wmd"])
    assert "name.tiny.wmd: 16 pairs of distinct texts will take about 0:00:" in caplog.text


def test_damaged_weights_get_a_message(workdir, tiny_albert, tmp_path):
    weights = shutil.copytree(tiny_albert, tmp_path / "copy") / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:-100])
    with pytest.raises(BgmError, match="copy cannot be loaded"):
        graphs_of(model_of(workdir, "tiny", weights.parent), ["cosine"])


SCORE_LOCALLY = """
import logging, pickle, sys
from bgm_bench.similarity.semantic.graphs import score
logging.basicConfig(level="INFO")
with open(sys.argv[1], "rb") as file:
    print([block.weights.tolist() for _, block in score(*pickle.load(file))])
"""


def test_fasttext_local_is_trained_once_by_two_processes_and_is_repeatable(workdir, tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_PERTURB_", "1")  # Uninitialised memory then holds huge numbers.
    model = model_of(workdir, "fasttext-local")
    job = DATASET, summarize(DATASET), [GraphName("all", model.name, "euclidean")], model
    (tmp_path / "job").write_bytes(pickle.dumps(job))
    command = [sys.executable, "-c", SCORE_LOCALLY, tmp_path / "job"]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) for _ in range(2)]
    (first, first_log), (second, second_log) = (process.communicate() for process in processes)
    assert (first_log + second_log).count(b"Training fastText") == 1
    assert json.loads(first) == json.loads(second)
    assert {path.suffix for path in workdir.root.rglob("*") if path.is_file()} == {".bin", ".parquet"}
    if platform.libc_ver()[0] == "glibc":
        anew = graphs_of(model_of(Workdir(tmp_path / "other"), model.name), ["euclidean"], scope="all")
        assert [anew["euclidean"].ravel().tolist()] == json.loads(first)


def test_planning_imports_no_heavy_library(tmp_path):
    code = """
import sys
from pathlib import Path
from bgm_bench.similarity.semantic import download, graphs, models
from bgm_bench.settings.file import load_study
from bgm_bench.settings.workdir import Workdir
for model in models.resolve_models(load_study("paper"), Workdir(Path())).values():
    model.obstacle("wmd"), model.memory_bytes()
print(sorted({"torch", "fasttext", "transformers", "ot"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip() == "[]"
