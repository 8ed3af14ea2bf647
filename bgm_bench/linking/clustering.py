"""From the clusters of rows to the user's own records, and to the frame that `dedupe` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bgm_bench.evaluation.quality import Quality
from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.clusters import n_pairs_within
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers, tops
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.tables.sources import Source, free_name
from bgm_bench.values.cells import as_texts
from bgm_bench.writers.cells import as_series


@dataclass(frozen=True)
class PairsInClusters:
    """All pairs of records that share a cluster. They may be too many to list."""

    firsts: Nodes

    @property
    def size(self) -> int:
        return n_pairs_within(np.bincount(self.firsts))

    def keys(self) -> Offsets:
        """Those of each record's pair with the first of its cluster, which determine all others."""
        return RowPairs(self.firsts, np.arange(len(self.firsts), dtype=np.int32)).keys()

    def take(self, chosen: Offsets) -> RowPairs:
        """The pairs are numbered cluster by cluster, each record's with all earlier ones in turn."""
        records = np.argsort(self.firsts, kind="stable").astype(np.int32)
        labels = self.firsts[records]
        ends: Offsets = np.cumsum(np.arange(len(labels)) - np.searchsorted(labels, labels))
        later = np.searchsorted(ends, chosen, "right")
        return RowPairs(records[later - (ends[later] - chosen)], records[later])


def first_records(outcome: Outcome) -> Nodes:
    """For each record, the position of the first of its cluster."""
    clusters, answers = outcome.decision.clusters, outcome.answers
    assert clusters
    labels = clusters.labels[outcome.tables[0].row_of].astype(np.int64)
    # Only identical records can still share a cluster against an answer. One without a known match leaves.
    refused = answers.non_matches.take(labels[answers.non_matches.left] == labels[answers.non_matches.right])
    leaving = np.where(np.isin(refused.right, np.concatenate(answers.matches)), refused.left, refused.right)
    labels[leaving] = len(labels) + leaving
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    return firsts[places].astype(np.int32)


def clusters_frame(outcome: Outcome, firsts: Nodes, with_records: bool) -> pd.DataFrame:
    source = outcome.tables[0].source
    frame = {
        "id": as_series(source.ids),
        "cluster": as_series(source.ids.take(firsts)),
        "probability": pd.Series(_of_belonging(outcome).round(4)),
    }
    if with_records:
        columns = source.cells(np.arange(len(firsts)), source.columns)
        for number, (name, cells) in enumerate(columns.items(), 1):
            frame[free_name(name, number, frame)] = as_series(cells)
    return pd.DataFrame(frame)


def _of_belonging(outcome: Outcome) -> Numbers:
    """By record: the mean probability of its pairs within its cluster, or else that of being alone."""
    table, probabilities, kept = outcome.tables[0], outcome.linkage.probabilities, outcome.decision.kept
    n_rows, candidates = len(table.order), outcome.linkage.rivalry.pairs
    pairs = RowPairs(candidates.left, candidates.right - n_rows)
    ends = np.concatenate(pairs.take(kept))
    counts = np.bincount(ends, minlength=n_rows)
    means = np.bincount(ends, np.tile(probabilities[kept], 2), n_rows) / counts.clip(1)
    alone = np.where(table.n_copies > 1, 1, 1 - tops(pairs, probabilities, n_rows, 1)[:, 0])
    return np.where(counts > 0, means, alone)[table.row_of]


def unique_frame(source: Source, firsts: Nodes) -> pd.DataFrame:
    """Of each cluster the record with the most values, then with the most text, and then the first."""
    repeated = np.flatnonzero(np.bincount(firsts)[firsts] > 1)
    n_values, n_letters = np.zeros((2, len(firsts)), np.int64)
    for cells in source.cells(repeated, source.columns).values():
        lengths = pc.utf8_length(as_texts(cells)).to_numpy()
        n_values[repeated] += lengths > 0
        n_letters[repeated] += lengths
    fullest_first = np.lexsort((-n_letters, -n_values))
    chosen = np.sort(fullest_first[np.unique(firsts[fullest_first], return_index=True)[1]])
    columns = source.cells(chosen, source.columns_as_given)
    return pd.DataFrame({name: as_series(cells) for name, cells in columns.items()})


def cluster_facts(decision: Decision, firsts: Nodes) -> dict[str, Any]:
    """For the result's `attrs`."""
    assert decision.clusters
    sizes = np.bincount(firsts)
    n_pairs = n_pairs_within(sizes)
    return {
        "clusters": int(np.count_nonzero(sizes)),
        "duplicates": len(firsts) - int(np.count_nonzero(sizes)),
        "largest": int(sizes.max()),
        "precision": min(decision.clusters.n_true / n_pairs, 1) if n_pairs else np.nan,
    }


def connected_records(pairs: RowPairs, n_records: int) -> Nodes:
    """Each record's cluster, where a cluster is whatever the pairs connect."""
    from scipy.sparse import coo_array, csgraph  # Slow to import.

    graph = coo_array((np.ones(pairs.size, np.bool_), pairs), shape=(n_records, n_records))
    return csgraph.connected_components(graph, directed=False)[1]


def pairwise_quality(found: Nodes, true: Nodes) -> Quality:
    """Both give each record's cluster."""
    in_both = found.astype(np.int64) << 32 | true
    counts = (n_pairs_within(np.unique(labels, return_counts=True)[1]) for labels in (found, in_both, true))
    return Quality(*counts)
