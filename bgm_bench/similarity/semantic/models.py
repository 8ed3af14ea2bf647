"""A study's embedding models: where they are, what they are, and what they still need."""

import logging
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName, file_name
from bgm_bench.settings.model import ModelKind, ModelSettings, SemanticSettings, Study
from bgm_bench.settings.packaged import CONFIGS
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic import files
from bgm_bench.similarity.semantic.built_in import HUB_MODELS, LOCAL_FASTTEXT, PAPER_MODELS
from bgm_bench.similarity.semantic.encoder import Recipe
from bgm_bench.similarity.semantic.extra import missing_extra
from bgm_bench.support.errors import BgmError, did_you_mean

_REVISION = 1  # Raise it with any change to the vectors: caches and graphs then become stale.
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_MEGABYTE = 1 << 20
# Of wiki.simple.bin. It was never verified against that file, so another count only earns a warning.
_FASTTEXT_WORDS = 111_051

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Model:
    name: str
    kind: ModelKind
    recipe: Recipe
    path: Path | None  # Its file or folder. None for the one that is trained on each dataset.
    source: str | None  # What `bgm download --models` fetches to `path`. None for the user's own files.
    workdir: Workdir
    download_command: str
    pinned_revision: str | None = None
    device: str = "auto"
    jobs_per_gpu: int = 1

    @property
    def location(self) -> Path:
        """`path`, unless another program has put the model in the hub's cache already."""
        assert self.path is not None
        if self.source and self.kind != "fasttext" and not self.path.exists():
            return _in_hub_cache(self.source, self.pinned_revision) or self.path
        return self.path

    @property
    def revision(self) -> str | None:
        """The commit on the hub that its files came from, where that is known."""
        if not self.source:
            return None
        if (location := self.location) != self.path:
            return location.name  # The hub's cache names a folder after its commit.
        with suppress(OSError):
            return (location / files.REVISION_FILE).read_text(encoding="ascii", errors="replace")
        return None

    def identity(self, summary: DatasetSummary | None = None) -> list[object]:
        """All that a text's vector depends on. Only a model that is trained on a dataset needs `summary`."""
        former = self.former_identity(summary)
        return former if self.recipe.closing_marker else [*former, "no closing marker"]

    def former_identity(self, summary: DatasetSummary | None) -> list[object]:
        """As the first release had it. Later settings count only where they are set."""
        content: object
        if self.path is None:
            assert summary
            content = summary.scopes[WHOLE_PROFILE].digest
        elif self.name in PAPER_MODELS:
            content = _at_revision(PAPER_MODELS[self.name].source, self.pinned_revision)
        else:
            content = None
            with suppress(OSError):  # `obstacle` says what is wrong.
                notes = self.workdir.embeddings / "digests"
                content = [files.remembered_digest(file, notes) for file in self._files()]
        later = [
            [key, value]
            for key in ("max_tokens", "prompt", "precision")
            if (value := getattr(self.recipe, key)) != getattr(Recipe(), key)
        ]
        return [_REVISION, self.kind, self.recipe.pooling, content, *later]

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
            if self.name in PAPER_MODELS or _is_built_in(self.source):
                return f"The model '{self.name}' is not downloaded. Run: {self.download_command}"
            return (
                f"The model '{self.name}': {self.source} is neither a folder nor downloaded from the hub. "
                f"Correct the path, or run: {self.download_command}"
            )
        if fault := self.fault_of(location):
            return f"The model '{self.name}': {location} {fault}. {self._remedy()}"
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
                    "If it is another model, give it a name of its own.",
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

    def _remedy(self) -> str:
        if self.source:
            return f"Run: {self.download_command}"
        rename = " Any other model needs a name of its own." if self.name in PAPER_MODELS else ""
        return f"Give the right path in [models.{self.name}], or as --model {self.name}=PATH.{rename}"


def resolve_models(study: Study, workdir: Workdir) -> dict[str, Model]:
    """The models that the study lists, and then those of its own that it declares."""
    place = f"in {study.file}, or after --model"
    for name, settings in study.models.items():
        if fault := _name_fault(name) or _settings_fault(name, settings):
            raise BgmError(f"The model '{name}' ({place}) {fault}")
    known = [*PAPER_MODELS, LOCAL_FASTTEXT, *HUB_MODELS, *study.models]
    for name in study.semantic.models:
        if name not in known:
            raise BgmError(
                f"Unknown model '{name}' ({place}). {did_you_mean(name, known)} "
                f"One of your own needs a [models.{name}] table, or --model {name}=PATH."
            )
    own = (name for name, settings in study.models.items() if settings.path and name not in PAPER_MODELS)
    models = {}
    for name in (*study.semantic.models, *own):
        command = _download_command(name, study, workdir)
        models[name] = resolve_model(name, workdir, command, study.models.get(name), study.semantic)
    return models


def _name_fault(name: str) -> str | None:
    if not re.fullmatch(r"[\w-]+", name):
        return "may have only letters, digits, - and _ in its name. Rename it."
    taken = name.casefold() in (*PAPER_MODELS, LOCAL_FASTTEXT) and name not in PAPER_MODELS
    if taken or not GraphName(WHOLE_PROFILE, name.casefold(), "cosine").family.is_semantic:
        return "has the name of a built-in one. Rename it."
    return None


def _settings_fault(name: str, settings: ModelSettings) -> str | None:
    given = settings.model_dump(exclude_defaults=True, exclude={"path", "kind", "revision"})
    if paper := PAPER_MODELS.get(name):
        if settings.kind not in (None, paper.kind) or given not in ({}, {"pooling": paper.pooling}):
            return (
                "is the study's, whose kind, tokens and pooling are fixed. Give any other a name of its own."
            )
    elif not settings.path and name not in HUB_MODELS:
        return f"is not built in, and lacks the key 'path'. Add it. {did_you_mean(name, HUB_MODELS)}"
    elif _kind_of(settings) == "fasttext" and given not in ({}, {"pooling": "mean"}):
        return f"is a fastText model, which averages its word vectors. Remove {', '.join(map(repr, given))}."
    if settings.revision and (name == "fasttext" or (settings.path and not _is_on_hub(settings))):
        return "does not come from the hub, and so has no revisions. Remove 'revision'."
    return None


def _kind_of(settings: ModelSettings) -> ModelKind:
    path = Path(settings.path or "").expanduser()
    is_file = path.is_file() or path.suffix in (".bin", ".ftz", ".vec")
    return settings.kind or ("fasttext" if is_file else "sentence-transformers")


def _is_on_hub(settings: ModelSettings) -> bool:
    path = settings.path or ""
    return _kind_of(settings) != "fasttext" and bool(_HUB_NAME.fullmatch(path)) and not Path(path).exists()


def resolve_model(
    name: str,
    workdir: Workdir,
    download_command: str,
    settings: ModelSettings | None = None,
    semantic: SemanticSettings | None = None,
) -> Model:
    """A built-in model needs no settings, and so no study."""
    if name == LOCAL_FASTTEXT:
        return Model(name, "fasttext", Recipe("mean"), None, None, workdir, "")
    settings, semantic = settings or ModelSettings(), semantic or SemanticSettings()
    source: str | None
    if paper := PAPER_MODELS.get(name):
        kind, source = paper.kind, None if settings.path else paper.source
        # The study's library keeps a long text's first 512 tokens, and so drops the closing marker.
        settings = settings.model_copy(update={"pooling": paper.pooling, "closing_marker": False})
    elif settings.path:
        kind, source = _kind_of(settings), settings.path if _is_on_hub(settings) else None
    else:
        settings = HUB_MODELS[name].model_copy(update=settings.model_dump(exclude_defaults=True))
        kind, source = "sentence-transformers", settings.path
    if source:
        path = workdir.models / file_name(_at_revision(source, settings.revision).replace("/", "--"))
    else:
        path = Path(settings.path or "").expanduser().absolute()
    recipe = Recipe("mean")
    if kind != "fasttext":
        recipe = Recipe(
            settings.pooling,
            settings.max_tokens,
            settings.closing_marker,
            settings.prompt,
            semantic.precision,
        )
    where = semantic.device, semantic.jobs_per_gpu
    return Model(name, kind, recipe, path, source, workdir, download_command, settings.revision, *where)


def _at_revision(source: str, revision: str | None) -> str:
    return f"{source}@{revision}" if revision else source


def _download_command(name: str, study: Study, workdir: Workdir) -> str:
    words = ["bgm", "download", "--models"]
    if study.file.name:
        words += ["--config", study.file.stem if study.file.parent == CONFIGS else str(study.file)]
    if workdir.root.resolve() != Path.cwd():
        words += ["--workdir", str(workdir.root)]
    # Named again, since the study may have it only from the command line.
    path = study.models[name].path if name in study.models else None
    words += ["--model", f"{name}={path}" if path else name]
    return shlex.join(words)


def hub_repositories(source: str) -> list[str]:
    """A name without an owner may be short for one of sentence-transformers' own."""
    return [source] if "/" in source else [f"sentence-transformers/{source}", source]


def _is_built_in(source: str) -> bool:
    return any(source == model.path for model in HUB_MODELS.values())


def _in_hub_cache(source: str, revision: str | None) -> Path | None:
    if missing_extra("huggingface_hub"):
        return None
    from huggingface_hub import try_to_load_from_cache

    # transformers alone fetches a sentence model without its modules, and then it gives other vectors.
    needs_modules = _is_built_in(source) and source.startswith("sentence-transformers/")
    telling_file = "modules.json" if needs_modules else "config.json"
    for repository in hub_repositories(source):
        with suppress(files.UnusableModelError, OSError, ValueError):
            if isinstance(found := try_to_load_from_cache(repository, telling_file, revision=revision), str):
                files.transformer_architecture(Path(found).parent)
                return Path(found).parent
    return None
