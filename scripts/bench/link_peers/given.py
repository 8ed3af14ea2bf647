"""All that a peer gets of a pair of tables. It has no labels."""

from typing import NamedTuple

import pandas as pd

from scripts.bench.link_sets import PAPER, REAL, LinkSet, as_frame


class Given(NamedTuple):
    name: str
    sides: list[pd.DataFrame]  # Both tables by their ids, with every cell a string.
    relation: str  # What `bgm link` is told too.
    is_whole: bool  # No matches were taken out.


def given_of(tables: LinkSet) -> Given:
    frames = as_frame(tables.left), as_frame(tables.right)
    sides = [frame.astype(str).mask(frame.isna(), "").set_index("id") for frame in frames]
    return Given(tables.name, sides, tables.relation, is_whole=tables.group in (PAPER, REAL))
