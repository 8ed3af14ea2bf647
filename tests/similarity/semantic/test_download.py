import hashlib
import io
import json
import re
import zipfile

import pytest

import bgm_bench
from bgm_bench.datasets import fetch
from bgm_bench.similarity.semantic import files
from bgm_bench.similarity.semantic.built_in import PAPER_MODELS
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.embedder import Embedder
from bgm_bench.support.errors import BgmError
from tests.datasets.server import serving
from tests.similarity.semantic.tools import graphs_of, model_of

COMMIT = "1" * 40


@pytest.fixture
def archive(tiny_fasttext):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as zipped:
        zipped.write(tiny_fasttext, "wiki.simple.bin")
        zipped.writestr("wiki.simple.vec", bytes(200_000))
    return content.getvalue()


@pytest.fixture
def _tiny_shape_expected(tiny_fasttext, monkeypatch):
    tiny = PAPER_MODELS["fasttext"]._replace(architecture=files.fasttext_architecture(tiny_fasttext))
    monkeypatch.setitem(PAPER_MODELS, "fasttext", tiny)


def stored(workdir):
    return sorted(path.name for path in workdir.root.rglob("*") if path.is_file())


@pytest.mark.usefixtures("_tiny_shape_expected")
def test_the_archive_is_resumed_unpacked_and_deleted(workdir, archive, tiny_fasttext, monkeypatch):
    monkeypatch.setattr(fetch, "_PAUSES", (0,))
    model = model_of(workdir, "fasttext")
    with serving({"wiki.simple.zip": archive}) as server:
        server.faults = ["cut"]
        for _ in range(2):
            download_model(model, server.url)
    assert [start > 0 for _, start in server.requests] == [False, True]
    assert stored(workdir) == ["wiki.simple.bin"]
    assert model.path.read_bytes() == tiny_fasttext.read_bytes()


@pytest.mark.usefixtures("_tiny_shape_expected")
def test_an_archive_in_a_folder_stays(workdir, archive, tmp_path):
    model = model_of(workdir, "fasttext")
    with pytest.raises(BgmError, match=r"wiki\.simple\.zip: not in"):
        download_model(model, str(tmp_path))
    (tmp_path / "wiki.simple.zip").write_bytes(archive)
    download_model(model, str(tmp_path))
    assert model.obstacle("cosine") is None
    assert (tmp_path / "wiki.simple.zip").read_bytes() == archive


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda archive: archive, "is not the study's"),
        (lambda archive: archive[:-30], "cut off"),
        (lambda archive: archive[:999] + b"flipped" + archive[1006:], "damaged"),
        (lambda archive: archive.replace(b"simple.bin", b"others.bin"), "holds no wiki"),
    ],
)
def test_a_wrong_archive_leaves_nothing(workdir, archive, spoil, message):
    with serving({"wiki.simple.zip": spoil(archive)}) as server, pytest.raises(BgmError, match=message):
        download_model(model_of(workdir, "fasttext"), server.url)
    assert stored(workdir) == []


@pytest.fixture
def hub(tiny_albert, monkeypatch):
    """The hub's client, pointed at a loopback server that has the model `owner/tiny`."""
    content = {path.name: path.read_bytes() for path in tiny_albert.iterdir()}
    content |= dict.fromkeys(["pytorch_model.bin", "tf_model.h5", "openvino/model.bin"], b"not needed")
    content["bpe.codes"] = b"a b 1"
    listing = {"id": "owner/tiny", "sha": COMMIT, "siblings": [{"rfilename": name} for name in content]}
    served = {f"owner/tiny/resolve/{COMMIT}/{name}": data for name, data in content.items()}
    served |= {f"api/models/owner/tiny{pin}": json.dumps(listing).encode() for pin in ("", "/revision/v1")}
    with serving(served) as server:
        server.headers = lambda data: {"ETag": hashlib.sha256(data).hexdigest(), "X-Repo-Commit": COMMIT}
        for setting, value in {
            "ENDPOINT": server.url,
            "HUGGINGFACE_CO_URL_TEMPLATE": server.url + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DISABLE_TELEMETRY": True,
            "HF_HUB_DISABLE_IMPLICIT_TOKEN": True,
        }.items():
            monkeypatch.setattr(f"huggingface_hub.constants.{setting}", value)
        yield server


def test_a_hub_model_is_fetched_in_one_format_and_then_used_offline(workdir, hub, tiny_albert):
    model = model_of(workdir, "own", "owner/tiny")
    download_model(model)
    assert set(stored(workdir)) == {path.name for path in tiny_albert.iterdir()} | {"bpe.codes", ".revision"}
    assert model.identity() == model_of(workdir, "own", tiny_albert).identity()
    hub.requests.clear()
    assert graphs_of(model, ["euclidean"])["euclidean"].any()
    assert hub.requests == []


def test_an_unknown_hub_name_gets_a_message(workdir, hub):
    with pytest.raises(BgmError, match=r"owner/typo could not be fetched .*404"):
        download_model(model_of(workdir, "own", "owner/typo"))


def test_a_pinned_revision_is_asked_for_and_kept_apart(workdir, hub):
    pinned = model_of(workdir, "own", "owner/tiny", revision="v1")
    download_model(pinned)
    assert hub.requests[0][0].startswith("/api/models/owner/tiny/revision/v1")
    assert pinned.revision == COMMIT
    assert model_of(workdir, "own", "owner/tiny").file_fault()
    with pytest.raises(BgmError, match=r"404.* the revision 'v2'"):
        download_model(model_of(workdir, "own", "owner/tiny", revision="v2"))


def test_only_the_named_graphs_model_is_fetched_and_its_results_have_the_revision(workdir, hub):
    chosen = {"workdir": workdir.root, "graphs": "name.own.cosine", "algorithms": "UMC"}
    chosen["models"] = ["own=owner/tiny", "unused=owner/typo"]
    stages = ["download", "generate", "sweep"]
    assert not bgm_bench.run_study("demo", stages, fetch_models=True, jobs=1, **chosen).failures
    assert bgm_bench.read_results("demo", **chosen)["model_revision"].tolist() == [COMMIT]


def test_minilm_comes_from_the_hub_with_its_modules_and_revision(downloaded_minilm):
    assert downloaded_minilm.obstacle("cosine") is None
    assert re.fullmatch("[0-9a-f]{40}", downloaded_minilm.revision)
    texts = ["a red kettle", "scarlet teapot", "tax law"]
    (vectors,) = Embedder(downloaded_minilm).vectors(texts)
    itself, alike, unlike = vectors @ vectors[0]
    assert itself == pytest.approx(1) and alike > unlike + 0.2
