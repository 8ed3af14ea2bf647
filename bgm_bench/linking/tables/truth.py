"""Reads a truth to evaluate by: pairs of ids, or for one table each record's cluster."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.inference.relation import AnyRelation
from bgm_bench.linking.tables.known import ids_and_names, positions_of
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.readers.columns import usual_id_names
from bgm_bench.readers.model import ALWAYS_A_HEADER, FileForm, bare_name, is_unnamed, shown
from bgm_bench.readers.opening import STANDARD_INPUT, open_table
from bgm_bench.readers.truth import TruthTable, distinct_truth, read_as_text, read_true_pairs
from bgm_bench.support.errors import BgmError
from bgm_bench.values.missing import PLACEHOLDERS

log = logging.getLogger(__name__)

_CLUSTER_NAMES = "cluster", "clusterid", "entity", "entityid", "group", "groupid"
_NO_CLUSTER = "", "-1", "-1.0", *PLACEHOLDERS  # scikit-learn gives -1 to a record that is in none.


def read_truth(source: Any, form: FileForm, tables: Sequence[RecordTable], relation: AnyRelation) -> RowPairs:
    """By the records' positions, each table's from 0."""
    is_one_table = tables[0] is tables[1]
    truth = _from_clusters(source, form, tables[0]) if is_one_table else None
    if truth is None:
        truth = read_true_pairs(source, form, *ids_and_names(tables))
        if is_one_table and len(truth.left.unique()) == len(truth.left) == len(tables[0].row_of):
            log.warning(
                "%s: it has a row for each record, but is read as pairs of ids. If it gives each record's "
                "cluster, save it as a file with the columns 'id' and 'cluster'.",
                truth.name,
            )
    return RowPairs(*distinct_truth(positions_of(truth, tables), truth.name, relation == "one-to-one").T)


def _from_clusters(source: Any, form: FileForm, table: RecordTable) -> TruthTable | None:
    """Each record with the first of its cluster. None if the columns' names do not speak of clusters."""
    if isinstance(source, list | tuple | set) or (isinstance(source, Path) and source == STANDARD_INPUT):
        return None
    with open_table(source, form, ALWAYS_A_HEADER) as file:
        roles = _id_and_cluster(file.columns, table.source.id_column or "id")
        if roles is None:
            return None
        columns, places = read_as_text(file)
    ids, clusters = (columns[k].fill_null("") for k in roles)
    is_alone = pc.is_in(clusters, pa.array(_NO_CLUSTER, clusters.type))
    if marks := [mark for mark in clusters.filter(is_alone).unique().to_pylist() if mark]:
        log.info(
            "%s: a record with the cluster %s counts as having no duplicate.", file.name, shown(marks[0])
        )
    rows = np.flatnonzero(pc.invert(is_alone))
    if not len(rows):
        raise BgmError(
            f"{file.name}: no record has a cluster. Fill in the column '{file.columns[roles[1]]}'."
        )
    ids, clusters, places = ids.take(rows), clusters.take(rows), places[rows]
    row = pc.index(pc.equal(clusters, clusters.take(pc.index_in(ids, ids))), False).as_py()
    if row >= 0:
        raise file.fault(int(places[row]), f"the id {shown(ids[row])} has a second cluster. Keep one row.")
    firsts = ids.take(pc.index_in(clusters, clusters))
    return TruthTable(file.name, ids, firsts, np.ones(len(rows), np.bool_), places, file.place)


def _id_and_cluster(header: list[str], id_column: str) -> tuple[int, int] | None:
    """Their positions. Where no column has the table's name for ids, the first other one with a name does."""
    names, of_id = list(map(bare_name, header)), bare_name(id_column)
    cluster = next((names.index(name) for name in _CLUSTER_NAMES if name in names and name != of_id), None)
    if cluster is None or len(names) < 2:
        return None
    if of_id in names:
        return names.index(of_id), cluster
    if usual_id_names(header):  # Pairs, each with its cluster.
        return None
    others = [k for k in range(len(names)) if k != cluster]
    return min(others, key=lambda k: is_unnamed(header[k])), cluster
