"""The paper's rules for graphs that would only add noise to a comparison."""

from collections import defaultdict
from typing import Any

import pandas as pd

DROPPED_COLUMNS = ["dataset", "graph", "reason"]
_LEAST_F1 = 0.25
_ALIKE = 0.002

_Scores = dict[str, Any]  # A graph's row of each algorithm.


def dropped_graphs(rows: pd.DataFrame) -> pd.DataFrame:
    """The graphs to drop, each with its reason. Of two duplicates, the earlier in `rows` stays."""
    graphs: dict[tuple[str, str, int], _Scores] = defaultdict(dict)
    for row in rows.itertuples():
        graphs[row.dataset, row.graph, row.edges][row.algorithm] = row
    kept: dict[tuple[str, int], dict[str, _Scores]] = defaultdict(dict)
    dropped = []
    for (dataset, graph, edges), scores in graphs.items():
        if reason := _reason_to_drop(scores, kept[dataset, edges]):
            dropped.append((dataset, graph, reason))
        else:
            kept[dataset, edges][graph] = scores
    return pd.DataFrame(dropped, columns=DROPPED_COLUMNS)


def _reason_to_drop(scores: _Scores, kept_of_same_size: dict[str, _Scores]) -> str | None:
    if all(row.true_edges == 0 for row in scores.values()):
        return "no true pair has an edge"
    if all(row.f1 < _LEAST_F1 for row in scores.values()):
        return f"every algorithm stays under F1 {_LEAST_F1}"
    for graph, earlier in kept_of_same_size.items():
        if sum(_alike(scores[name], earlier[name]) for name in scores.keys() & earlier.keys()) >= 2:
            return f"duplicate of {graph}"
    return None


def _alike(first: Any, second: Any) -> bool:
    return (
        first.threshold == second.threshold
        and abs(first.f1 - second.f1) < _ALIKE
        and min(abs(first.precision - second.precision), abs(first.recall - second.recall)) < _ALIKE
    )
