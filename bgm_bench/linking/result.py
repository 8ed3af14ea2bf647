"""From the kept pairs of rows to the user's own records, and to the frame that `link` returns."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from bgm_bench.evaluation.quality import score
from bgm_bench.graph.model import Nodes, Offsets
from bgm_bench.inference.pairs import RowPairs, joined
from bgm_bench.inference.rivalry import Numbers
from bgm_bench.inference.standing import values_at
from bgm_bench.linking.outcome import Outcome
from bgm_bench.linking.tables.known import as_records, as_rows
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sources import SIDES, Source, free_name
from bgm_bench.readers.ids import id_order
from bgm_bench.writers.cells import as_series


class KeptRecords(NamedTuple):
    positions: RowPairs  # Each table's from 0.
    probabilities: Numbers
    clusters: Nodes | None = None  # For each pair, the position of the first left record of its cluster.


def kept_records(outcome: Outcome, pair_copies: bool) -> KeptRecords:
    """Of identical records the first is matched, or all where several may match one. Known pairs stay."""
    tables, linkage, decision, answers = outcome.tables, outcome.linkage, outcome.decision, outcome.answers
    if decision.clusters:
        return _records_in_clusters(outcome, decision.clusters.labels)
    rivalry = linkage.rivalry
    rows = rivalry.pairs.take(decision.kept)
    ends = rows.left, rows.right - rivalry.n_left
    if len(rivalry.single_sides) == 1:
        [many] = rivalry.single_sides
        records, found = _with_all_copies(tables[many], ends[many], answers.matches[many])
        partners = tables[1 - many].order[ends[1 - many][found]]
        left, right = (partners, records) if many else (records, partners)
    elif pair_copies:
        left, right, found = _paired_off(tables, ends, answers.matches)
    else:
        found = np.flatnonzero(~np.isin(decision.kept, linkage.known.matches))
        left, right = as_records(rows.take(found), tables)
    pairs, probabilities = RowPairs(left, right), linkage.probabilities[decision.kept[found]]
    is_open = answers.non_matches.find(pairs) < 0
    return KeptRecords(
        joined([answers.matches, pairs.take(is_open)]),
        np.append(np.ones(answers.matches.size), probabilities[is_open]),
    )


def _paired_off(
    tables: Sequence[RecordTable], rows: Sequence[Nodes], answered: RowPairs
) -> tuple[Nodes, Nodes, Offsets]:
    """The first copy of each left row with the first of its right row, and so on. Also the pairs' places."""
    sides = []
    for table, of_table, taken in zip(tables, rows, answered, strict=True):
        records, places = _with_all_copies(table, of_table, taken)
        side = pd.DataFrame({"record": records, "place": places})
        sides.append(side.assign(copy=side.groupby("place").cumcount()))
    left, places, _, right = sides[0].merge(sides[1], on=["place", "copy"]).to_numpy().T
    return left.astype(np.int32), right.astype(np.int32), places


def _records_in_clusters(outcome: Outcome, labels: Nodes) -> KeptRecords:
    """Every left with every right record of a cluster. One that was no candidate gets the cluster's mean."""
    tables, linkage, kept = outcome.tables, outcome.linkage, outcome.decision.kept
    candidates = linkage.rivalry.pairs
    left, right = (
        pd.DataFrame({"cluster": labels[rows.start + table.row_of]}).reset_index()
        for table, rows in zip(tables, linkage.rivalry.rows, strict=True)
    )
    left["first"] = left.groupby("cluster")["index"].transform("min")
    of_left, clusters, firsts, of_right = left.merge(right, on="cluster").to_numpy().T.astype(np.int32)
    pairs = RowPairs(of_left, of_right)
    of_kept = labels[candidates.left[kept]]
    totals = np.bincount(of_kept, linkage.probabilities[kept], len(labels))
    means = totals / np.bincount(of_kept, minlength=len(labels)).clip(1)
    places = candidates.find(as_rows(pairs, tables))
    probabilities = np.where(places < 0, means[clusters], values_at(linkage.probabilities, places))
    is_open = outcome.answers.non_matches.find(pairs) < 0
    return KeptRecords(pairs.take(is_open), probabilities[is_open], firsts[is_open])


def estimates_of(outcome: Outcome, kept: KeptRecords) -> dict[str, Any]:
    """For the result's `attrs`."""
    expected, true, n_kept = outcome.n_true(slice(None)), outcome.n_kept_true, outcome.n_kept
    if kept.positions.size > n_kept:  # Copies were paired off, or a cluster has pairs that were not scored.
        expected += kept.probabilities.sum() - true
        true, n_kept = kept.probabilities.sum(), kept.positions.size
    estimates: dict[str, Any] = {
        "expected_matches": float(expected),
        "precision": float(true / n_kept) if n_kept else np.nan,
        "recall": float(true / expected) if true else 0.0,
        "ambiguous": sum(int(table.n_copies[table.n_copies > 1].sum()) for table in outcome.tables),
    }
    if outcome.linkage.meaning:
        estimates["meaning"] = outcome.linkage.meaning.shares
    return estimates


def against_truth(outcome: Outcome, kept: KeptRecords, true_pairs: RowPairs) -> dict[str, Any]:
    """For the result's `attrs`."""
    is_candidate = outcome.linkage.rivalry.pairs.find(as_rows(true_pairs, outcome.tables)) >= 0
    return {
        "quality": score(np.column_stack(kept.positions), np.column_stack(true_pairs)),
        "candidate_recall": float(is_candidate.mean()),
    }


def matches_frame(
    tables: Sequence[RecordTable], kept: KeptRecords, with_records: bool, with_copies: bool, unmatched: bool
) -> pd.DataFrame:
    """By left id, and then by right id. The records without a match come last."""
    by_id = [id_order(table.source.ids).astype(np.int64) for table in tables]
    left_ranks, right_ranks = (
        _inverse(order)[ends] for order, ends in zip(by_id, kept.positions, strict=True)
    )
    order = np.argsort(left_ranks << 32 | right_ranks)
    matched = kept.positions.take(order)
    positions = _with_unmatched(matched, by_id) if unmatched else matched

    frame = {
        prefix: as_series(table.source.ids.take(pa.array(records, mask=records < 0)))
        for prefix, table, records in zip(SIDES, tables, positions, strict=True)
    }
    frame["probability"] = pd.Series(kept.probabilities[order].round(4)).reindex(range(positions.size))
    if kept.clusters is not None:
        firsts = np.append(kept.clusters[order], np.full(positions.size - matched.size, -1))
        frame["cluster"] = as_series(tables[0].source.ids.take(pa.array(firsts, mask=firsts < 0)))
    if with_copies:
        for prefix, table, records in zip(SIDES, tables, matched, strict=True):
            no_copies = pa.nulls(positions.size - matched.size, pa.large_list(table.source.ids.type))
            frame[f"{prefix}_copies"] = as_series(pa.concat_arrays([_copies(table, records), no_copies]))
    if with_records:
        for prefix, table, records in zip(SIDES, tables, positions, strict=True):
            for number, (name, cells) in enumerate(_cells(table.source, records), 1):
                frame[free_name(f"{prefix}_{name}", number, frame)] = cells
    return pd.DataFrame(frame)


def _with_all_copies(table: RecordTable, rows: Nodes, answered: Nodes) -> tuple[Nodes, Offsets]:
    """The records of these rows but for the answered ones, and for each its row's place among them."""
    place_of_row = np.full(len(table.order), -1)
    place_of_row[rows] = np.arange(len(rows))
    place_of_record = place_of_row[table.row_of]
    place_of_record[answered] = -1
    records = np.flatnonzero(place_of_record >= 0).astype(np.int32)
    return records, place_of_record[records]


def _with_unmatched(matched: RowPairs, by_id: Sequence[Offsets]) -> RowPairs:
    """Each with the position -1 for its partner."""
    left, right = (records[~np.isin(records, ends)] for records, ends in zip(by_id, matched, strict=True))
    return RowPairs(
        np.concatenate([matched.left, left, np.full(len(right), -1)]),
        np.concatenate([matched.right, np.full(len(left), -1), right]),
    )


def _inverse(order: Offsets) -> Offsets:
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks


def _cells(source: Source, positions: Nodes) -> Iterator[tuple[str, pd.Series]]:
    """Each column, with an empty cell for the position -1."""
    places = pa.array(np.arange(len(positions)), mask=positions < 0)
    for name, cells in source.cells(positions.clip(0), source.columns).items():
        yield name, as_series(cells.take(places))


def _copies(table: RecordTable, matched: Nodes) -> pa.Array:
    """For each matched record, the ids of the identical ones that have no match, or else null."""
    is_spare = table.n_copies[table.row_of] > 1
    is_spare[matched] = False
    spare = np.flatnonzero(is_spare)
    spare = spare[np.argsort(table.row_of[spare], kind="stable")]
    counts = np.bincount(table.row_of[spare], minlength=len(table.order))
    of_rows = pa.LargeListArray.from_arrays(np.append(0, np.cumsum(counts)), table.source.ids.take(spare))
    rows = table.row_of[matched]
    return of_rows.take(pa.array(rows, mask=counts[rows] == 0))
