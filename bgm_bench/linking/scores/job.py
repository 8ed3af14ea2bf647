"""What `bgm match` does between reading its options and printing."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bgm_bench.linking.scores.api import DEFAULT_ALGORITHM, DEFAULT_THRESHOLD, check_threshold
from bgm_bench.linking.scores.loading import load_pairs
from bgm_bench.linking.scores.tuning import candidates, describe, load_truth, rank
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.model import TextForm
from bgm_bench.readers.opening import STANDARD_INPUT
from bgm_bench.settings.model import Study, SweepSettings
from bgm_bench.support.errors import UsageError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MatchJob:
    pairs: Path
    truth: Path | None
    algorithms: tuple[str, ...]
    threshold: float | None
    form: TextForm
    columns: ColumnNames
    normalize: bool
    study: Study | None

    def run(self) -> tuple[pd.DataFrame, str | None]:
        """The matches, and with a truth their quality in words."""
        self._check()
        algorithms = [find_algorithm(name, self.study) for name in dict.fromkeys(self.algorithms)]
        scored = load_pairs(self.pairs, self.form, self.columns, self.normalize)
        if self.truth:
            truth = load_truth(self.truth, self.form, self.columns, scored)
            sweep = self.study.sweep if self.study else SweepSettings()
            thresholds = sweep.thresholds if self.threshold is None else [self.threshold]
            if len(algorithms) == 1 and self.threshold is not None:
                algorithms = [replace(algorithms[0], alternatives={})]  # Nothing is left open.
            algorithms = algorithms or candidates(scored.graph, self.study)
            trials = rank(scored, truth, algorithms, thresholds, sweep.highest_best_threshold)
            algorithm, (variant, threshold, _) = trials[0]
            name, run, quality = trials[0].name, algorithm.variants[variant], describe(trials)
        else:
            algorithm = algorithms[0] if algorithms else find_algorithm(DEFAULT_ALGORITHM)
            threshold = DEFAULT_THRESHOLD if self.threshold is None else self.threshold
            name, run, quality = algorithm.name, algorithm.run, None
        graph = scored.graph_for(algorithm)
        matches = scored.frame(run(graph, threshold))
        log.info(
            "%s at threshold %g kept %s of %s pairs, between %s left and %s right ids.",
            name,
            threshold,
            *(f"{count:,}" for count in (len(matches), graph.n_edges, graph.n_left, graph.n_right)),
        )
        return matches, quality

    def _check(self) -> None:
        if self.threshold is not None:
            check_threshold(self.threshold)
        if len(self.algorithms) > 1 and not self.truth:
            raise UsageError("Choosing among several algorithms needs --truth. Add it, or name one.")
        if self.pairs == self.truth == STANDARD_INPUT:
            raise UsageError("Only one of the pairs and the truth can come from standard input.")
