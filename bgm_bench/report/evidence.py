"""What a report rests on: which datasets, graphs and algorithms, and where their results come from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from bgm_bench.datasets.catalog import PAPER_DATASETS, PublishedDataset
from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.names import Family, GraphName
from bgm_bench.report.charts.style import Looks, looks_of
from bgm_bench.report.results import SweptDataset
from bgm_bench.settings.lineups import IN_EITHER_LINEUP, LINEUPS
from bgm_bench.similarity.semantic.built_in import PAPER_MODELS

GRAPH = ["dataset", "graph"]
RUN = [*GRAPH, "algorithm"]
KINDS = ["balanced", "one-sided", "scarce"]


@dataclass(frozen=True)
class Evidence:
    source: str  # "measured", "sample" where all data is generated, or "published".
    datasets: pd.DataFrame
    results: pd.DataFrame  # Every graph and algorithm, before cleaning.
    algorithms: list[str]  # Those that the report shows.
    dropped: pd.DataFrame
    only_published_graphs: bool  # Then the authors' choice of graphs takes the place of cleaning.
    curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    machines: list[dict[str, Any]] = field(default_factory=list)

    @cached_property
    def kept(self) -> pd.DataFrame:
        """The kept graphs' rows of every algorithm, shown or not."""
        return self.results[~on_graphs(self.results, self.dropped)]

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The kept graphs' rows of the shown algorithms, with each dataset's kind."""
        rows = self.kept[self.kept["algorithm"].isin(self.algorithms)]
        kinds = rows["dataset"].map(self.datasets.set_index("dataset")["kind"])
        return in_order(rows.assign(kind=kinds), self.algorithms)

    @cached_property
    def paired(self) -> pd.DataFrame:
        """The rows on which algorithms are compared: the same graphs for each.

        So that one rarely run algorithm does not shrink the study, algorithms are left out, the rarest first,
        until the others share at least half of the graphs.
        """
        counts = self.rows["algorithm"].value_counts(sort=False).sort_values(ascending=False, kind="stable")
        for size in range(len(counts), 1, -1):
            shared = on_shared_graphs(self.rows, counts.index[:size])
            if 2 * count_graphs(shared) >= count_graphs(self.rows):
                return shared
        return on_shared_graphs(self.rows, counts.index[:1])

    @property
    def unpaired(self) -> pd.DataFrame:
        """The rows of the algorithms that were left out of `paired`."""
        return self.rows[~self.rows["algorithm"].isin(self.paired["algorithm"].unique())]

    @property
    def looks(self) -> Looks:
        return looks_of(self.algorithms)

    @property
    def provenance(self) -> str:
        """What each table and figure must say of itself."""
        if self.source == "published":
            return "From the published results of Papadakis et al. (EDBT 2022), not measured here."
        sentences = []
        if self.source == "sample":
            sentences.append("Measured on a generated sample, not on real data.")
        elif (self.datasets["origin"] == "sample").any():
            sentences.append("Includes a generated sample.")
        if self._other_models:
            sentences.append(f"With models that the paper did not use: {', '.join(self._other_models)}.")
        if not self.outdated.empty:
            sentences.append("Has results of earlier rules.")
        return " ".join(sentences)

    @cached_property
    def _other_models(self) -> list[str]:
        """On the paper's data, a reader would take semantic graphs for the paper's."""
        datasets = self.datasets.loc[self.datasets["origin"].isin(["paper", "copy"]), "dataset"]
        graphs = self.results.loc[self.results["dataset"].isin(datasets), "graph"].unique()
        models = {name.model for name in map(GraphName.parse, graphs) if name.family.is_semantic}
        return sorted(models - PAPER_MODELS.keys())

    @property
    def outdated(self) -> pd.Series:
        """For each result that was made under an earlier rule, what has changed."""
        changes = self.results.get("outdated", pd.Series(dtype=str)).dropna().astype(str)
        return changes[changes != ""]

    @property
    def with_threshold(self) -> pd.DataFrame:
        """The rows of the algorithms that were swept over thresholds."""
        return self.rows[self.rows["threshold"].notna()]

    def curves_of(self, rows: pd.DataFrame, value: str) -> pd.DataFrame:
        """The rows' results at every threshold, and not only at the best."""
        curves = rows[[*RUN, "family"]].merge(self.curves[[*RUN, "threshold", value]], on=RUN)
        return curves.astype({"algorithm": rows["algorithm"].dtype})


def shown_algorithms(swept: Iterable[str], lineup: str) -> list[str]:
    """The line-up's algorithms, the other form standing in for one that was not swept; then all others."""
    present = set(swept)
    shown = []
    for forms in zip(LINEUPS[lineup], *LINEUPS.values(), strict=True):
        swept_forms = [name for name in forms if name in present]
        shown += swept_forms[:1]
    return shown + sorted(present - IN_EITHER_LINEUP)


def in_order(rows: pd.DataFrame, algorithms: Iterable[str]) -> pd.DataFrame:
    """Rows whose groups come in the report's order."""
    orders = {
        "dataset": dict.fromkeys(rows.get("dataset", ())),
        "family": [family.value for family in Family],
        "kind": [*KINDS, "overall"],
        "algorithm": list(algorithms),
    }
    return rows.astype(
        {key: pd.CategoricalDtype(list(order), ordered=True) for key, order in orders.items() if key in rows}
    )


def grouped(rows: pd.DataFrame, *keys: str) -> DataFrameGroupBy:
    return rows.groupby(list(keys) if len(keys) > 1 else keys[0], observed=True)


def by_graph(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    """A row per graph and a column per algorithm."""
    wide = rows.pivot(index=GRAPH, columns="algorithm", values=value).sort_index(axis=1)
    return wide.set_axis(list(wide.columns), axis=1)


def count_graphs(rows: pd.DataFrame) -> int:
    return len(rows.drop_duplicates(GRAPH))


def on_graphs(rows: pd.DataFrame, graphs: pd.DataFrame) -> pd.Series:
    """Which rows are about one of the graphs."""
    wanted = set(zip(graphs["dataset"], graphs["graph"], strict=True))
    found = [graph in wanted for graph in zip(rows["dataset"], rows["graph"], strict=True)]
    return pd.Series(found, index=rows.index, dtype=bool)


def on_shared_graphs(rows: pd.DataFrame, algorithms: Iterable[str]) -> pd.DataFrame:
    """The algorithms' rows of the graphs that all of them have."""
    names = set(algorithms)
    theirs = rows[rows["algorithm"].isin(names)]
    return theirs[grouped(theirs, *GRAPH)["algorithm"].transform("size") == len(names)]


def swept_datasets(datasets: dict[str, SweptDataset]) -> pd.DataFrame:
    return pd.DataFrame(
        _facts(name, origin, summary, (summary.left.matched, summary.right.matched))
        for name, (summary, origin) in datasets.items()
    )


def published_datasets(names: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame(
        _facts(name, "paper", PAPER_DATASETS[name], (PAPER_DATASETS[name].duplicates,) * 2) for name in names
    )


def _facts(
    name: str, origin: str, counts: DatasetSummary | PublishedDataset, matched: tuple[int, int]
) -> dict[str, object]:
    left, right = counts.left, counts.right
    uncovered_sides = (2 * matched[0] <= left.profiles) + (2 * matched[1] <= right.profiles)
    title = PAPER_DATASETS[name].title if name in PAPER_DATASETS else ""
    titles = {
        "paper": title or "own files",
        "copy": f"{title} (a copy)",
        "pyjedai": f"{title} (pyJedAI's files)",
        "sample": "generated sample",
        "own": "own files",
    }
    facts: dict[str, object] = {
        "dataset": name,
        "title": titles[origin],
        "origin": origin,
        "kind": KINDS[uncovered_sides],
        "duplicates": counts.duplicates,
        "all_pairs": left.profiles * right.profiles,
    }
    for label, side in (("left", left), ("right", right)):
        facts |= {
            f"{label}_profiles": side.profiles,
            f"{label}_name_values": int(side.name_values),
            f"{label}_attributes": side.attributes,
            f"{label}_values_per_profile": side.name_values / max(side.profiles, 1),
        }
    return facts
