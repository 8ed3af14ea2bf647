"""The peers that need no model. Their thresholds are those of their tutorials."""

from unittest.mock import patch

import pandas as pd

from scripts.bench.link_peers.given import Given
from scripts.bench.link_peers.keys import KEYS, QUANTITIES, as_one_text, keys_of

_SKRUB_MAX_DISTANCE = 0.9
_STRING_GROUPER_MIN_SIMILARITY = 0.7
_PYJEDAI_MIN_SIMILARITY = 0.17


def skrub(tables: Given) -> pd.DataFrame | None:
    """`fuzzy_join` on all keys, with numbers and dates as such. It finds the nearest for one table's rows."""
    from skrub import fuzzy_join

    if tables.name not in KEYS:
        return None
    left, right = keys_of(tables)
    keys = list(left)
    for name in QUANTITIES.keys() & keys:
        for side in (left, right):
            values = QUANTITIES[name](side[name])
            side[name] = values.fillna(values.mean())  # It refuses missing numbers.
    asking, answering = left.reset_index(names="left"), right.reset_index(names="right")
    if tables.relation == "one-to-one" and len(right) < len(left):
        asking, answering = answering, asking
    joined = fuzzy_join(
        asking,
        answering,
        on=keys,
        suffix="_found",
        max_dist=_SKRUB_MAX_DISTANCE,
        drop_unmatched=True,
        add_match_info=True,
    )
    joined = joined.rename(columns={"left_found": "left", "right_found": "right"})
    return joined[["left", "right"]].assign(score=-joined["skrub_Joiner_distance"])


def string_grouper(tables: Given) -> pd.DataFrame | None:
    """`match_strings` on the keys as one text. It is not for tables that need their numbers or dates."""
    from string_grouper import match_strings

    if tables.name not in KEYS or QUANTITIES.keys() & KEYS[tables.name]:
        return None
    left, right = map(as_one_text, keys_of(tables))
    found = match_strings(
        left.reset_index(drop=True),
        right.reset_index(drop=True),
        min_similarity=_STRING_GROUPER_MIN_SIMILARITY,
    )
    return _pairs(left.index[found["left_index"]], right.index[found["right_index"]], found["similarity"])


def pyjedai(tables: Given) -> pd.DataFrame | None:
    """Its clean-clean tutorial: blocks from the keys' words, and the TF-IDF cosine of whole records."""
    from pyjedai.block_building import StandardBlocking
    from pyjedai.block_cleaning import BlockFiltering, BlockPurging
    from pyjedai.clustering import UniqueMappingClustering
    from pyjedai.comparison_cleaning import WeightedEdgePruning
    from pyjedai.datamodel import Data
    from pyjedai.matching import EntityMatching

    if tables.name not in KEYS:
        return None
    left, right = (
        pd.DataFrame({"key": as_one_text(keys), "record": as_one_text(table.loc[keys.index])}).reset_index()
        for keys, table in zip(keys_of(tables), tables.sides, strict=True)
    )
    data = Data(dataset_1=left, id_column_name_1="id", dataset_2=right, id_column_name_2="id")
    with patch("ray.init"):  # It starts a Ray cluster even when told not to use one.
        blocking = StandardBlocking(disable_ray=True)
    blocks = blocking.build_blocks(data, attributes_1=["key"], attributes_2=["key"])
    blocks = BlockFiltering(ratio=0.8).process(BlockPurging().process(blocks, data), data)
    candidates = WeightedEdgePruning(weighting_scheme="EJS").process(blocks, data)
    graph = EntityMatching(
        metric="cosine", tokenizer="char_tokenizer", vectorizer="tfidf", qgram=3, attributes=["record"]
    ).predict(candidates, data)
    edges = graph.edges
    if tables.relation == "one-to-one":
        clusters = UniqueMappingClustering().process(graph, data, _PYJEDAI_MIN_SIMILARITY)
        edges = [cluster for cluster in clusters if len(cluster) == 2]
    nodes = pd.DataFrame(map(sorted, edges), columns=["left", "right"])  # The right table's come last.
    scores = [graph.edges[edge]["weight"] for edge in nodes.itertuples(index=False)]
    pairs = _pairs(left["id"].iloc[nodes["left"]], right["id"].iloc[nodes["right"] - len(left)], scores)
    return pairs[pairs["score"] > _PYJEDAI_MIN_SIMILARITY]


def _pairs(*columns: pd.Series | pd.Index | list[float]) -> pd.DataFrame:
    return pd.DataFrame(zip(*columns, strict=True), columns=["left", "right", "score"])
