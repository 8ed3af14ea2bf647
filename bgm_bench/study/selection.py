"""A study in a work directory, narrowed by -d, -g and -a. They are resolved here, and nowhere else."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.matching.plugins import function_identity, function_name
from bgm_bench.matching.registry import algorithm_name, find_algorithm, names_in_study, plugin_targets
from bgm_bench.settings.file import load_study, with_overrides
from bgm_bench.settings.model import DatasetSettings, Study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError, UsageError, check_keywords, did_you_mean

SAMPLE = "sample"
BUILT_IN_DATASETS = (*PAPER_DATASETS, SAMPLE)


class Choices(TypedDict, total=False):
    """What every function on a study takes by keyword. Each is the command's option of that name."""

    workdir: str | os.PathLike[str]
    datasets: str | Sequence[str]
    graphs: str | Sequence[str]
    algorithms: str | Callable[..., Any] | Sequence[str | Callable[..., Any]]
    published_graphs: bool
    models: str | Sequence[str]
    repetitions: int | None
    time_at: Literal["all", "best"] | None
    lineup: Literal["published", "described"] | None


@dataclass(frozen=True)
class Selection:
    study: Study
    workdir: Workdir
    datasets: dict[str, DatasetSettings]
    graph_patterns: list[str]
    algorithms: list[str]  # Plug-ins come last, so that one that crashes its worker costs the others nothing.
    only_published: bool
    named: set[str]  # Which of "datasets", "graphs" and "algorithms" the caller chose, and not the study.

    def wants_graph(self, name: object) -> bool:
        return _matches(name, self.graph_patterns)

    def check_patterns(self, names: Sequence[str]) -> None:
        """Refuse a pattern that matches none of all the graphs that there are."""
        for pattern in self.graph_patterns:
            if not any(_matches(name, [pattern]) for name in names):
                hint = did_you_mean(pattern, names)
                fault = f"No graph matches '{pattern}'. {hint} `bgm list graphs` shows all."
                if "graphs" in self.named:
                    raise UsageError(fault)
                if "datasets" not in self.named:
                    raise BgmError(f"{self.study.file}: 'graphs': {fault}")


def select(config: str | os.PathLike[str], **choices: Unpack[Choices]) -> Selection:
    """Finds a typo before any work is done."""
    check_keywords(choices, Choices)
    timing = {key: value for key in ("repetitions", "time_at") if (value := choices.get(key)) is not None}
    if timing.get("time_at") == "all":  # Asked for in so many words, it means every repetition.
        timing["seconds_per_threshold"] = 0
    models = _listed(choices.get("models") or [])
    study = with_overrides(load_study(os.fspath(config)), timing, models, choices.get("lineup"))
    algorithms = _listed(choices.get("algorithms"))
    names = [function_name(algorithm) if callable(algorithm) else algorithm for algorithm in algorithms]
    functions = {
        name: (algorithm, function_identity(name, algorithm))
        for name, algorithm in zip(names, algorithms, strict=True)
        if callable(algorithm)
    }
    if len(functions) < sum(map(callable, algorithms)):
        raise UsageError("Two of the functions have the same name. Give each its own `__name__`.")
    study = study.model_copy(update={"functions": functions})
    return Selection(
        study,
        Workdir(Path(choices.get("workdir", ".")).expanduser().resolve(), study.edition),
        _datasets(study, _listed(choices.get("datasets"))),
        _listed(choices.get("graphs") or study.graphs),
        _algorithms(study, names),
        choices.get("published_graphs", False),
        {key for key in ("datasets", "graphs", "algorithms") if choices.get(key)},
    )


def _listed(one_or_many: object) -> list[Any]:
    if isinstance(one_or_many, Iterable) and not isinstance(one_or_many, str):
        return list(one_or_many)
    return [] if one_or_many is None else [one_or_many]


def _datasets(study: Study, names: Sequence[str]) -> dict[str, DatasetSettings]:
    """A name may also be that of a built-in dataset that the study leaves out."""
    known = dict.fromkeys([*study.datasets, *BUILT_IN_DATASETS], DatasetSettings()) | study.datasets
    for name, settings in study.datasets.items():
        if not (name in BUILT_IN_DATASETS or settings.has_own_files or settings.graphs):
            raise BgmError(
                f"{study.file}: '{name}' is not built in, and names no files (left, right, truth). "
                + did_you_mean(name, BUILT_IN_DATASETS)
            )
    spellings = {name.casefold(): name for name in known}
    if len(spellings) < len(known):
        raise BgmError(
            f"{study.file}: a dataset's name differs from another's, or from a built-in one's, "
            "only in letter case, which some file systems ignore. Rename it."
        )
    for name in study.bah.dataset_steps:
        if name not in known:
            raise BgmError(
                f"{study.file}: 'bah.dataset_steps': unknown dataset '{name}'. {did_you_mean(name, known)}"
            )
    for name in names:
        if name.casefold() not in spellings:
            raise UsageError(f"Unknown dataset '{name}'. {did_you_mean(name, known)}")
    chosen = {spellings[name.casefold()] for name in names} or study.datasets
    return {name: settings for name, settings in known.items() if name in chosen}


def _algorithms(study: Study, names: Sequence[str]) -> list[str]:
    try:
        of_study = names_in_study(study)
    except UsageError as error:
        raise BgmError(f"{study.file}: {error}") from None
    chosen = dict.fromkeys([algorithm_name(name, study) for name in names] or of_study)
    for name in chosen:
        find_algorithm(name, study)  # Loads a plug-in.
    return sorted(chosen, key=plugin_targets(study).__contains__)


def _matches(name: object, patterns: Iterable[str]) -> bool:
    """An attribute may have brackets in its name, so a name also matches itself."""
    return any(str(name) == pattern or fnmatchcase(str(name), pattern) for pattern in patterns)
