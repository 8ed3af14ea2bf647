"""A study in a work directory, narrowed by the command line."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.registry import algorithm_name, find_algorithm, names_in_study, plugin_targets
from bgm_bench.settings.model import DatasetSettings, Study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError, UsageError, did_you_mean

SAMPLE = "sample"
BUILT_IN_DATASETS = (*PAPER_DATASETS, SAMPLE)


@dataclass(frozen=True)
class Selection:
    study: Study
    workdir: Workdir
    dataset_names: Sequence[str] = ()
    graph_patterns: Sequence[str] = ()
    algorithm_names: Sequence[str] = ()
    published_graphs_only: bool = False

    def check_names(self) -> None:
        """Find a typo before any work is done."""
        _ = self.datasets, self.algorithms

    @cached_property
    def datasets(self) -> dict[str, DatasetSettings]:
        """`-d` may also name a built-in dataset that the study leaves out."""
        known = (
            dict.fromkeys([*self.study.datasets, *BUILT_IN_DATASETS], DatasetSettings()) | self.study.datasets
        )
        for name, settings in self.study.datasets.items():
            if name not in BUILT_IN_DATASETS and not (
                settings.left or settings.right or settings.truth or settings.graphs
            ):
                raise BgmError(
                    f"{self.study.file}: '{name}' is not built in, and names no files (left, right, truth). "
                    + did_you_mean(name, BUILT_IN_DATASETS)
                )
        if len({name.casefold() for name in known}) < len(known):
            raise BgmError(
                f"{self.study.file}: a dataset's name differs from another's, or from a built-in one's, "
                "only in letter case, which some file systems ignore. Rename it."
            )
        spellings = {name.casefold(): name for name in known}
        for name in self.dataset_names:
            if name.casefold() not in spellings:
                raise UsageError(f"Unknown dataset '{name}'. {did_you_mean(name, known)}")
        chosen = {spellings[name.casefold()] for name in self.dataset_names} or self.study.datasets
        return {name: settings for name, settings in known.items() if name in chosen}

    @cached_property
    def algorithms(self) -> list[Algorithm]:
        """Plug-ins come last, so that one that crashes its worker costs the others nothing."""
        study, plugins = self.study, plugin_targets(self.study)
        try:
            of_study = names_in_study(study)
        except UsageError as error:
            raise BgmError(f"{study.file}: {error}") from None
        names = dict.fromkeys([algorithm_name(name, study) for name in self.algorithm_names] or of_study)
        return [find_algorithm(name, study) for name in sorted(names, key=lambda name: name in plugins)]


def matches(name: object, patterns: Iterable[str]) -> bool:
    """An attribute may have brackets in its name, so a name also matches itself."""
    return any(str(name) == pattern or fnmatchcase(str(name), pattern) for pattern in patterns)


def unmatched(patterns: Iterable[str], names: Sequence[str]) -> str | None:
    """A message about the first pattern that matches none of the names."""
    for pattern in patterns:
        if not any(matches(name, [pattern]) for name in names):
            return (
                f"No graph matches '{pattern}'. {did_you_mean(pattern, names)} `bgm list graphs` shows all."
            )
    return None
