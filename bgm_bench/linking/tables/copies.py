"""Makes one row of identical records, and sorts the rows so that their first order decides nothing."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from bgm_bench.execution.executor import TaskExecutor, slices
from bgm_bench.execution.object_store import Handle, ObjectStore
from bgm_bench.graph.model import Nodes
from bgm_bench.linking.tables.blocks import Blocks
from bgm_bench.linking.tables.parts import least_parts
from bgm_bench.values.buffers import strings_of
from bgm_bench.values.column import Column, Keys, record_keys


class DistinctRows(NamedTuple):
    order: Nodes  # For each row, the position of its first record.
    row_of: Nodes  # For each record, its row.
    n_copies: Nodes  # For each row, how many records it stands for.
    parts: Blocks[Column]
    row_bytes: float  # Of text.


def distinct_rows(
    executor: TaskExecutor, tables: Sequence[Blocks[Column]], names: Sequence[list[str]]
) -> list[DistinctRows]:
    """Of each table, by the columns of these names."""
    keys, row_bytes = [], []
    for table, columns in zip(tables, names, strict=True):
        of_blocks = executor.map(partial(_keys_and_bytes, columns), table.handles)
        keys.append(np.concatenate([of_block for of_block, _ in of_blocks]))
        row_bytes.append(sum(n_bytes for _, n_bytes in of_blocks) / table.n_rows)
    grouped = executor.map(_group, keys, here=True)

    tasks = []
    for table, columns, (order, _, _), n_bytes in zip(tables, names, grouped, row_bytes, strict=True):
        size = math.ceil(len(order) / math.ceil(least_parts(len(order), int(n_bytes * len(order)))))
        positions = [executor.store.put(order[rows]) for rows in slices(len(order), size)]
        tasks.append(
            [partial(_gather_part, executor.store, table, columns, of_part) for of_part in positions]
        )
    gathered = iter(executor.run(list(chain(*tasks))))
    parts = [Blocks.of([next(gathered) for _ in of_table]) for of_table in tasks]
    return [DistinctRows(*grouped[side], parts[side], row_bytes[side]) for side in range(len(tables))]


def _keys_and_bytes(names: list[str], block: Handle[dict[str, Column]]) -> tuple[Keys, int]:
    by_name = block.get()
    columns = [by_name[name] for name in names]
    return record_keys(columns), sum(len(strings_of(column.texts).content) for column in columns)


def _group(keys: Keys) -> tuple[Nodes, Nodes, Nodes]:
    """Records without any value are no copies, and come last."""
    ranks = ~keys
    by_rank = np.argsort(ranks).astype(np.int32)
    keys = keys[by_rank]
    is_first = keys == 0
    is_first[0] = True
    is_first[1:] |= keys[1:] != keys[:-1]
    starts = np.flatnonzero(is_first)
    row_of = np.empty(len(keys), np.int32)
    row_of[by_rank] = np.cumsum(is_first, dtype=np.int32) - 1
    return np.minimum.reduceat(by_rank, starts), row_of, np.diff(starts, append=len(keys)).astype(np.int32)


def _gather_part(
    store: ObjectStore, table: Blocks[Column], names: list[str], positions: Handle[Nodes]
) -> tuple[Handle[dict[str, Column]], int]:
    columns = table.take(positions.get(), names)
    return store.put(dict(zip(names, columns, strict=True))), len(columns[0].keys)
