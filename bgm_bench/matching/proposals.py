"""Left nodes propose down their lists, and each right node holds its best proposer: the core of UMC and KRC.

The outcome does not depend on who proposes first, so the strongest offer always goes next and is seldom
displaced. No list is sorted. A row is a heap of its blocks, keyed by the best edge that the block last had to
offer, and a block is read again only when that edge has been refused. That bounds the work by m log m.
"""

import numpy as np

from bgm_bench.matching.edges import NOBODY, Bits, Edges, Keys, Pairs, index_in, key_of, pairs_by_right
from bgm_bench.matching.heap import heapify, sift_down
from bgm_bench.support.compiled import inlined, int64, kernel
from bgm_bench.support.simd import BLOCK, block_maximum, first_lane, lanes_at_least, read_ahead

_RANK = 2**32 - 1  # The part of an offer's key that breaks ties between equal weights.
_SECOND_ROUND = 2**31  # Its highest bit.


@kernel
def propose(edges: Edges, second_round: bool) -> Pairs:
    """With `second_round`, a node that everyone refused goes through its list again, and then wins ties."""
    offsets, right, bits, cut, n_left, n_right = edges
    held = np.full(n_right, NOBODY, np.int64)
    blocks = np.empty(len(bits) // BLOCK + n_left + 1, np.int64)
    queue = np.empty(n_left, np.int64)  # An upper bound on the next offer of each waiting node.
    waiting = 0
    for left in range(n_left):
        start, stop = offsets[left], offsets[left + 1]
        top = _rank_blocks(bits, start, stop, cut, blocks, _base(start, left)) if start < stop else NOBODY
        if top != NOBODY:
            queue[waiting] = key_of(top >> 32, left)
            waiting += 1
    heapify(queue, int64(0), waiting)

    while waiting:
        bound = queue[0]
        left, rank = index_in(bound), bound & _RANK
        start, stop = offsets[left], offsets[left + 1]
        base = _base(start, left)
        top = blocks[base]
        while top != NOBODY and _offer(top, rank) <= held[right[start + index_in(top)]]:
            block = start + index_in(top) // BLOCK * BLOCK
            best = NOBODY
            for edge in range(np.uint64(block), np.uint64(min(block + BLOCK, stop))):
                key = key_of(bits[edge], int64(edge) - start)
                best = max(best, key if _offer(key, rank) > held[right[edge]] else NOBODY)
            sift_down(blocks, base, _count(start, stop), int64(0), best if best >> 32 >= cut else NOBODY)
            top = blocks[base]

        if top == NOBODY:
            successor = NOBODY
            if second_round and not rank & _SECOND_ROUND:
                successor = _offer(_rank_blocks(bits, start, stop, cut, blocks, base), rank | _SECOND_ROUND)
        elif _offer(top, rank) < bound:
            successor = _offer(top, rank)
        else:
            column = right[start + index_in(top)]
            successor, held[column] = held[column], bound
        if successor == NOBODY:
            waiting -= 1
            successor = queue[waiting]
        sift_down(queue, int64(0), waiting, int64(0), successor)
    return pairs_by_right(held, n_left)


@kernel
def _rank_blocks(bits: Bits, start: int, stop: int, cut: int, blocks: Keys, base: int) -> int:
    """Build a row's heap from each block's best surviving edge, and return its top."""
    for k in range(_count(start, stop)):
        block = start + k * BLOCK
        read_ahead(bits, block)
        weight = block_maximum(bits, block, stop)
        position = k * BLOCK + first_lane(lanes_at_least(bits, block, stop, weight))
        blocks[base + k] = key_of(weight, position) if weight >= cut else NOBODY
    heapify(blocks, base, _count(start, stop))
    return blocks[base]


@inlined
def _base(start: int, left: int) -> int:
    return start // BLOCK + left


@inlined
def _count(start: int, stop: int) -> int:
    return (stop - start + BLOCK - 1) // BLOCK


@inlined
def _offer(key: int, rank: int) -> int:
    return key & ~_RANK | rank
