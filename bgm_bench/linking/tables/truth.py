"""Reads a truth to evaluate by: pairs of ids, or for one table each record's cluster."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.graph.model import Nodes
from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.relation import AnyRelation
from bgm_bench.linking.tables.known import ids_and_names, positions_of
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import ALWAYS_A_HEADER, FileForm, folded
from bgm_bench.readers.opening import STANDARD_INPUT, open_table
from bgm_bench.readers.truth import TruthTable, distinct_truth, read_as_text, read_true_pairs

_CLUSTER_NAMES = "cluster", "cluster_id", "entity", "entity_id", "group", "group_id"


class Truth(NamedTuple):
    pairs: RowPairs  # By the records' positions, each table's from 0.

    def clusters(self, n_records: int) -> Nodes:
        """Of one table: whatever the pairs connect."""
        from scipy.sparse import coo_array, csgraph  # Slow to import.

        graph = coo_array((np.ones(self.pairs.size, np.bool_), self.pairs), shape=(n_records, n_records))
        return csgraph.connected_components(graph, directed=False)[1]


def read_truth(source: Any, form: FileForm, tables: Sequence[RecordTable], relation: AnyRelation) -> Truth:
    truth = _from_clusters(source, form, tables[0]) if tables[0] is tables[1] else None
    if truth is None:
        truth = read_true_pairs(source, form, *ids_and_names(tables))
    return Truth(
        RowPairs(*distinct_truth(positions_of(truth, tables), truth.name, relation == "one-to-one").T)
    )


def _from_clusters(source: Any, form: FileForm, table: RecordTable) -> TruthTable | None:
    """Each record with the first of its cluster. None if no column's name says that it holds clusters."""
    if isinstance(source, list | tuple | set) or (isinstance(source, Path) and source == STANDARD_INPUT):
        return None
    with open_table(source, form, ALWAYS_A_HEADER) as file:
        names = list(map(folded, file.columns))
        of_id = folded(table.source.id_column or "id")
        named = [names.index(name) for name in map(folded, _CLUSTER_NAMES) if name in names and name != of_id]
        if not named or len(names) < 2:
            return None
        columns, places = read_as_text(file)
    ids, clusters = columns[names.index(of_id) if of_id in names else int(named[0] == 0)], columns[named[0]]
    rows = np.flatnonzero(pc.binary_length(clusters).fill_null(0).to_numpy() > 0)
    ids, clusters = texts(ids.take(rows)), clusters.take(rows)
    firsts: pa.Array = ids.take(pc.index_in(clusters, clusters))
    return TruthTable(file.name, ids, firsts, np.ones(len(rows), np.bool_), places[rows], file.place, False)
