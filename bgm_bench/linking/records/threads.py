"""Spreads a kernel over the cores. Kernels release the GIL, and each writes its own part of the result."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

from bgm_bench.support.machine import cpu_quota

_LEAST_PART = 500
n_threads = cache(cpu_quota)


def in_parts(work: Callable[[int, int], object], count: int) -> None:
    """Call `work(start, stop)` on ranges that cover `count` items."""
    parts = min(2 * n_threads(), count // _LEAST_PART)
    if parts < 2 or n_threads() == 1:
        work(0, count)
        return
    with ThreadPoolExecutor(n_threads()) as pool:
        list(pool.map(lambda span: work(*span), pairwise(count * part // parts for part in range(parts + 1))))
