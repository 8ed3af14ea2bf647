"""How near the threshold without labels comes to a tuned one, and how little its constants matter."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bgm_bench import Graph, build_graph, match
from bgm_bench.evaluation.quality import score
from bgm_bench.inference.priors import PRIORS
from bgm_bench.matching.auto import DEFAULT_THRESHOLD, RMC_AUTO, UMC_AUTO, UMC_DEFAULT, label_free_choice
from bgm_bench.matching.edges import Pairs
from bgm_bench.matching.rmc import RMC
from bgm_bench.matching.umc import UMC
from bgm_bench.settings.workdir import Workdir
from scripts.bench.bah_steps import published_graphs
from scripts.bench.common import Rows
from scripts.bench.link_sets import MADE_UP, REAL, THINNED, LinkSet, as_frame, thinned, whole_sets

_MEASURES = ("all.char3-tfidf.cosine", "all.token1-tfidf.cosine", "all.char2-tf.enhanced-jaccard")
_THRESHOLDS = np.arange(1, 21) / 20
_VARIED_EVERY = 5  # Graphs.
_PUBLISHED, _TABLES, _LOOK_UPS = "D1 to D7", "other tables", "look-ups"
_DATASETS = {
    _PUBLISHED: [f"D{n}" for n in range(1, 8)],
    "D8 to D10": ["D8", "D9", "D10"],
}
_PAIRS, _WARNED = "pairs kept", "warned"


class Case(NamedTuple):
    group: str
    dataset: str
    graph: Graph
    f1: Callable[[Pairs], float]


def auto(workdir: Workdir, config: str, more: Path | None) -> Rows:
    """Mean F1 without labels and tuned. Then RMC-auto with each constant halved and doubled, on a sample."""
    results, varied = [], []
    for number, case in enumerate(_cases(workdir, config, more)):
        figures = _of_look_up(case) if case.group == _LOOK_UPS else _of_methods(case)
        results.append({"group": case.group, "dataset": case.dataset, **figures})
        if case.group in (_PUBLISHED, _TABLES, MADE_UP) and number % _VARIED_EVERY == 0:
            varied.append(_of_constants(case))
    table = pd.DataFrame(results).set_index(["group", "dataset"])

    yield "graphs of", "graphs", *table.columns
    for group, of_group in table.groupby("group", sort=False):
        if group in (*_DATASETS, _TABLES, _LOOK_UPS, MADE_UP):
            yield from (_row(f"  {name}", rows) for name, rows in of_group.groupby("dataset", sort=False))
        yield _row(str(group), of_group)
    for name, f1 in pd.DataFrame(varied).mean().items():
        cells = (f"{f1:.3f}" if method == RMC_AUTO.name else "" for method in table.columns)
        yield str(name), str(len(varied)), *cells


def _row(name: str, rows: pd.DataFrame) -> tuple[str, ...]:
    formats = {_PAIRS: ".0f", _WARNED: ".0%"}
    means = rows.mean().dropna()
    cells = {column: format(mean, formats.get(str(column), ".3f")) for column, mean in means.items()}
    return name, str(len(rows)), *(cells.get(column, "") for column in rows.columns)


def _of_methods(case: Case) -> dict[str, float]:
    results = {method.name: case.f1(method.run(case.graph, 0)) for method in (UMC_DEFAULT, UMC_AUTO)}
    choice = label_free_choice(case.graph)
    results[RMC_AUTO.name] = case.f1(choice.pairs)
    for method in (UMC, RMC):
        results[f"{method.name}, tuned"] = max(case.f1(method.run(case.graph, at)) for at in _THRESHOLDS)
    return results | {_PAIRS: len(choice.pairs), _WARNED: choice.doubt is not None}


def _of_look_up(case: Case) -> dict[str, float]:
    """There each record takes its best edge, so only the threshold counts."""

    def f1(threshold: float | str) -> float:
        matches = match(case.graph, UMC.name, threshold, relation="many-to-one")
        return case.f1(matches[["left", "right"]].to_numpy(np.int32))

    tuned = max(f1(at) for at in _THRESHOLDS)
    return {UMC_DEFAULT.name: f1(DEFAULT_THRESHOLD), UMC_AUTO.name: f1("auto"), f"{UMC.name}, tuned": tuned}


def _of_constants(case: Case) -> dict[str, float]:
    tried = {"the sample": PRIORS}
    for name, value in PRIORS._asdict().items():
        for changed in (value / 2, value * 2):
            tried[f"with {name} {changed:g}"] = PRIORS._replace(**{name: changed})
    return {name: case.f1(label_free_choice(case.graph, values).pairs) for name, values in tried.items()}


def _cases(workdir: Workdir, config: str, more: Path | None) -> Iterator[Case]:
    """The published graphs in the work directory, and graphs of the tables in `more`."""
    for group, datasets in _DATASETS.items():
        for row, graph, truth in published_graphs(workdir, datasets):
            yield Case(group, row["dataset"], graph, partial(_f1_of_nodes, truth))
    for group, tables in _tables(list(whole_sets(workdir, config, more))):
        left, right = as_frame(tables.left), as_frame(tables.right)
        if "id" in left and "id" in right:
            f1 = partial(_f1_of_rows, tables, left["id"].to_numpy(), right["id"].to_numpy())
            for measure in _MEASURES:
                yield Case(group, tables.name, build_graph(left, right, measure), f1)


def _tables(whole: list[LinkSet]) -> Iterator[tuple[str, LinkSet]]:
    real = [tables for tables in whole if tables.group == REAL]
    yield from ((_TABLES if tables.relation == "one-to-one" else _LOOK_UPS, tables) for tables in real)
    yield from ((MADE_UP, tables) for tables in whole if tables.group == MADE_UP)
    for group, share in (("a tenth of the matches left", 0.1), ("no match left", 0)):
        yield from ((group, thinned(tables, share, seed=0)) for tables in real if tables.name in THINNED)
    for first, second in pairwise(real):
        yield "unrelated tables", replace(first, right=second.right, truth=first.truth[:0], labelled=None)


def _f1_of_nodes(truth: Pairs, pairs: Pairs) -> float:
    return score(pairs, truth).f1


def _f1_of_rows(tables: LinkSet, left_ids: np.ndarray, right_ids: np.ndarray, pairs: Pairs) -> float:
    return tables.score(pd.DataFrame({"left": left_ids[pairs[:, 0]], "right": right_ids[pairs[:, 1]]})).f1
