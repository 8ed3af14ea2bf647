import json
import shutil

import pytest

from bgm_bench.datasets.store import summarize
from bgm_bench.settings.file import load_study
from bgm_bench.settings.model import SemanticSettings
from bgm_bench.similarity.semantic import extra, files
from bgm_bench.similarity.semantic.built_in import HUB_MODELS, PAPER_MODELS
from bgm_bench.similarity.semantic.encoder import Recipe
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.support.errors import BgmError
from bgm_bench.support.storage import file_digest
from tests.similarity.semantic.tools import DATASET, LEFT, dataset_of, model_of, study_of

SUMMARY = summarize(DATASET)


def test_listed_models_come_first_and_a_mere_copy_is_not_used(workdir):
    study = study_of(
        ["fasttext-local", "b"], a={"path": "a.bin"}, albert={"path": "/copy"}, b={"path": "x/y"}
    )
    assert [(name, model.kind) for name, model in resolve_models(study, workdir).items()] == [
        ("fasttext-local", "fasttext"),
        ("b", "sentence-transformers"),
        ("a", "fasttext"),
    ]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (study_of(["albret"]), "Did you mean 'albert'"),
        (study_of(**{"v1.5": {"path": "x"}}), "only letters"),
        *(
            (study_of(**{name: {"path": "x"}}), "name of a built-in one")
            for name in ("text", "char3-tf", "precomputed", "fasttext-local", "ALBERT")
        ),
        (study_of(albert={"path": "x", "pooling": "mean"}), "pooling are fixed"),
        (study_of(own={"path": "x.bin", "pooling": "cls"}), "Remove 'pooling'"),
        (study_of(own={"path": "x.bin", "prompt": "query: "}), "Remove 'prompt'"),
        (study_of(albert={"max_tokens": 100}), "pooling are fixed"),
        (study_of(own={"path": "/a/folder", "revision": "v1"}), "Remove 'revision'"),
        (study_of(minlm={"max_tokens": 100}), "lacks the key 'path'.*Did you mean 'minilm'"),
    ],
)
def test_wrong_settings_are_refused(workdir, study, message):
    with pytest.raises(BgmError, match=message):
        resolve_models(study, workdir)


def test_a_missing_model_or_extra_gives_the_command(workdir, monkeypatch):
    albert = resolve_models(load_study("paper"), workdir)["albert"]
    command = f"bgm download --models --config paper --workdir {workdir.root} --model albert"
    assert albert.obstacle("cosine") == f"The model 'albert' is not downloaded. Run: {command}"
    monkeypatch.setattr(extra, "find_spec", lambda module: module != "ot")
    install, download = albert.obstacle("wmd").splitlines()
    assert "-m pip install" in install
    assert "[semantic]" in install
    assert download.endswith(command)
    assert model_of(workdir, "fasttext-local").obstacle("cosine") is None


def test_a_stand_in_does_not_pass_for_the_papers_model(workdir, tiny_fasttext, tiny_albert, tmp_path):
    assert "dimensions: 10, not 300" in model_of(workdir, "fasttext", tiny_fasttext).obstacle("cosine")
    assert "hidden_size: 32, not 768" in model_of(workdir, "albert", tiny_albert).obstacle("cosine")
    (shutil.copytree(tiny_albert, tmp_path / "bert") / "config.json").write_text('{"model_type": "bert"}')
    assert "model_type: bert, not albert" in model_of(workdir, "albert", tmp_path / "bert").obstacle("cosine")


def test_a_copy_of_the_papers_shape_passes_with_its_identity(workdir, tiny_albert, tmp_path):
    copy = shutil.copytree(tiny_albert, tmp_path / "copy")
    (copy / "config.json").write_text(json.dumps(PAPER_MODELS["albert"].architecture))
    model = model_of(workdir, "albert", copy)
    assert (model.obstacle("cosine"), model.recipe) == (None, Recipe("cls", closing_marker=False))
    assert model.identity(SUMMARY) == model_of(workdir, "albert").identity(SUMMARY)


@pytest.mark.parametrize(("kept", "fault"), [(0, "not a binary fastText"), (200, "cut off"), (-4, "cut off")])
def test_a_broken_fasttext_file_is_not_loaded(workdir, tiny_fasttext, tmp_path, kept, fault):
    (tmp_path / "own.bin").write_bytes(tiny_fasttext.read_bytes()[:kept])
    assert fault in model_of(workdir, "own", tmp_path / "own.bin").obstacle("cosine")


@pytest.mark.parametrize(
    ("file", "fault"),
    [("tokenizer.json", "no tokenizer"), ("model.safetensors", "no weights"), ("config.json", "no config")],
)
def test_an_incomplete_folder_is_not_loaded(workdir, tiny_albert, tmp_path, file, fault):
    (shutil.copytree(tiny_albert, tmp_path / "copy") / file).unlink()
    assert fault in model_of(workdir, "own", tmp_path / "copy").obstacle("cosine")


def test_identity_follows_content_and_pooling_but_not_place(workdir, tiny_albert, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_WORTH_REMEMBERING_BYTES", 0)
    original = model_of(workdir, "own", tiny_albert).identity(SUMMARY)
    assert model_of(workdir, "own", tiny_albert, pooling="cls").identity(SUMMARY) != original
    copy = model_of(workdir, "other", shutil.copytree(tiny_albert, tmp_path / "copy"))
    (copy.path / "README.md").write_text("Notes")
    assert copy.identity(SUMMARY) == original
    weights = copy.path / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:-4] + b"four")
    changed = copy.identity(SUMMARY)
    assert changed != original
    monkeypatch.delattr(files, "file_digest")  # From here on, no file is read.
    assert copy.identity(SUMMARY) == changed


def test_fasttext_local_follows_its_training_text(workdir):
    model = model_of(workdir, "fasttext-local")
    assert model.identity(SUMMARY) != model.identity(summarize(dataset_of(LEFT, ["other"])))


def put_in_hub_cache(folder, tmp_path, name):
    repository = tmp_path / "hub" / f"models--{name.replace('/', '--')}"
    snapshot = shutil.copytree(folder, repository / "snapshots" / ("0" * 40))
    (repository / "refs").mkdir()
    (repository / "refs" / "main").write_text(snapshot.name)
    return snapshot


def test_a_model_in_the_hubs_cache_needs_no_download(workdir, tiny_albert, tmp_path):
    model = model_of(workdir, "own", "tiny")
    assert "--model own=tiny" in model.obstacle("cosine")
    snapshot = put_in_hub_cache(tiny_albert, tmp_path, "sentence-transformers/tiny")
    assert (model.obstacle("cosine"), model.location, model.revision) == (None, snapshot, snapshot.name)
    assert model_of(workdir, "own", "tiny", revision=snapshot.name).location == snapshot
    assert model_of(workdir, "own", "tiny", revision="1" * 40).obstacle("cosine")


def test_a_cached_sentence_model_without_its_modules_is_not_taken(workdir, tiny_albert, tmp_path):
    snapshot = put_in_hub_cache(tiny_albert, tmp_path, HUB_MODELS["minilm"].path)
    assert "is not downloaded. Run: bgm download" in model_of(workdir, "minilm").obstacle("cosine")
    (snapshot / "modules.json").write_text("[]")
    assert model_of(workdir, "minilm").obstacle("cosine") is None


def test_a_built_in_name_is_enough_and_a_path_makes_it_the_studys_own(workdir, tiny_albert):
    built_in, own = model_of(workdir, "bert", max_tokens=100), model_of(workdir, "bert", tiny_albert)
    assert (built_in.source, built_in.recipe) == ("google-bert/bert-base-uncased", Recipe("cls", 100))
    assert (own.source, own.recipe) == (None, Recipe())
    assert resolve_models(study_of(bert={"max_tokens": 100}), workdir) == {}


def test_each_later_setting_changes_the_identity_only_where_it_is_set(workdir, tiny_albert):
    plain = model_of(workdir, "own", tiny_albert)
    digests = [file_digest(path) for path in sorted(tiny_albert.iterdir())]
    assert plain.identity() == [1, "sentence-transformers", None, digests]
    changes = {"max_tokens": 9}, {"prompt": "query: "}, {"closing_marker": False}
    models = [plain, *(model_of(workdir, "own", tiny_albert, **change) for change in changes)]
    study = study_of(own={"path": str(tiny_albert)})
    study = study.model_copy(update={"semantic": SemanticSettings(precision="bfloat16")})
    models += resolve_models(study, workdir).values()
    assert len({repr(model.identity()) for model in models}) == 5


def test_another_number_of_words_only_warns(workdir, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(files, "fasttext_architecture", lambda _: {"dimensions": 300, "words": 111_000})
    (tmp_path / "wiki.simple.bin").touch()
    assert model_of(workdir, "fasttext", tmp_path / "wiki.simple.bin").file_fault() is None
    assert "has 111,000 words" in caplog.text


def test_where_fasttext_has_no_wheel_the_compiler_is_named(workdir, monkeypatch):
    monkeypatch.setattr(extra, "_HAS_FASTTEXT_WHEELS", False)
    monkeypatch.setattr(extra, "find_spec", lambda module: module != "fasttext")
    assert "needs a C++ compiler" in model_of(workdir, "fasttext-local").obstacle("cosine")
