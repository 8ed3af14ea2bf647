"""A graph's Parquet form: raw similarities by left and then right node, normalised on loading."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bgm_bench.graph.model import MOST_NODES, EdgeBlock, Graph, Nodes, Offsets, Weights
from bgm_bench.support.compiled import kernel
from bgm_bench.support.errors import BgmError
from bgm_bench.support.storage import Stamp, UnreadableFileError, open_stamped, stamp_metadata, written_whole

KIND = "graph"
_SCHEMA = pa.schema(
    [
        pa.field("left", pa.int32(), nullable=False),
        pa.field("right", pa.int32(), nullable=False),
        pa.field("weight", pa.float32(), nullable=False),
    ]
)
_ENCODINGS = {"left": "DELTA_BINARY_PACKED", "right": "DELTA_BINARY_PACKED", "weight": "BYTE_STREAM_SPLIT"}
_EDGES_PER_READ = 1 << 18


class GraphWriter:
    """Takes a graph's blocks in the order of their left nodes."""

    def __init__(self, parquet: pq.ParquetWriter) -> None:
        self._parquet = parquet
        self.n_rows = 0
        self.n_edges = 0
        self.lowest = float("inf")
        self.highest = 0.0

    def append(self, block: EdgeBlock) -> None:
        rows = np.arange(self.n_rows, self.n_rows + len(block.degrees), dtype=np.int32)
        self.n_rows += len(rows)
        if len(block.weights) == 0:
            return
        self.n_edges += len(block.weights)
        self.lowest = min(self.lowest, float(block.weights.min()))
        self.highest = max(self.highest, float(block.weights.max()))
        columns = [np.repeat(rows, block.degrees), block.right, block.weights]
        self._parquet.write_table(pa.table(columns, schema=_SCHEMA))


@contextmanager
def graph_writer(
    path: Path, shape: tuple[int, int], made_from: str, normalize: bool
) -> Iterator[GraphWriter]:
    with (
        written_whole(path) as temporary,
        pq.ParquetWriter(
            temporary,
            _SCHEMA,
            compression="lz4",
            use_dictionary=False,
            column_encoding=_ENCODINGS,
            write_statistics=False,
            write_page_checksum=True,
            store_schema=False,
        ) as parquet,
    ):
        writer = GraphWriter(parquet)
        yield writer
        if writer.n_rows != shape[0]:
            raise RuntimeError(f"{path}: got {writer.n_rows} of {shape[0]} rows")
        parquet.add_key_value_metadata(
            stamp_metadata(
                KIND,
                made_from,
                n_left=shape[0],
                n_right=shape[1],
                edges=writer.n_edges,
                minimum=min(writer.lowest, writer.highest),
                maximum=writer.highest,
                normalize=normalize,
            )
        )


def read_graph(path: str | os.PathLike[str]) -> Graph:
    """Load a graph file, and return the `Graph` with its weights normalised as its study had it.

    >>> run = bgm_bench.run_study("demo", "generate", workdir=folder, graphs="name.text.jaro")
    >>> bgm_bench.read_graph(folder / "data/graphs/sample/name.text.jaro.parquet").n_edges > 0
    True
    """
    path = Path(path)
    with open_stamped(path, KIND) as (file, stamp):
        if not _is_consistent(file, stamp):
            raise UnreadableFileError(path, "its columns do not agree with its metadata")
        offsets = np.zeros(stamp["n_left"] + 1, np.int64)
        right, weights = np.empty(stamp["edges"], np.int32), np.empty(stamp["edges"], np.float32)
        done = last_left = 0
        for batch in _batches(file):
            last_left = _count_degrees(batch["left"].to_numpy(), last_left, offsets[1:])
            if last_left < 0:
                raise UnreadableFileError(path, "its left nodes are out of order or out of range")
            span = slice(done, done + len(batch))
            right[span], weights[span] = batch["right"].to_numpy(), batch["weight"].to_numpy()
            if stamp["normalize"]:
                normalize_in_place(weights[span], stamp["minimum"], stamp["maximum"])
            done += len(batch)
    try:
        return Graph(stamp["n_left"], stamp["n_right"], offsets.cumsum(), right, weights)
    except BgmError as error:
        raise UnreadableFileError(path, str(error)) from None


def normalize_in_place(weights: Weights, lowest: float, highest: float) -> None:
    """Min-max normalisation. Where all weights are equal, they become 1."""
    if highest == lowest:
        weights[:] = 1
    else:
        weights -= np.float32(lowest)
        weights /= np.float32(highest) - np.float32(lowest)


def _is_consistent(file: pq.ParquetFile, stamp: Stamp) -> bool:
    schema = file.schema_arrow
    return (
        (schema.names, schema.types) == (_SCHEMA.names, _SCHEMA.types)
        and stamp.get("edges") == file.metadata.num_rows
        and all(
            isinstance(n := stamp.get(key), int) and 0 <= n <= MOST_NODES for key in ("n_left", "n_right")
        )
        and all(isinstance(stamp.get(key), int | float) for key in ("minimum", "maximum", "normalize"))
    )


def _batches(file: pq.ParquetFile) -> Iterator[pa.RecordBatch]:
    # A reader per row group: one reader for all would keep the whole file's bytes.
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(_EDGES_PER_READ, row_groups=[group], use_threads=False):
            if any(column.null_count for column in batch.columns):
                raise pa.ArrowInvalid("empty cells")
            yield batch


@kernel
def _count_degrees(left: Nodes, last_left: int, degrees: Offsets) -> int:
    """Add to `degrees`, and return the last node: -1 if one is out of order or out of range."""
    start = 0
    while start < len(left):
        node = left[start]
        if node < last_left or node >= len(degrees):
            return -1
        run = left[start : start + max(1, np.searchsorted(left[start:], node, side="right"))]
        mixed = False
        for k in range(len(run)):
            mixed |= run[k] != node
        if mixed:
            return -1
        degrees[node] += len(run)
        start, last_left = start + len(run), node
    return last_left
