"""Ranks algorithms and thresholds on a user's pairs by their known matches."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bgm_bench.datasets.pair_truth import read_truth_of_pairs
from bgm_bench.evaluation.quality import Outcome, best_outcome
from bgm_bench.evaluation.search import evaluate
from bgm_bench.graph.model import Graph
from bgm_bench.linking.scores.api import DEFAULT_ALGORITHM
from bgm_bench.linking.scores.scored import ScoredPairs
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.edges import Pairs
from bgm_bench.matching.registry import find_algorithm, names_in_study
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.truth import distinct_truth
from bgm_bench.settings.model import BahSettings, Study
from bgm_bench.support.errors import BgmError
from bgm_bench.support.progress import Progress

log = logging.getLogger(__name__)


class Trial(NamedTuple):
    """An algorithm at its best threshold."""

    algorithm: Algorithm
    outcome: Outcome

    @property
    def name(self) -> str:
        """As --algorithm takes it."""
        return "-".join(filter(None, (self.algorithm.name, self.outcome.variant)))


def load_truth(path: Path, form: FileForm, columns: ColumnNames, scored: ScoredPairs) -> Pairs:
    """An id that is in no pair gets a node beyond the graph, and so counts as missed."""
    known = scored.left_ids, scored.right_ids
    truth = read_truth_of_pairs(path, form, known, columns)
    pairs = truth.positions(*known)
    for nodes, ids, side in zip(pairs.T, (truth.left, truth.right), known, strict=True):
        unknown = nodes < 0
        nodes[unknown] = len(side) + np.unique(np.array(ids, object)[unknown], return_inverse=True)[1]
    return distinct_truth(pairs, truth.name)


def candidates(graph: Graph, study: Study | None) -> list[Algorithm]:
    """The algorithms to try where the user names none. The default comes first, and so wins ties."""
    names = names_in_study(study)
    if not study and max(graph.n_left, graph.n_right) > BahSettings().large_graph_nodes:
        log.info("Left out BAH, which takes minutes for each threshold at this size. Try it with -a BAH.")
        names.remove("BAH")
    return [find_algorithm(name, study) for name in sorted(names, key=lambda name: name != DEFAULT_ALGORITHM)]


def rank(
    scored: ScoredPairs,
    truth: Pairs,
    algorithms: Sequence[Algorithm],
    thresholds: Sequence[float],
    highest: float,
) -> list[Trial]:
    """By descending F1. An algorithm that fails is left out, unless it is the last hope."""
    trials: list[Trial] = []
    with Progress("Sweeping", len(algorithms)) as progress:
        for algorithm in algorithms:
            try:
                outcomes = evaluate(algorithm, scored.graph_for(algorithm), truth, thresholds)
            except BgmError as error:
                if not trials and algorithm is algorithms[-1]:
                    raise
                log.warning("Left out %s: %s", algorithm.name, error)
            else:
                trials.append(Trial(algorithm, best_outcome(outcomes, highest)))
            progress.advance(1, algorithm.name)
    return sorted(trials, key=lambda trial: -trial.outcome.quality.f1)


def describe(trials: Sequence[Trial]) -> str:
    """The ranking, if there is a choice, and then the quality of the best."""
    width = max(len("algorithm"), *(len(trial.name) for trial in trials))
    lines = [f"{'algorithm':<{width}}  threshold      pairs  precision  recall      F1"]
    for trial in trials:
        _, threshold, quality = trial.outcome
        lines.append(
            f"{trial.name:<{width}}  {threshold:>9g}  {quality.pairs:>9,}  {quality.precision:>9.4f}  "
            f"{quality.recall:.4f}  {float(quality.f1):.4f}"
        )
    _, threshold, best = trials[0].outcome
    verdict = (
        f"{trials[0].name} at threshold {threshold:g}: "
        f"precision {best.precision:.4f}, recall {best.recall:.4f}, F1 {float(best.f1):.4f}"
    )
    return "\n".join([*lines, "", verdict]) if len(trials) > 1 else verdict
