"""What the work directory holds of a study, and why the rest is not there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from bgm_bench.matching.registry import built_in_names
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.study.failures import Failures, Target
from bgm_bench.study.plan import Plan, PlannedGraph, make_plan
from bgm_bench.study.result_file import read_measurements
from bgm_bench.study.selection import BUILT_IN_DATASETS, Selection
from bgm_bench.study.timing import Measurement, shortfall
from bgm_bench.support.errors import BgmError, describe
from bgm_bench.support.storage import Stamp


class State(StrEnum):
    DONE = "done"
    DISCARDED = "discarded"  # A graph that is gone, and swept.
    OUTDATED = "outdated"  # A result of an earlier rule. It is reported as such, until a sweep redoes it.
    MISSING = "missing"
    STALE = "stale"
    FAILED = "failed"
    UNREADABLE = "unreadable"


class Entry(NamedTuple):
    target: Target
    state: State
    reason: str = ""


class Result(NamedTuple):
    graph: PlannedGraph
    algorithm: str
    measurements: list[Measurement]
    stamp: Stamp
    changes: list[str]  # Of the rules, since it was made.


@dataclass(frozen=True)
class Inventory:
    plan: Plan
    entries: list[Entry]
    results: list[Result]


def take_inventory(selection: Selection) -> Inventory:
    """It also holds the built-in datasets and algorithms that -d or -a once added to the study."""
    study, workdir = selection.study, selection.workdir
    if "datasets" not in selection.named:
        swept = [name for name in BUILT_IN_DATASETS if (workdir.sweep(study.name) / name).is_dir()]
        if added := {name: DatasetSettings() for name in swept if name not in selection.datasets}:
            selection = replace(
                selection, datasets=selection.datasets | added, named=selection.named | {"datasets"}
            )
    plan, failures = make_plan(selection), Failures(workdir.failures(study.name))
    asked = selection.algorithms
    algorithms = asked if "algorithms" in selection.named else dict.fromkeys([*asked, *built_in_names()])

    entries = [
        _not_done(Target(name), failures, State.MISSING, plan.absent[name])
        if name in plan.absent
        else Entry(Target(name), State.DONE)
        for name in selection.datasets
    ]
    results = []
    for graph in plan.graphs:
        of_graph = []
        for name in algorithms:
            entry, result = _look_up(graph, name, failures)
            if result:
                results.append(result)
            if name in asked or entry.state not in (State.MISSING, State.STALE):
                of_graph.append(entry)
        # An earlier rule's graph that is still on disk is stale, not discarded.
        swept_states = (State.DONE,) if graph.path.exists() else (State.DONE, State.OUTDATED)
        is_swept = all(entry.state in swept_states for entry in of_graph)
        entries += [_graph_entry(graph, failures, is_swept), *of_graph]
    return Inventory(plan, entries, results)


def _not_done(target: Target, failures: Failures, state: State, reason: str) -> Entry:
    message = failures.message_of(target)
    return Entry(target, State.FAILED, message) if message else Entry(target, state, reason)


def _graph_entry(graph: PlannedGraph, failures: Failures, is_swept: bool) -> Entry:
    target = graph.target()
    try:
        if graph.current_stamp():
            return Entry(target, State.DONE)
    except (BgmError, OSError) as error:
        return Entry(target, State.UNREADABLE, describe(error))
    if is_swept:
        return Entry(target, State.DISCARDED)
    if graph.path.exists():
        reason = "Made from other inputs or settings. Run `bgm generate-graphs`."
        return _not_done(target, failures, State.STALE, reason)
    reason = graph.obstacle() or "Not generated. Run `bgm generate-graphs`."
    return _not_done(target, failures, State.MISSING, reason)


def _look_up(graph: PlannedGraph, algorithm: str, failures: Failures) -> tuple[Entry, Result | None]:
    target, path = graph.target(algorithm), graph.result_path(algorithm)
    if not path.exists():
        return _not_done(target, failures, State.MISSING, "Not swept. Run `bgm sweep`."), None
    try:
        measurements, stamp = read_measurements(path)
    except (BgmError, OSError) as error:
        return Entry(target, State.UNREADABLE, describe(error)), None
    if stamp["fingerprint"] == graph.result_fingerprint(algorithm):
        lack = shortfall(measurements, graph.study.sweep)
        remark = f"It can be reported, but {lack}. `bgm sweep` completes its timings." if lack else ""
        return Entry(target, State.DONE, remark), Result(graph, algorithm, measurements, stamp, [])
    if changes := graph.changes_since(stamp["fingerprint"], algorithm):
        reason = f"Made under an earlier rule: {'; '.join(changes)}. Run `bgm sweep`."
        return Entry(target, State.OUTDATED, reason), Result(graph, algorithm, measurements, stamp, changes)
    reason = "Swept with other inputs or settings. Run `bgm sweep`."
    return _not_done(target, failures, State.STALE, reason), None


def gaps(inventory: Inventory) -> Iterator[Entry]:
    """What is not done, by its first cause: a graph that is not there stands for its missing results."""
    lacking_graphs = set()
    for entry in inventory.entries:
        if entry.state in (State.DONE, State.DISCARDED):
            continue
        if not entry.target.algorithm:
            lacking_graphs.add(entry.target[:2])
        elif entry.target[:2] in lacking_graphs and entry.state in (State.MISSING, State.STALE):
            continue
        yield entry
