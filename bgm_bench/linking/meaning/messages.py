"""What the summary says of meaning: what it was worth, or that it might help."""

from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from bgm_bench.inference.strangers import TOO_FEW
from bgm_bench.linking.linkage import Linkage
from bgm_bench.linking.scoring.evidence import WHOLE
from bgm_bench.linking.searching.by_meaning import WORDED
from bgm_bench.values.column import Column

_MANY_UNMATCHED = 0.25  # Of the records that could have a match.
_LOOKED_AT = 1000  # Rows of each table.
_OF_ONE_LENGTH = 0.85  # So many of people's names have the same number of words.


def about_meaning(linkage: Linkage) -> Iterator[str]:
    if linkage.meaning is None:
        return
    n_rows, shares = linkage.meaning
    if not n_rows:
        yield "Every record that can have a match has a clear one by its spelling, so nothing was embedded."
        return
    n_all = linkage.evidence.parts.n_distinct
    line = f"Compared the meaning of {n_rows:,} distinct records."
    if n_rows < n_all:
        line += f" The other {n_all - n_rows:,} match clearly by their spelling."
    if shares and not any(shares.values()):
        line += " Meaning told too little here, so it has no weight."
    elif shares:
        line += f" Meaning has {sum(shares.values()):.0%} of the weight"
        each = (
            f"{share:.0%} in {'whole records' if label == WHOLE else label}"
            for label, share in shares.items()
        )
        line += f": {', '.join(each)}." if len(shares) > 1 else "."
    yield line


def meaning_might_help(linkage: Linkage, n_kept: int) -> Iterator[str]:
    rivalry, parts = linkage.rivalry, linkage.evidence.parts
    if linkage.meaning or not rivalry.single_sides or not all(parts.outline.names(WORDED)):
        return
    if rivalry.most_matches - n_kept < max(_MANY_UNMATCHED * rivalry.most_matches, TOO_FEW / 2):
        return
    if any(map(_is_mostly_worded, parts.take(parts.first_rows(_LOOKED_AT)).tables)):
        yield "If matches may be worded differently, or be in different languages, try --meaning."


def _is_mostly_worded(table: list[Column]) -> bool:
    sizes = np.array([pc.sum(pc.utf8_length(column.texts)).as_py() for column in table])
    return sizes[list(map(_is_worded, table))].sum() > sizes.sum() / 2


def _is_worded(column: Column) -> bool:
    """Phrases are of many lengths, and few have a number, as addresses and products do."""
    texts = column.texts.filter(column.filled)
    if column.kind not in WORDED or not len(texts):
        return False
    n_words = pc.count_substring(texts, " ").to_numpy()
    with_digits = pc.mean(pc.match_substring_regex(texts, r"\d")).as_py()
    return np.bincount(n_words).max() < _OF_ONE_LENGTH * len(texts) and with_digits < 0.5
