"""How near the threshold without labels comes to a tuned one, and how little its constants matter."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bgm_bench import Graph, build_graph
from bgm_bench.evaluation.quality import score
from bgm_bench.matching.auto import RMC_AUTO, UMC_AUTO, UMC_DEFAULT, label_free_choice
from bgm_bench.matching.edges import Pairs
from bgm_bench.matching.plausibility import Assumptions
from bgm_bench.matching.rmc import RMC
from bgm_bench.matching.umc import UMC
from bgm_bench.settings.workdir import Workdir
from scripts.bench.common import Rows
from scripts.bench.constants import published_graphs
from scripts.bench.link_sets import KEPT_OUT, REAL, LinkSet, as_frame, whole_sets

_MEASURES = ("all.char3-tfidf.cosine", "all.token1-tfidf.cosine", "all.char2-tf.enhanced-jaccard")
_THRESHOLDS = np.arange(1, 21) / 20
_VARIED_EVERY = 5  # Graphs.
_D1_TO_D7 = [f"D{n}" for n in range(1, 8)]


class Case(NamedTuple):
    dataset: str
    graph: Graph
    f1: Callable[[Pairs], float]


def auto(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """Mean F1 without labels and tuned. Then RMC-auto with each constant halved and doubled, on a sample."""
    results, varied = [], []
    for number, case in enumerate(_cases(workdir, config, more)):
        results.append({"dataset": case.dataset, **_of_methods(case)})
        if case.dataset not in KEPT_OUT and number % _VARIED_EVERY == 0:
            varied.append(_of_constants(case))
    table = pd.DataFrame(results).set_index("dataset")
    is_published, is_kept_out = table.index.str.fullmatch(r"D\d+"), table.index.isin(KEPT_OUT)
    groups = {
        f"{name}, kept out" if name in KEPT_OUT else name: table.index == name
        for name in table.index.unique()
    }
    groups["D1 to D7"] = table.index.isin(_D1_TO_D7)
    groups["other tables"] = ~is_published & ~is_kept_out
    groups["other tables, kept out"] = ~is_published & is_kept_out

    yield "graphs of", *table.columns
    for name, chosen in groups.items():
        if chosen.any():
            yield name, *(f"{f1:.3f}" for f1 in table[chosen].mean())
    for name, f1 in pd.DataFrame(varied).mean().items():
        yield str(name), *(f"{f1:.3f}" if method == RMC_AUTO.name else "" for method in table.columns)


def _of_methods(case: Case) -> dict[str, float]:
    results = {
        method.name: case.f1(method.run(case.graph, 0)) for method in (UMC_DEFAULT, UMC_AUTO, RMC_AUTO)
    }
    for method in (UMC, RMC):
        results[f"{method.name}, tuned"] = max(case.f1(method.run(case.graph, at)) for at in _THRESHOLDS)
    return results


def _of_constants(case: Case) -> dict[str, float]:
    usual = Assumptions()
    tried = {"the sample": usual}
    for name, value in usual._asdict().items():
        for changed in (value / 2, value * 2):
            tried[f"with {name} {changed:g}"] = usual._replace(**{name: changed})
    return {name: case.f1(label_free_choice(case.graph, values).pairs) for name, values in tried.items()}


def _cases(workdir: Workdir, config: str, more: Path | None) -> Iterator[Case]:
    """The published graphs in the work directory, and graphs of the real one-to-one tables in `more`."""
    for row, graph, truth in published_graphs(workdir, [*_D1_TO_D7, "D8", "D9", "D10"]):
        yield Case(row["dataset"], graph, partial(_f1_of_nodes, truth))
    for tables in whole_sets(workdir, config, more):
        if tables.group == REAL and tables.relation == "one-to-one":
            left, right = as_frame(tables.left), as_frame(tables.right)
            f1 = partial(_f1_of_rows, tables, left["id"].to_numpy(), right["id"].to_numpy())
            yield from (Case(tables.name, build_graph(left, right, measure), f1) for measure in _MEASURES)


def _f1_of_nodes(truth: Pairs, pairs: Pairs) -> float:
    return score(pairs, truth).f1


def _f1_of_rows(tables: LinkSet, left_ids: np.ndarray, right_ids: np.ndarray, pairs: Pairs) -> float:
    return tables.score(pd.DataFrame({"left": left_ids[pairs[:, 0]], "right": right_ids[pairs[:, 1]]})).f1
