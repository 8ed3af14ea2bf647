"""The values as the linker compared them, so that the page marks only what differs to the linker."""

from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np

from bgm_bench.inference.pairs import RowPairs
from bgm_bench.linking.adapting.same import disagree
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.tables.known import as_rows
from bgm_bench.linking.tables.parts import Parts
from bgm_bench.linking.tables.preparing import RecordTable
from bgm_bench.linking.tables.sides import Comparison

# For each comparison, the left and the right text. None where they are equal, or one is missing.
UnequalTexts = list[tuple[str, str] | None]


def unequal_texts(
    tables: Sequence[RecordTable], linkage: Linkage, records: RowPairs
) -> dict[str, UnequalTexts]:
    """By the positions of a pair's two records, with a space between them."""
    parts = linkage.evidence.parts
    tasks = parts.tasks(as_rows(records, tables))
    found = chain(*linkage.executor.map(partial(_of_rows, parts, linkage.comparisons), tasks))
    return {f"{left} {right}": texts for left, right, texts in zip(*records, found, strict=True)}


def _of_rows(parts: Parts, outlines: Sequence[Comparison], pairs: RowPairs) -> list[UnequalTexts]:
    sides, pairs = parts.excerpt(pairs)
    found: list[UnequalTexts] = [[None] * len(outlines) for _ in range(pairs.size)]
    for column, outline in enumerate(outlines):
        comparison = outline.of(sides)
        is_unequal = disagree(comparison.keys, pairs)
        if comparison.offset:  # Keys know nothing of a clock that is ahead.
            is_unequal &= comparison.gaps(pairs) != 0
        texts = comparison.texts.to_pylist()
        for place in np.flatnonzero(is_unequal):
            found[place][column] = texts[pairs.left[place]], texts[pairs.right[place]]
    return found
