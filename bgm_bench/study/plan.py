"""The graphs and results that a study asks for, each with the fingerprint that counts as done."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph import file as graph_file
from bgm_bench.graph.names import WHOLE_PROFILE, Family, GraphName
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.settings.model import DatasetSettings, Study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.similarity.syntactic import schema_agnostic_names, schema_based_names
from bgm_bench.study import result_file
from bgm_bench.study.download import current_summary, source_digest
from bgm_bench.study.failures import Target, name_several
from bgm_bench.study.selection import Selection, matches, unmatched
from bgm_bench.support.errors import BgmError, UsageError, describe, did_you_mean
from bgm_bench.support.storage import Stamp, fingerprint, read_stamp


@dataclass(frozen=True, eq=False)
class PlannedGraph:
    study: Study
    workdir: Workdir
    dataset: str
    settings: DatasetSettings
    summary: DatasetSummary
    name: GraphName
    fingerprint: str

    @property
    def path(self) -> Path:
        return self.workdir.graph(self.dataset, self.name)

    @property
    def is_normalized(self) -> bool:
        return self.name.family in self.study.normalize

    def target(self, algorithm: str = "") -> Target:
        return Target(self.dataset, str(self.name), algorithm)

    def current_stamp(self) -> Stamp | None:
        """None where the file is absent or stale. Raises where it cannot be read."""
        stamp = read_stamp(self.path, graph_file.KIND)
        return stamp if stamp and stamp["fingerprint"] == self.fingerprint else None

    def is_done(self) -> bool:
        try:
            return bool(self.current_stamp())
        except (BgmError, OSError):
            return False  # Its job will say why.

    def result_path(self, algorithm: str) -> Path:
        return self.workdir.sweep_result(self.study.name, self.dataset, self.name, algorithm)

    def result_fingerprint(self, algorithm: Algorithm) -> str:
        """How often a result was timed is not part of it: the report takes any."""
        search = self.study.sweep.thresholds, self.study.sweep.highest_best_threshold
        return fingerprint(
            self.fingerprint, self.summary.truth_digest, algorithm.name, algorithm.identity, search
        )

    def is_swept(self, algorithm: Algorithm) -> bool:
        try:
            stamp = read_stamp(self.result_path(algorithm.name), result_file.KIND)
        except (BgmError, OSError):
            return False
        is_current = stamp and stamp["fingerprint"] == self.result_fingerprint(algorithm)
        return bool(stamp and is_current and result_file.is_timed_enough(stamp, self.study.sweep))


def name_graphs(graphs: Iterable[PlannedGraph]) -> str:
    return name_several([graph.target() for graph in graphs])


@dataclass(frozen=True)
class Plan:
    summaries: dict[str, DatasetSummary]
    absent: dict[str, str]  # The datasets that are not in the work directory, each with the reason.
    graphs: list[PlannedGraph]


def make_plan(selection: Selection, stand_ins: dict[str, DatasetSummary] | None = None) -> Plan:
    """`stand_ins` are summaries to plan with for datasets that are not imported yet."""
    summaries, absent = {}, {}
    for name, settings in selection.datasets.items():
        try:
            summary = current_summary(name, settings, selection.workdir) or (stand_ins or {}).get(name)
        except (BgmError, OSError) as error:
            absent[name] = describe(error)
            continue
        if summary:
            summaries[name] = summary
        else:
            absent[name] = "Not imported, or its files have changed. Run `bgm download`."
    names = {name: graph_names(selection, name, summaries.get(name)) for name in selection.datasets}
    _check_patterns(selection, names, is_complete=all(name in PAPER_DATASETS for name in absent))
    return Plan(
        summaries,
        absent,
        [graph for name in summaries for graph in _planned(selection, name, summaries[name], names[name])],
    )


def graph_names(selection: Selection, dataset: str, summary: DatasetSummary | None) -> list[GraphName]:
    """All graphs of the study's families, whatever the patterns say."""
    study, settings = selection.study, selection.datasets[dataset]
    names = []
    if summary is None or summary.left.name_values:
        attributes = _attributes(study, dataset, settings, summary)
        names += [name for attribute in attributes for name in schema_based_names(attribute)]
        names += schema_agnostic_names()
        models = resolve_models(study, selection.workdir)
        names += [
            GraphName(scope, model, measure)
            for scope in (*attributes, WHOLE_PROFILE)
            for model in models
            for measure in dict.fromkeys(study.semantic.measures)
        ]
    names = [name for name in names if name.family in study.families]
    return names + list(map(GraphName.precomputed, settings.graphs))


def _attributes(
    study: Study, dataset: str, settings: DatasetSettings, summary: DatasetSummary | None
) -> list[str]:
    chosen = settings.attributes
    if chosen is None and dataset in PAPER_DATASETS:
        chosen = PAPER_DATASETS[dataset].attributes
    if summary is None:
        return chosen or []
    shared = [name for name, scope in summary.scopes.items() if all(scope.profiles) and name != WHOLE_PROFILE]
    spellings = {name.casefold(): name for name in shared} | {name: name for name in shared}
    for attribute in chosen or ():
        place = f"{study.file}: 'datasets.{dataset}.attributes'"
        if attribute == WHOLE_PROFILE:
            raise BgmError(f"{place}: '{attribute}' stands for whole profiles. Rename a column of that name.")
        if attribute not in spellings and attribute.casefold() not in spellings:
            problem = "has values on one side only" if attribute in summary.scopes else "is no attribute"
            raise BgmError(f"{place}: '{attribute}' {problem}. {did_you_mean(attribute, shared)}")
    if chosen is None:
        return shared
    return list(dict.fromkeys(spellings.get(name) or spellings[name.casefold()] for name in chosen))


def _check_patterns(selection: Selection, names: dict[str, list[GraphName]], is_complete: bool) -> None:
    """Only where every possible name is known can a pattern be called mistyped."""
    known = [str(name) for of_dataset in names.values() for name in of_dataset]
    if is_complete and (message := unmatched(selection.graph_patterns, known)):
        raise UsageError(message)
    if is_complete and not selection.dataset_names and (message := unmatched(selection.study.graphs, known)):
        raise BgmError(f"{selection.study.file}: 'graphs': {message}")


def _planned(
    selection: Selection, dataset: str, summary: DatasetSummary, names: list[GraphName]
) -> list[PlannedGraph]:
    study, settings = selection.study, selection.datasets[dataset]
    names = [name for name in names if matches(name, selection.graph_patterns or study.graphs)]
    if selection.published_graphs_only:
        from bgm_bench.datasets.published import read_published

        rows = read_published(selection.workdir.published)
        published = set(rows.loc[rows["dataset"] == dataset, "graph"])
        names = [name for name in names if str(name) in published]
    models = resolve_models(study, selection.workdir)
    identities = {
        model: models[model].identity(summary)
        for model in {name.model for name in names if name.family.is_semantic}
    }

    def ingredients(name: GraphName) -> object:
        if name.family == Family.PRECOMPUTED:
            return (
                source_digest(settings.graphs[name.scope]),
                summary.ids_digest,
                settings.separator,
                settings.encoding,
            )
        rules = study.text_rules if _depends_on_text_rules(name) else None
        return summary.scopes[name.scope].digest, rules, identities.get(name.model)

    return [
        PlannedGraph(
            study,
            selection.workdir,
            dataset,
            settings,
            summary,
            name,
            fingerprint(name, ingredients(name), name.family in study.normalize),
        )
        for name in names
    ]


def _depends_on_text_rules(name: GraphName) -> bool:
    is_ngram = name.family == Family.SCHEMA_AGNOSTIC_SYNTACTIC
    return is_ngram and (name.model.startswith("token") or name.model.endswith("-graph"))
