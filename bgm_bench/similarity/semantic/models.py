"""A study's embedding models: where they are, what they are, and what they still need."""

import logging
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName, file_name
from bgm_bench.settings.model import ModelKind, ModelSettings, Pooling, Study
from bgm_bench.settings.packaged import CONFIGS
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic import files
from bgm_bench.similarity.semantic.extra import missing_extra
from bgm_bench.support.errors import BgmError, did_you_mean

LOCAL_FASTTEXT = "fasttext-local"
FASTTEXT_ARCHIVE = "https://dl.fbaipublicfiles.com/fasttext/vectors-wiki/wiki.simple.zip"
_REVISION = 1  # Raise it with any change to the vectors: caches and graphs then become stale.
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_MEGABYTE = 1 << 20

log = logging.getLogger(__name__)


class PaperModel(NamedTuple):
    kind: ModelKind
    source: str
    pooling: Pooling
    architecture: files.Architecture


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
# Not checked against the file itself, so a copy with another count is only warned of.
_FASTTEXT_WORDS = 111_051
BUILT_IN_MODELS = (*PAPER_MODELS, LOCAL_FASTTEXT)


@dataclass(frozen=True)
class Model:
    name: str
    kind: ModelKind
    pooling: Pooling | None  # None leaves it to the model's own modules.
    path: Path | None  # Its file or folder. None for the one that is trained on each dataset.
    source: str | None  # What `bgm download --models` fetches to `path`. None for the user's own files.
    workdir: Workdir
    download_command: str
    device: str = "auto"
    jobs_per_gpu: int = 1

    @property
    def cuts_like_the_study(self) -> bool:
        """The study's library keeps a long text's first 512 tokens, and so drops the closing marker."""
        return self.name == "albert"

    @property
    def location(self) -> Path:
        """`path`, unless another program has put the model in the hub's cache already."""
        assert self.path is not None
        if self.source and self.kind != "fasttext" and not self.path.exists():
            return _in_hub_cache(self.source) or self.path
        return self.path

    def identity(self, summary: DatasetSummary) -> list[object]:
        """All that a text's vector depends on."""
        return self.former_identity(summary) + ["no closing marker"] * self.cuts_like_the_study

    def former_identity(self, summary: DatasetSummary) -> list[object]:
        """As the first release had it."""
        content: object
        if self.path is None:
            content = summary.scopes[WHOLE_PROFILE].digest
        elif self.name in PAPER_MODELS:
            content = PAPER_MODELS[self.name].source
        else:
            content = None
            with suppress(OSError):  # `obstacle` says what is wrong.
                notes = self.workdir.embeddings / "digests"
                content = [files.remembered_digest(file, notes) for file in self._files()]
        return [_REVISION, self.kind, self.pooling, content]

    def obstacle(self, measure: str) -> str | None:
        """What keeps this model's graphs from being made, and the commands that mend it."""
        library = "fasttext" if self.kind == "fasttext" else "sentence_transformers"
        faults = missing_extra(library, *(["ot"] if measure == "wmd" else [])), self.file_fault()
        return "\n".join(filter(None, faults)) or None

    def file_fault(self) -> str | None:
        if self.path is None:
            return None
        location = self.location
        if self.source and not location.exists():
            if self.name in PAPER_MODELS:
                return f"The model '{self.name}' is not downloaded. Run: {self.download_command}"
            return (
                f"The model '{self.name}': {self.source} is neither a folder nor downloaded from the hub. "
                f"Correct the path, or run: {self.download_command}"
            )
        if fault := self.fault_of(location):
            remedy = f"Run: {self.download_command}" if self.source else self._remedy_for_own_files()
            return f"The model '{self.name}': {location} {fault}. {remedy}"
        return None

    def fault_of(self, location: Path) -> str | None:
        """In a few words, why the file or folder cannot serve as this model."""
        if not location.exists():
            return "does not exist"
        read = files.fasttext_architecture if self.kind == "fasttext" else files.transformer_architecture
        try:
            found = read(location)
        except files.UnusableModelError as error:
            return str(error)
        except OSError as error:
            return f"cannot be read ({error.strerror})"
        if paper := PAPER_MODELS.get(self.name):
            for key, expected in paper.architecture.items():
                if found.get(key) != expected:
                    return f"is not the study's {paper.source} ({key}: {found.get(key)}, not {expected})"
            if self.kind == "fasttext" and found["words"] != _FASTTEXT_WORDS:
                log.warning(
                    "The model 'fasttext' has %s words, where the study's %s should have %s. "
                    "If it is another "
                    "model, give it a name of its own.",
                    f"{found['words']:,}",
                    paper.source,
                    f"{_FASTTEXT_WORDS:,}",
                )
        return None

    def memory_bytes(self) -> int:
        """Of a process that has loaded the model, apart from a dataset's vectors."""
        weights = 0
        if self.path:
            with suppress(OSError):
                weights = sum(file.stat().st_size for file in self._files())
        # Reading holds a transformer's weights twice, and half-precision ones are widened.
        return weights + 500 * _MEGABYTE if self.kind == "fasttext" else 3 * weights + 800 * _MEGABYTE

    def _files(self) -> list[Path]:
        return [self.location] if self.kind == "fasttext" else files.transformer_files(self.location)

    def _remedy_for_own_files(self) -> str:
        rename = " Any other model needs a name of its own." if self.name in PAPER_MODELS else ""
        return f"Give the right path in [models.{self.name}], or as --model {self.name}=PATH.{rename}"


def resolve_models(study: Study, workdir: Workdir) -> dict[str, Model]:
    """The models that the study lists, and then those that it declares."""
    place = f"in {study.file}, or after --model"
    for name, settings in study.models.items():
        if fault := _name_fault(name) or _settings_fault(name, settings):
            raise BgmError(f"The model '{name}' ({place}) {fault}")
    known = [*BUILT_IN_MODELS, *study.models]
    for name in study.semantic.models:
        if name not in known:
            raise BgmError(
                f"Unknown model '{name}' ({place}). {did_you_mean(name, known)} "
                f"One of your own needs a [models.{name}] table, or --model {name}=PATH."
            )
    names = [*study.semantic.models, *(name for name in study.models if name not in PAPER_MODELS)]
    return {name: _resolve(name, study, workdir) for name in names}


def _name_fault(name: str) -> str | None:
    if not re.fullmatch(r"[\w-]+", name):
        return "may have only letters, digits, - and _ in its name. Rename it."
    taken = name.casefold() in BUILT_IN_MODELS and name not in PAPER_MODELS
    if taken or not GraphName(WHOLE_PROFILE, name.casefold(), "cosine").family.is_semantic:
        return "has the name of a built-in one. Rename it."
    return None


def _settings_fault(name: str, settings: ModelSettings) -> str | None:
    if paper := PAPER_MODELS.get(name):
        if settings.kind not in (None, paper.kind) or settings.pooling not in (None, paper.pooling):
            return "is the study's, whose kind and pooling are fixed. Give any other a name of its own."
    elif _kind_of(settings) == "fasttext" and settings.pooling not in (None, "mean"):
        return "is a fastText model, which averages its word vectors. Remove 'pooling'."
    return None


def _kind_of(settings: ModelSettings) -> ModelKind:
    path = Path(settings.path).expanduser()
    is_file = path.is_file() or path.suffix in (".bin", ".ftz", ".vec")
    return settings.kind or ("fasttext" if is_file else "sentence-transformers")


def _resolve(name: str, study: Study, workdir: Workdir) -> Model:
    if name == LOCAL_FASTTEXT:
        return Model(name, "fasttext", "mean", None, None, workdir, "")
    settings, paper = study.models.get(name), PAPER_MODELS.get(name)
    source: str | None
    pooling: Pooling | None
    if paper:
        kind, pooling, source = paper.kind, paper.pooling, None if settings else paper.source
    else:
        assert settings
        kind = _kind_of(settings)
        pooling = "mean" if kind == "fasttext" else settings.pooling
        on_hub = (
            kind != "fasttext" and _HUB_NAME.fullmatch(settings.path) and not Path(settings.path).exists()
        )
        source = settings.path if on_hub else None
    if source:
        path = workdir.models / file_name(source.replace("/", "--"))
    else:
        path = Path(study.models[name].path).expanduser().absolute()
    command, semantic = _download_command(name, study, workdir), study.semantic
    return Model(name, kind, pooling, path, source, workdir, command, semantic.device, semantic.jobs_per_gpu)


def _download_command(name: str, study: Study, workdir: Workdir) -> str:
    words = ["bgm", "download", "--models"]
    if study.file.name:
        words += ["--config", study.file.stem if study.file.parent == CONFIGS else str(study.file)]
    if workdir.root.resolve() != Path.cwd():
        words += ["--workdir", str(workdir.root)]
    # Named again, since the study may have it only from the command line.
    words += ["--model", f"{name}={study.models[name].path}" if name in study.models else name]
    return shlex.join(words)


def hub_repositories(source: str) -> list[str]:
    """A name without an owner may be short for one of sentence-transformers' own."""
    return [source] if "/" in source else [f"sentence-transformers/{source}", source]


def _in_hub_cache(source: str) -> Path | None:
    if missing_extra("huggingface_hub"):
        return None
    from huggingface_hub import try_to_load_from_cache

    for repository in hub_repositories(source):
        with suppress(files.UnusableModelError, OSError, ValueError):
            if isinstance(config := try_to_load_from_cache(repository, "config.json"), str):
                files.transformer_architecture(Path(config).parent)
                return Path(config).parent
    return None
