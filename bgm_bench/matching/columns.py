"""Two ways to get at a right node's edges in a graph that is stored by rows.

A sparse graph is transposed. A dense one stays where it is, and gets an index of tiles: a tile is the part of
a row that lies in 64 neighbouring columns. Plain references: those of the algorithms that use them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bgm_bench.matching.edges import NOBODY, Bits, Edges, index_in, key_of
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import (
    BLOCK,
    bitmap_of,
    block_maximum,
    count_lanes,
    first_lane,
    lanes_at_least,
    lanes_with_bit,
    read_ahead,
)

# From one edge in this many pairs on, tiles take less memory than a transpose, and less time.
_DENSE = 20
_HALF = BLOCK // 2


class Tiles(NamedTuple):
    """Each array is indexed by `column // 64 * n_left + row`, so that a column's tiles are neighbours."""

    present: NDArray[np.int64]  # Bit k: the tile's k-th column has an edge.
    starts: NDArray[np.uint32]  # The row's edges before the tile.
    maxima: Bits  # -1 without edges.
    surviving: Bits  # Like `present`, in halves of 32 columns: at `column // 32 * n_left + row`.


def is_dense(edges: Edges) -> bool:
    return _DENSE * len(edges.bits) > edges.n_left * edges.n_right


def transposed(edges: Edges) -> Edges:
    """Of the surviving edges."""
    offsets, left, bits = _transpose(edges)
    for array in (offsets, left, bits):
        array.setflags(write=False)  # Like the graph's own, so that one compilation serves both.
    return Edges(offsets, left, bits, edges.cut, edges.n_right, edges.n_left)


def tiled(edges: Edges) -> Tiles:
    tiles = empty_tiles(edges)
    _fill_rows(edges, tiles)
    return tiles


def empty_tiles(edges: Edges) -> Tiles:
    count = -(-edges.n_right // BLOCK) * edges.n_left
    return Tiles(
        present=np.empty(count, np.int64),
        starts=np.empty(count, np.uint32),
        maxima=np.empty(count, np.int32),
        surviving=np.empty(2 * count, np.int32),
    )


@inlined
def first_tile(edges: Edges, column: int) -> int:
    """Where the tiles of a column begin."""
    return column // BLOCK * edges.n_left


@inlined
def surviving_rows(edges: Edges, tiles: Tiles, column: int, start: int, stop: int) -> int:
    """The lanes of a block of rows that have a surviving edge to the column."""
    first = column // _HALF * edges.n_left
    return lanes_with_bit(tiles.surviving, first + start, first + stop, column % _HALF)


@inlined
def surviving_columns(edges: Edges, tiles: Tiles, left: int, first_column: int) -> int:
    """The columns of a tile that have a surviving edge."""
    half = first_column // _HALF * edges.n_left + left
    lower, upper = tiles.surviving[np.uint64(half)], tiles.surviving[np.uint64(half + edges.n_left)]
    return int64(np.uint32(lower)) | int64(upper) << _HALF


@inlined
def edge_in(tiles: Tiles, tile: int, row_start: int, column: int) -> int:
    """The position of a tile's edge to the column, or `NOBODY`."""
    up_to_column = tiles.present[np.uint64(tile)] << (BLOCK - 1 - (column & (BLOCK - 1)))
    position = row_start + tiles.starts[np.uint64(tile)] + count_lanes(up_to_column) - 1
    return position if up_to_column < 0 else NOBODY


@kernel
def _transpose(edges: Edges) -> tuple[NDArray[np.int64], NDArray[np.uint32], Bits]:
    offsets, right, bits, cut, n_left, n_right = edges
    starts = np.zeros(n_right + 2, np.int64)
    for edge in range(len(bits)):
        starts[right[edge] + np.uint32(2)] += bits[edge] >= cut
    for column in range(n_right):
        starts[column + 2] += starts[column + 1]
    rows, weights = np.empty(starts[-1], np.uint32), np.empty(starts[-1], np.int32)
    ends = starts[1:]
    for left in range(n_left):
        for block in range(offsets[left], offsets[left + 1], BLOCK):
            lanes = lanes_at_least(bits, block, offsets[left + 1], cut)
            while lanes:
                survivor = np.uint64(block + first_lane(lanes))
                lanes &= lanes - 1
                slot = np.uint64(ends[right[survivor]])
                rows[slot], weights[slot] = left, bits[survivor]
                ends[right[survivor]] += 1
    return starts[:-1], rows, weights


@kernel
def _fill_rows(edges: Edges, tiles: Tiles) -> None:
    for left in range(edges.n_left):
        fill_row(edges, tiles, left)


@inlined
def fill_row(edges: Edges, tiles: Tiles, left: int) -> int:
    """Fill in a row's tiles. Returns the first column of its heaviest one."""
    offsets, right, bits, cut, n_left, n_right = edges
    present, starts, maxima, surviving = tiles
    start, stop = offsets[left], offsets[left + 1]
    edge, tile, half, best = start, np.uint64(left), np.uint64(left), key_of(-1, 0)
    for first in range(0, n_right, BLOCK):
        read_ahead(bits, edge)
        columns, end = int64(-1), edge + BLOCK
        survivors = lanes_at_least(bits, edge, stop, cut)
        if stop - start < n_right or end > stop:  # Lanes and columns may differ.
            read_ahead(right, edge)
            columns = bitmap_of(right, edge, stop, first, -1)
            survivors = bitmap_of(right, edge, stop, first, survivors)
            end = edge + count_lanes(columns)
        heaviest = block_maximum(bits, edge, end)
        present[tile], starts[tile], maxima[tile] = columns, edge - start, heaviest
        surviving[half], surviving[half + np.uint64(n_left)] = survivors, survivors >> _HALF
        edge, best = end, max(best, key_of(heaviest, first))
        tile, half = tile + np.uint64(n_left), half + np.uint64(2 * n_left)
    return index_in(best)
