"""Tiny models in the real formats. They show that the code works, not how well the study's models do."""

import socket

import pytest

from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.models import resolve_model
from tests.similarity.semantic.tools import LEFT, RIGHT


@pytest.fixture(autouse=True)
def _empty_hub_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    resolve = socket.getaddrinfo

    def resolve_loopback(host, *arguments, **options):
        if host != "127.0.0.1":
            pytest.fail(f"went to the network, for {host}")
        return resolve(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", resolve_loopback)


@pytest.fixture
def workdir(tmp_path):
    return Workdir(tmp_path / "work")


@pytest.fixture(scope="session")
def tiny_fasttext(tmp_path_factory):
    fasttext = pytest.importorskip("fasttext", reason="fastText needs a C++ compiler on this system")
    folder = tmp_path_factory.mktemp("fasttext")
    (folder / "text").write_text("\n".join((LEFT + RIGHT) * 20), encoding="utf-8")
    # With fewer than 11 threads, fastText leaves part of its matrix uninitialised.
    model = fasttext.train_unsupervised(
        str(folder / "text"), dim=10, minCount=1, bucket=500, thread=11, t=1, verbose=0
    )
    model.save_model(str(folder / "tiny.bin"))
    return folder / "tiny.bin"


@pytest.fixture(scope="session")
def tiny_albert(tmp_path_factory):
    import torch
    from tokenizers import Tokenizer, models, processors
    from transformers import AlbertConfig, AlbertForMaskedLM, PreTrainedTokenizerFast

    pieces = ["<pad>", "<unk>", "[CLS]", "[SEP]", *sorted(set("".join(LEFT + RIGHT)))]
    tokenizer = Tokenizer(models.Unigram([(piece, -1.0) for piece in pieces], unk_id=1))
    tokenizer.post_processor = processors.TemplateProcessing(
        single="[CLS] $A [SEP]", special_tokens=[("[CLS]", 2), ("[SEP]", 3)]
    )
    folder = tmp_path_factory.mktemp("albert")
    PreTrainedTokenizerFast(tokenizer_object=tokenizer, pad_token="<pad>").save_pretrained(folder)
    torch.manual_seed(0)
    config = AlbertConfig(
        vocab_size=len(pieces),
        embedding_size=8,
        hidden_size=32,
        num_hidden_layers=2,
        num_attention_heads=2,
        intermediate_size=32,
        initializer_range=0.3,
    )
    AlbertForMaskedLM(config).save_pretrained(folder)
    return folder


@pytest.fixture(scope="session")
def downloaded_minilm(tmp_path_factory):
    """The built-in model, fetched from the real hub."""
    from huggingface_hub import HfApi

    model = resolve_model("minilm", Workdir(tmp_path_factory.mktemp("minilm")), "")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", False)
        patch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(model.workdir.root / "hub"))
        try:
            HfApi().model_info(model.source, timeout=10)
        except Exception as error:  # Each HTTP library has its own.
            pytest.skip(f"the Hugging Face hub is out of reach ({type(error).__name__})")
        download_model(model)
    return model


@pytest.fixture(scope="session")
def minilm(downloaded_minilm):
    return downloaded_minilm.path
