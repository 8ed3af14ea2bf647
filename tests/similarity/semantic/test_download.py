import hashlib
import io
import json
import zipfile

import pytest

from bgm_bench.datasets import fetch
from bgm_bench.similarity.semantic import files
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.models import PAPER_MODELS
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
            download_model(model, workdir, server.url)
    assert [start > 0 for _, start in server.requests] == [False, True]
    assert stored(workdir) == ["wiki.simple.bin"]
    assert model.path.read_bytes() == tiny_fasttext.read_bytes()


@pytest.mark.usefixtures("_tiny_shape_expected")
def test_an_archive_in_a_folder_stays(workdir, archive, tmp_path):
    model = model_of(workdir, "fasttext")
    with pytest.raises(BgmError, match=r"wiki\.simple\.zip: not in"):
        download_model(model, workdir, str(tmp_path))
    (tmp_path / "wiki.simple.zip").write_bytes(archive)
    download_model(model, workdir, str(tmp_path))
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
        download_model(model_of(workdir, "fasttext"), workdir, server.url)
    assert stored(workdir) == []


@pytest.fixture
def hub(tiny_albert, monkeypatch):
    """The hub's client, pointed at a loopback server that has the model `owner/tiny`."""
    content = {path.name: path.read_bytes() for path in tiny_albert.iterdir()}
    content |= dict.fromkeys(["pytorch_model.bin", "tf_model.h5", "openvino/model.bin"], b"not needed")
    listing = {"id": "owner/tiny", "sha": COMMIT, "siblings": [{"rfilename": name} for name in content]}
    served = {f"owner/tiny/resolve/{COMMIT}/{name}": data for name, data in content.items()}
    with serving(served | {"api/models/owner/tiny": json.dumps(listing).encode()}) as server:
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
    download_model(model, workdir, None)
    assert stored(workdir) == sorted(path.name for path in tiny_albert.iterdir())
    hub.requests.clear()
    assert graphs_of(model, ["euclidean"])["euclidean"].any()
    assert hub.requests == []


def test_an_unknown_hub_name_gets_a_message(workdir, hub):
    with pytest.raises(BgmError, match=r"owner/typo could not be fetched .*404"):
        download_model(model_of(workdir, "own", "owner/typo"), workdir, None)
