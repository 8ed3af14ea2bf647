"""The order in which a table's columns reach a transformer, which heeds a text's start and cuts its end."""

import re

from bgm_bench.datasets.store import DatasetSummary
from bgm_bench.graph.names import WHOLE_PROFILE, GraphName
from bgm_bench.similarity.semantic.models import Model

_NAMING_HEADER = re.compile("name|title", re.IGNORECASE)
_LONGEST_NAME = 100  # A column whose values have more characters, on average, describes its records.


def column_order(graph: GraphName, model: Model, summary: DatasetSummary) -> tuple[str, ...]:
    """Names and titles, the other short columns, and then the long ones, of which the longest is last.

    Among short columns the longer tell more: a product's name before its price. The result is empty
    where the order does not matter, or is that in which tables are stored: by their columns' names.
    """
    if graph.scope != WHOLE_PROFILE or model.kind == "fasttext":
        return ()

    def rank(column: str) -> tuple[bool, bool, float, str]:
        scope = summary.scopes[column]
        length = sum(scope.characters) / max(sum(scope.profiles), 1)
        is_long = length > _LONGEST_NAME
        return not _NAMING_HEADER.search(column), is_long, length if is_long else -length, column

    order = sorted(summary.scopes.keys() - {WHOLE_PROFILE}, key=rank)
    return () if order == sorted(order) else tuple(order)
