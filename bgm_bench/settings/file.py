"""Reads a study file, and says what is wrong with it."""

import codecs
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bgm_bench.settings.model import ModelSettings, Settings, Study
from bgm_bench.settings.packaged import BUILT_IN_STUDIES, CONFIGS
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

Document = dict[str, Any]


def load_study(name_or_file: str) -> Study:
    path = _locate(name_or_file, Path())
    document = _read_with_ancestors(path, ())
    try:
        study = Study.model_validate({**document, "file": path})
    except ValidationError as error:
        # A mistyped key also shows as a missing one, and the typo is what helps.
        first = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise BgmError(f"{path}: {_explain(first)}") from None
    if study.name in ("published", "measured"):
        raise BgmError(f"{path}: the name '{study.name}' is reserved. Set another with the key 'name'.")
    if not study.datasets:
        raise BgmError(f"{path}: 'datasets' is empty. List built-in ones, or add a [datasets.NAME] table.")
    return study


def _locate(name_or_file: str, folder: Path) -> Path:
    if name_or_file in BUILT_IN_STUDIES:
        return CONFIGS / f"{name_or_file}.toml"
    path = folder / Path(name_or_file).expanduser()
    if not path.is_file():
        known = [*BUILT_IN_STUDIES, *(str(file) for file in path.parent.glob("*.toml"))]
        raise UsageError(f"{path}: no such study or study file. {did_you_mean(name_or_file, known)}")
    return path.resolve()


def _read_with_ancestors(path: Path, descendants: tuple[Path, ...]) -> Document:
    if path in descendants:
        raise BgmError(f"{path}: 'extends' leads back to this file. Remove it from one of the files.")
    document = _parse(path)
    _expand_shorthands(document, path)
    if (parent := document.pop("extends", None)) is None:
        return document
    merged = _read_with_ancestors(_locate(str(parent), path.parent), (*descendants, path))
    _merge_bah_steps(merged, document)
    for key, value in document.items():
        # A study that names datasets wants those alone; other tables change key by key.
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = merged[key] | value if both_tables and key != "datasets" else value
    return merged


def _merge_bah_steps(parent: Document, child: Document) -> None:
    """The steps of single datasets are inherited one by one, unless the child sets the steps of all."""
    inherited, given = parent.get("bah"), child.get("bah")
    if isinstance(inherited, dict) and isinstance(given, dict):
        steps, given_steps = inherited.pop("dataset_steps", {}), given.get("dataset_steps", {})
        sets_all = given.keys() & {"steps", "large_graph_nodes", "large_graph_factor"}
        if isinstance(steps, dict) and isinstance(given_steps, dict) and not sets_all:
            given["dataset_steps"] = steps | given_steps


def _parse(path: Path) -> Document:
    content = path.read_bytes()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise BgmError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise BgmError(
            f"{path}: not valid TOML: {error}. Text needs straight quotes, and a Windows path single ones."
        ) from None
    if "file" in document:
        raise BgmError(f"{path}: unknown key 'file'. A dataset's files go into a [datasets.NAME] table.")
    if "functions" in document:
        raise BgmError(f"{path}: unknown key 'functions'. Your own algorithms go into the table [plugins].")
    return document


def _expand_shorthands(document: Document, path: Path) -> None:
    """Fill in the name, turn a list of datasets into tables, and anchor paths at the file's folder."""
    document.setdefault("name", path.stem)
    if isinstance(document.get("datasets"), list):
        document["datasets"] = {str(name): {} for name in document["datasets"]}

    def anchored(value: Any) -> Any:
        if isinstance(value, dict):
            return {label: anchored(item) for label, item in value.items()}
        if isinstance(value, list):
            return [anchored(item) for item in value]
        return str(path.parent / Path(value).expanduser()) if isinstance(value, str) else value

    for dataset in _tables(document, "datasets"):
        for key in dataset.keys() & {"left", "right", "truth", "graphs"}:
            dataset[key] = anchored(dataset[key])
    for model in _tables(document, "models"):
        # What is not on disk may be a hub name, and stays as it is.
        if isinstance(model.get("path"), str) and Path(anchored(model["path"])).exists():
            model["path"] = anchored(model["path"])


def _tables(document: Document, key: str) -> list[Document]:
    tables = document.get(key)
    return [table for table in tables.values() if isinstance(table, dict)] if isinstance(tables, dict) else []


def _explain(fault: ErrorDetails) -> str:
    place = [str(part) for part in fault["loc"] if not isinstance(part, int)]
    key = ".".join(place)
    if fault["type"] == "extra_forbidden":
        return f"unknown key '{key}'. {_suggest_key(place)}"
    if fault["type"] == "missing":
        return f"the key '{key}' is missing. Add it."
    if fault["type"] in ("literal_error", "enum"):
        choices = fault["ctx"]["expected"].split("'")[1::2]
        return f"'{key}' cannot be {fault['input']!r}. {did_you_mean(str(fault['input']), choices)}"
    problem = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return f"'{key}' cannot be {fault['input']!r}: {problem}."


def _suggest_key(place: list[str]) -> str:
    *tables, wrong = place
    sections = {name: _section_of(field.annotation) for name, field in Study.model_fields.items()}
    here = (sections[tables[0]] if tables else None) or Study
    if tables and wrong in Study.model_fields:
        return "It belongs at the top of the file, above the first [table]."
    for name, section in sections.items():
        if section and wrong in section.model_fields:
            return f"It belongs in the table [{name}{'.NAME' if name in ('datasets', 'models') else ''}]."
    keys = [key for key in here.model_fields if key not in ("file", "functions")]
    return did_you_mean(wrong, keys if tables else [*keys, "extends"])


def _section_of(annotation: Any) -> type[Settings] | None:
    candidates = (annotation, *get_args(annotation))
    return next((kind for kind in candidates if isinstance(kind, type) and issubclass(kind, Settings)), None)


def with_overrides(study: Study, timing: Document, models: Iterable[str], lineup: str | None) -> Study:
    """Apply a caller's choices. A model is `NAME` or `NAME=PATH`."""
    listed, declared = list(study.semantic.models), dict(study.models)
    for name, _, path in (model.partition("=") for model in models):
        if name not in listed:
            listed.append(name)
        if path:
            place = Path(path).expanduser()
            located = str(place.resolve()) if place.exists() else path
            settings = declared.get(name, ModelSettings())
            revision = settings.revision if located == settings.path else None  # It pins no other model.
            declared[name] = settings.model_copy(update={"path": located, "revision": revision})
    changes = {
        "sweep": study.sweep.model_dump() | timing,
        "semantic": study.semantic.model_copy(update={"models": listed}),
        "models": declared,
        "lineup": lineup or study.lineup,
    }
    try:
        return Study.model_validate(dict(study) | changes)
    except ValidationError as error:
        raise UsageError(_explain(error.errors()[0])) from None
