"""From the clusters of rows to the user's own records, and to the frame that `dedupe` returns."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from bgm_bench.evaluation.quality import Quality
from bgm_bench.graph.model import Nodes
from bgm_bench.inference.clusters import n_pairs_within
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.rivalry import Numbers, tops
from bgm_bench.linking.decision import Decision
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.tables.known import KnownPairs
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sources import Source, free_name
from bgm_bench.values.cells import as_texts
from bgm_bench.writers.cells import as_series


def first_records(table: RecordTable, decision: Decision, answers: KnownPairs) -> Nodes:
    """For each record, the position of the first of its cluster."""
    assert decision.clusters
    labels = decision.clusters.labels[table.row_of].astype(np.int64)
    # Only identical records can still share a cluster against an answer. One without a known match leaves.
    refused = answers.non_matches.take(labels[answers.non_matches.left] == labels[answers.non_matches.right])
    leaving = np.where(np.isin(refused.right, np.concatenate(answers.matches)), refused.left, refused.right)
    labels[leaving] = len(labels) + leaving
    _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
    return firsts[places].astype(np.int32)


def clusters_frame(
    table: RecordTable, linkage: Linkage, decision: Decision, firsts: Nodes, with_records: bool
) -> pd.DataFrame:
    source = table.source
    frame = {
        "id": as_series(source.ids),
        "cluster": as_series(source.ids.take(firsts)),
        "probability": pd.Series(_of_belonging(table, linkage, decision)[table.row_of].round(4)),
    }
    if with_records:
        for number, (name, cells) in enumerate(
            source.cells(np.arange(len(firsts)), source.columns).items(), 1
        ):
            frame[free_name(name, number, frame)] = as_series(cells)
    return pd.DataFrame(frame)


def _of_belonging(table: RecordTable, linkage: Linkage, decision: Decision) -> Numbers:
    """By row: the mean probability of its pairs within its cluster, or else that of having no duplicate."""
    n_rows, pairs = len(table.order), linkage.rivalry.pairs
    pairs = RowPairs(pairs.left, pairs.right - n_rows)
    ends, of_kept = (
        np.concatenate(pairs.take(decision.kept)),
        np.tile(linkage.probabilities[decision.kept], 2),
    )
    counts = np.bincount(ends, minlength=n_rows)
    alone = np.where(table.n_copies > 1, 1, 1 - tops(pairs, linkage.probabilities, n_rows, 1)[:, 0])
    return np.where(counts > 0, np.bincount(ends, of_kept, n_rows) / counts.clip(1), alone)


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


def cluster_facts(linkage: Linkage, decision: Decision, firsts: Nodes) -> dict[str, Any]:
    """The result's `attrs`."""
    assert decision.clusters
    sizes = np.bincount(firsts)
    n_pairs = n_pairs_within(sizes)
    return {
        "compared": [(each.left.name, each.right.name) for each in linkage.comparisons],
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
