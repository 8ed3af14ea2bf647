"""Scored pairs from Python: `match`, `tune` and `evaluate`. `bgm match` calls the first two."""

import logging
import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import numpy as np
import pandas as pd

from bgm_bench.evaluation.quality import Quality, score
from bgm_bench.graph.model import Graph
from bgm_bench.inference.relation import Relation, check_relation
from bgm_bench.matching.algorithm import Algorithm
from bgm_bench.matching.auto import DEFAULT_THRESHOLD
from bgm_bench.matching.edges import Pairs
from bgm_bench.matching.registry import find_algorithm, names_in_study
from bgm_bench.matching.rmc import RMC
from bgm_bench.matching.umc import UMC
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import positions
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.opening import STANDARD_INPUT, as_source
from bgm_bench.readers.truth import distinct_pairs, read_id_pairs
from bgm_bench.scores.choosing import Matching, name_of
from bgm_bench.scores.reading import Reading, column_names, file_form, read_scored
from bgm_bench.scores.scored import ScoredPairs
from bgm_bench.support.errors import BgmError, UsageError

if TYPE_CHECKING:
    from bgm_bench.settings.model import Study

AnyAlgorithm = str | Callable[[Graph, float], Any]
Ties = Literal["keep", "drop"]

log = logging.getLogger(__name__)


class Tuning(NamedTuple):
    """What `tune` returns.

    >>> ranking, matches = bgm_bench.tune([("a", "x", 0.9), ("b", "y", 0.2)], [("a", "x")], "UMC")
    >>> list(ranking)
    ['algorithm', 'threshold', 'pairs', 'precision', 'recall', 'f1']
    """

    ranking: pd.DataFrame  # Each algorithm at its best threshold, by descending F1.
    matches: pd.DataFrame  # Those of the first row.


def match(
    pairs: Any,
    algorithm: AnyAlgorithm | None = None,
    threshold: float | Literal["auto"] | None = None,
    *,
    relation: Relation = "one-to-one",
    ties: Ties = "keep",
    config: str | os.PathLike[str] | None = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """Choose matches among scored pairs.

    Args:
        pairs: A left id, a right id and a score in each row, or a matrix of scores: as a file, a pandas or
            polars DataFrame, Arrow data, a list of triples, a NumPy array, a sparse matrix or a `Graph`.
        algorithm: A name that `list_algorithms` shows, or a function from a `Graph` and a threshold to pairs.
            By default UMC, or RMC where the threshold is "auto".
        threshold: The worst score that may be matched, in the scores' own units; RMC's is from 0 to 1.
            "auto" chooses it from the scores alone. By default 0.5, for scores from 0 to 1.
        relation: With "many-to-one", each left id takes its best right id, whoever else takes that.
        ties: "drop" leaves out the matches that an equal score could have changed.
        config: A study to take plug-ins and BAH's settings from.
        left, right, weight: The columns, where they do not have usual names.
        layout: "pairs" or "matrix", where a table could be either.
        distance: True where lower is better. False where a column's name only sounds so.
        normalize: Rescale the scores to [0, 1] before the threshold applies.
        separator, encoding, sheet: Those of a file, where they are not detected.
        header: Whether the first row names the columns, where that is not detected.

    Returns:
        The matches as `left`, `right` and `weight`, with your ids and scores. After "auto", `attrs` has the
        `algorithm` and `threshold` that give the same matches again.

    Raises:
        BgmError: The input or an argument is wrong. It is a ValueError.

    >>> bgm_bench.match([("a", "x", 0.9), ("a", "y", 0.8), ("b", "y", 0.7)], "UMC", 0.5)
      left right  weight
    0    a     x     0.9
    1    b     y     0.7
    """
    is_auto = isinstance(threshold, str) and threshold == "auto"
    default = RMC if is_auto and relation == "one-to-one" else UMC
    chosen = default if algorithm is None else find_algorithm(algorithm, _study(config))
    matching = _matching(pairs, [chosen], relation, ties, reading)
    if chosen.picks_threshold:
        if threshold is not None and not is_auto:
            raise UsageError(f"{chosen.name} picks its own threshold. Leave yours out.")
        return matching.matches(chosen, math.nan)
    if is_auto:
        cut, doubt = matching.threshold_without_labels(chosen)
        if doubt:
            log.warning("The scores give little to choose a threshold by: %s. Check the matches.", doubt)
        matches = matching.matches(chosen, cut)
        log.info("Chosen without labels. To get the same pairs again: -a %s -t %r", chosen.name, cut)
        matches.attrs.update(algorithm=chosen.name, threshold=cut)
        return matches
    if threshold is not None:
        cut = matching.check_threshold(chosen, threshold)
        if chosen.cuts_weights and 0 < cut < 1 and matching.scored.has_percentages():
            log.warning(
                "The scores look like percentages. Did you mean the threshold %g, not %g?", 100 * cut, cut
            )
        return matching.matches(chosen, cut)
    if matching.scored.own_scale:
        raise BgmError(
            f"{matching.scored.own_scale} Give a --threshold in these units, or --threshold auto, or rescale "
            "the scores with --normalize (in Python: threshold=..., normalize=True)."
        )
    matches = matching.matches(chosen, DEFAULT_THRESHOLD)
    log.info(
        "%g is only a default. --threshold auto chooses one from the scores, which is mostly better.",
        DEFAULT_THRESHOLD,
    )
    return matches


def tune(
    pairs: Any,
    truth: Any,
    algorithms: AnyAlgorithm | Sequence[AnyAlgorithm] | None = None,
    thresholds: float | Sequence[float] | Literal["auto"] | None = None,
    *,
    relation: Relation = "one-to-one",
    ties: Ties = "keep",
    config: str | os.PathLike[str] | None = None,
    **reading: Unpack[Reading],
) -> Tuning:
    """Find the algorithm and threshold with the best F1 on known matches, and apply them.

    Args:
        pairs: The scores, as for `match`. The other keywords are those of `match` too.
        truth: A left and a right id in each row, with or without a label: a file, a DataFrame or a list.
        algorithms: Those to try. By default the paper's eight and the plug-ins, or those of `config`.
        thresholds: Those to try. By default twenty. With "auto", the truth only judges the choice of `match`.

    Returns:
        The `ranking` of the algorithms, each at its best threshold, and the `matches` of the best.

    >>> scores = [("a", "x", 0.9), ("a", "y", 0.8), ("b", "y", 0.7), ("c", "z", 0.3)]
    >>> bgm_bench.tune(scores, [("a", "x"), ("b", "y")], ["UMC", "CNC"]).ranking.round(2)
      algorithm  threshold  pairs  precision  recall    f1
    0       UMC        0.7      2        1.0     1.0  1.00
    1       CNC        0.9      1        1.0     0.5  0.67
    """
    from bgm_bench.settings.model import SweepSettings

    if all(isinstance(file, Path) and file == STANDARD_INPUT for file in map(as_source, (pairs, truth))):
        raise UsageError("Only one of the pairs and the truth can come from standard input.")
    study, is_auto = _study(config), isinstance(thresholds, str) and thresholds == "auto"
    names = [algorithms] if isinstance(algorithms, str) or callable(algorithms) else list(algorithms or ())
    chosen = [find_algorithm(name, study) for name in dict.fromkeys(names)]
    matching = _matching(pairs, chosen, relation, ties, reading)
    if not chosen and relation != "one-to-one":
        chosen = [UMC]
    elif not chosen:
        chosen = [RMC] if is_auto else _candidates(matching.scored.graph, study)
    true_pairs = _true_pairs(truth, matching.scored, relation, reading)

    given = [] if thresholds is None or is_auto else list(np.ravel(np.array(thresholds, object)))
    sweep = study.sweep if study else SweepSettings()

    def thresholds_for(algorithm: Algorithm) -> list[float]:
        if is_auto:
            return [matching.threshold_without_labels(algorithm)[0]]
        if given:
            return [matching.check_threshold(algorithm, at) for at in given]
        if matching.scored.own_scale and algorithm.cuts_weights:
            return matching.own_thresholds(true_pairs)
        return [at for at in sweep.thresholds if at <= sweep.highest_best_threshold] or sweep.thresholds

    only_judges = is_auto or len(chosen) == len(given) == 1  # Nothing is left for the truth to choose.
    trials = matching.rank(true_pairs, chosen, thresholds_for, tries_variants=not only_judges)
    rows = [
        (name_of(algorithm, variant), at, quality.pairs, quality.precision, quality.recall, quality.f1)
        for algorithm, (variant, at, quality) in trials
    ]
    ranking = pd.DataFrame(rows, columns=["algorithm", "threshold", "pairs", "precision", "recall", "f1"])
    best, outcome = trials[0]
    return Tuning(ranking, matching.matches(best, outcome.threshold, outcome.variant))


def evaluate(matches: Any, truth: Any) -> Quality:
    """How well some matches agree with the true ones.

    Args:
        matches: A left and a right id in each row, as `match` and `link` return them: a DataFrame, a file or
            a list. Rows that lack an id, such as records without a match, do not count.
        truth: The same, with or without a label column. Ids are compared as text.

    Returns:
        The counts, with `precision`, `recall` and `f1`.

    >>> quality = bgm_bench.evaluate([("a", "x"), ("b", "z")], [("a", "x"), ("b", "y"), ("c", "z")])
    >>> quality, quality.precision, quality.f1
    (Quality(pairs=2, true_pairs=1, truth_pairs=3), 0.5, 0.4)
    """
    from bgm_bench.datasets.pair_truth import read_truth_of_pairs, truth_nodes

    found = read_id_pairs(as_source(matches), FileForm(), ([], []), ColumnNames(), has_labels=False)
    left, right = found.left.unique(), found.right.unique()
    table = read_truth_of_pairs(as_source(truth), FileForm(), (left, right), ColumnNames(), expects_all=False)
    return score(distinct_pairs(found.positions(left, right)), truth_nodes(table, (left, right), False))


def _study(config: str | os.PathLike[str] | None) -> "Study | None":
    if config is None:
        return None
    from bgm_bench.settings.file import load_study

    return load_study(os.fspath(config))


def _matching(
    pairs: Any, algorithms: Sequence[Algorithm], relation: Relation, ties: Ties, reading: Reading
) -> Matching:
    check_relation(relation)
    if ties not in ("keep", "drop"):
        raise UsageError(f"The choice for ties cannot be {ties!r}. Give 'keep' or 'drop'.")
    if relation != "one-to-one" and any(algorithm is not UMC for algorithm in algorithms):
        raise UsageError(
            f"With the relation {relation}, each record takes its best pair. Leave out the algorithm."
        )
    return Matching(read_scored(pairs, reading), relation, ties == "drop")


def _candidates(graph: Graph, study: "Study | None") -> list[Algorithm]:
    """The algorithms to try where the user names none. The default comes first, and so wins ties."""
    from bgm_bench.settings.model import BahSettings

    names = names_in_study(study)
    if not study and max(graph.n_left, graph.n_right) > BahSettings().large_graph_nodes:
        log.info("Left out BAH, which takes long at this size. Try it with -a BAH.")
        names.remove("BAH")
    return [find_algorithm(name, study) for name in sorted(names, key=lambda name: name != UMC.name)]


def _true_pairs(truth: Any, scored: ScoredPairs, relation: Relation, reading: Reading) -> Pairs:
    from bgm_bench.datasets.pair_truth import read_truth_of_pairs, truth_nodes

    left = positions(scored.graph.n_left) if scored.left_ids is None else scored.left_ids
    right = positions(scored.graph.n_right) if scored.right_ids is None else scored.right_ids
    # What is said of a sheet or a header is meant for the scores.
    form = file_form(reading)._replace(sheet=None, header=None, is_shared=True)
    table = read_truth_of_pairs(as_source(truth), form, (left, right), column_names(reading))
    return truth_nodes(table, (left, right), relation == "one-to-one")
