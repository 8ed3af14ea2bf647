"""The graphs and results that a study asks for, each with the fingerprint that counts as done."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.store import DatasetSummary, read_summary
from bgm_bench.graph import file as graph_file
from bgm_bench.graph.names import WHOLE_PROFILE, Family, GraphName
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.settings.model import DatasetSettings, Study
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.column_order import column_order
from bgm_bench.similarity.semantic.models import Model, resolve_models
from bgm_bench.similarity.syntactic import schema_agnostic_names, schema_based_names
from bgm_bench.study import result_file
from bgm_bench.study.download import current_summary, guessed_summary, has_own_tables, source_digest
from bgm_bench.study.failures import Target, name_several
from bgm_bench.study.selection import Selection
from bgm_bench.study.timing import Measurement
from bgm_bench.support.errors import BgmError, describe, did_you_mean
from bgm_bench.support.storage import Stamp, fingerprint, read_stamp


class _Algorithms:
    """A dataset's algorithms, each looked up once. A worker looks them up anew, and so loads the plug-ins."""

    def __init__(self, study: Study, dataset: str) -> None:
        self._arguments = study, dataset
        self.find = cache(lambda name: find_algorithm(name, study, dataset))

    def __reduce__(self) -> tuple[type, tuple[Study, str]]:
        return _Algorithms, self._arguments


@dataclass(frozen=True, eq=False)
class PlannedGraph:
    study: Study
    workdir: Workdir
    dataset: str
    settings: DatasetSettings
    summary: DatasetSummary
    algorithms: _Algorithms
    name: GraphName
    column_order: tuple[str, ...]  # In which a record's values reach the model. Empty for the stored order.
    unordered_fingerprint: str  # Without `column_order`, as the second and third releases had it.
    former_fingerprint: str  # As the first release had it.

    @property
    def fingerprint(self) -> str:
        unordered = self.unordered_fingerprint
        return fingerprint(unordered, self.column_order) if self.column_order else unordered

    @property
    def path(self) -> Path:
        return self.workdir.graph(self.dataset, self.name)

    @property
    def is_normalized(self) -> bool:
        return self.name.family in self.study.normalize

    @property
    def model(self) -> Model:
        return resolve_models(self.study, self.workdir)[self.name.model]

    def target(self, algorithm: str = "") -> Target:
        return Target(self.dataset, str(self.name), algorithm)

    def algorithm(self, name: str) -> Algorithm:
        return self.algorithms.find(name)

    def obstacle(self) -> str | None:
        """What has to be installed or fetched before the graph can be generated."""
        return self.model.obstacle(self.name.measure) if self.name.family.is_semantic else None

    def dataset_folder(self) -> Path:
        folder = self.workdir.dataset(self.dataset)
        if read_summary(folder) != self.summary:
            raise BgmError(f"{folder}: it changed during the run. Run again.")
        return folder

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

    def result_fingerprint(self, name: str) -> str:
        """How often a result was timed is not part of it: the report takes any."""
        return self._fingerprint_with(self.fingerprint, name, self.algorithm(name).identity)

    def changes_since(self, stored_fingerprint: str, name: str) -> list[str]:
        """For a result that an earlier release made of this same study: the rules that have changed since."""
        algorithm = self.algorithm(name)
        unordered = self.unordered_fingerprint
        changes = ["a record's naming columns now come first"] if self.column_order else []
        versions = [*algorithm.superseded, (algorithm.identity, "")]
        for identity, change in reversed(versions):
            if stored_fingerprint == self._fingerprint_with(unordered, name, identity):
                return [*changes, change] if change else changes
        # The first release also had another threshold rule, and other graphs of ALBERT.
        identity, change = versions[0]
        if stored_fingerprint != self._fingerprint_with(
            self.former_fingerprint, name, identity, has_rule=False
        ):
            return []
        if self.study.sweep.threshold_rule == "paper":
            changes.append("the thresholds are now the authors' own")
        if change:
            changes.append(change)
        if self.former_fingerprint != unordered:
            changes.append("ALBERT now gets no closing marker after a cut text")
        return changes

    def changes_since_swept(self, name: str) -> list[str]:
        with suppress(BgmError, OSError):
            _, stamp = result_file.read_measurements(self.result_path(name))
            return self.changes_since(stamp["fingerprint"], name)
        return []

    def stored_result(self, name: str) -> list[Measurement] | None:
        """None where it is absent, stale or damaged. It may have fewer timed runs than are asked for."""
        with suppress(BgmError, OSError):
            measurements, stamp = result_file.read_measurements(self.result_path(name))
            if stamp["fingerprint"] == self.result_fingerprint(name):
                return measurements
        return None

    def _fingerprint_with(self, of_graph: str, name: str, identity: object, has_rule: bool = True) -> str:
        """The first release had no threshold rule. The default one is left out, so its results stay done."""
        sweep = self.study.sweep
        search: list[object] = [sweep.thresholds, sweep.highest_best_threshold]
        if has_rule and sweep.threshold_rule != "at-least":
            search.append(sweep.threshold_rule)
        return fingerprint(of_graph, self.summary.truth_digest, name, identity, search)


def name_graphs(graphs: Iterable[PlannedGraph]) -> str:
    return name_several([graph.target() for graph in graphs])


@dataclass(frozen=True)
class Plan:
    selection: Selection
    summaries: dict[str, DatasetSummary]
    absent: dict[str, str]  # The datasets that are not in the work directory, each with the reason.
    guessed: list[str]  # Those that are planned without being there.
    graphs: list[PlannedGraph]


def make_plan(selection: Selection, guesses: bool = False) -> Plan:
    """With `guesses`, datasets that are not imported yet are planned too."""
    study, workdir = selection.study, selection.workdir
    summaries, absent, guessed = {}, {}, []
    for name, settings in selection.datasets.items():
        try:
            summary = current_summary(name, settings, workdir)
        except (BgmError, OSError) as error:
            if guesses:
                raise
            absent[name] = describe(error)
            continue
        if summary:
            summaries[name] = summary
        elif guesses:
            summaries[name] = guessed_summary(name, settings, workdir)
            guessed.append(name)
        else:
            absent[name] = "Not imported, or its files have changed. Run `bgm download`."
    names = {
        name: graph_names(study, workdir, name, settings, summaries.get(name))
        for name, settings in selection.datasets.items()
    }
    # Only where every possible name is known can a pattern be called mistyped.
    if all(name in PAPER_DATASETS for name in absent):
        selection.check_patterns([str(name) for of_dataset in names.values() for name in of_dataset])
    names = {dataset: list(filter(selection.wants_graph, names[dataset])) for dataset in summaries}
    if selection.only_published and names:
        from bgm_bench.datasets.published import read_published

        published = set(read_published(workdir.published)[["dataset", "graph"]].itertuples(index=False))
        names = {
            dataset: [name for name in of_dataset if (dataset, str(name)) in published]
            for dataset, of_dataset in names.items()
        }
    graphs = [
        graph for name in summaries for graph in _planned(selection, name, summaries[name], names[name])
    ]
    return Plan(selection, summaries, absent, guessed, graphs)


def graph_names(
    study: Study, workdir: Workdir, dataset: str, settings: DatasetSettings, summary: DatasetSummary | None
) -> list[GraphName]:
    """All graphs of the study's families, whatever the patterns say."""
    names = []
    if summary is None or summary.left.name_values:
        attributes = _attributes(study, dataset, settings, summary)
        names += [name for attribute in attributes for name in schema_based_names(attribute)]
        names += schema_agnostic_names()
        models = resolve_models(study, workdir)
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
            raise BgmError(f"{place}: '{attribute}' stands for whole records. Rename a column of that name.")
        if attribute not in spellings and attribute.casefold() not in spellings:
            problem = "has values on one side only" if attribute in summary.scopes else "is no attribute"
            raise BgmError(f"{place}: '{attribute}' {problem}. {did_you_mean(attribute, shared)}")
    if chosen is None:
        return shared
    return list(dict.fromkeys(spellings.get(name) or spellings[name.casefold()] for name in chosen))


def _planned(
    selection: Selection, dataset: str, summary: DatasetSummary, names: list[GraphName]
) -> list[PlannedGraph]:
    study, settings = selection.study, selection.datasets[dataset]
    models = resolve_models(study, selection.workdir)
    used = {name.model for name in names if name.family.is_semantic}
    identities = {model: models[model].identity(summary) for model in used}
    former_identities = {model: models[model].former_identity(summary) for model in used}

    def fingerprint_of(name: GraphName, identities: dict[str, list[object]]) -> str:
        ingredients: tuple[object, ...]
        if name.family == Family.PRECOMPUTED:
            source = source_digest(settings.graphs[name.scope])
            ingredients = source, summary.ids_digest, settings.separator, settings.encoding
            # The first release did not have these, so they count only where they are set.
            later_keys = settings.model_dump(
                include={"sheet", "header", "layout", "distance"}, exclude_defaults=True
            )
            if later_keys:
                ingredients += (later_keys,)
        else:
            rules = study.text_rules if _depends_on_text_rules(name) else None
            ingredients = summary.scopes[name.scope].digest, rules, identities.get(name.model)
        return fingerprint(name, ingredients, name.family in study.normalize)

    def order_of(name: GraphName) -> tuple[str, ...]:
        is_reordered = name.family.is_semantic and has_own_tables(dataset, settings)
        return column_order(name, models[name.model], summary) if is_reordered else ()

    shared = study, selection.workdir, dataset, settings, summary, _Algorithms(study, dataset)
    return [
        PlannedGraph(
            *shared,
            name,
            order_of(name),
            fingerprint_of(name, identities),
            fingerprint_of(name, former_identities),
        )
        for name in names
    ]


def _depends_on_text_rules(name: GraphName) -> bool:
    is_ngram = name.family == Family.SCHEMA_AGNOSTIC_SYNTACTIC
    return is_ngram and (name.model.startswith("token") or name.model.endswith("-graph"))
