"""The language model, which lies in the user's cache together with the vectors that it has made."""

import os
from dataclasses import replace
from pathlib import Path

from bgm_bench.settings.model import ModelSettings
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.built_in import HUB_MODELS
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.extra import missing_extra
from bgm_bench.similarity.semantic.models import Model, resolve_model
from bgm_bench.support.errors import BgmError, UsageError

_DEFAULT = "multilingual"
_MOST_TOKENS = 48  # A text's beginning says what it is about.


def ready_model(name: object) -> Model:
    """A built-in name, one on the hub, or a folder. It is fetched if need be, and not yet loaded."""
    name = _DEFAULT if name is None else name
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        raise UsageError(f"The model cannot be {name!r}. Give a name or a folder.")
    if fault := missing_extra("sentence_transformers", "usearch", "platformdirs"):
        raise BgmError(f"--meaning needs a language model. {fault}")
    path = os.fspath(name if isinstance(name, str) else Path(name).absolute())
    settings = HUB_MODELS.get(path) or ModelSettings(path=path, kind="sentence-transformers")
    model = resolve_model("", Workdir(_cache_folder()), "", settings)
    recipe = model.recipe._replace(max_tokens=_MOST_TOKENS, precision=None)
    model = replace(model, name=os.fspath(name), recipe=recipe)
    if not model.source and (fault := model.fault_of(model.location)):
        raise BgmError(
            f"The model {model.location} {fault}. Give --model the folder of a sentence-transformers model, "
            f"its name on the Hugging Face hub, or one of: {', '.join(HUB_MODELS)}."
        )
    download_model(model)
    return model


def _cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("BGM_CACHE") or user_cache_path("bgm-bench")).expanduser()
