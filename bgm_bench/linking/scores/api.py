"""`bgm_bench.match`."""

from numbers import Real
from typing import Any

import pandas as pd

from bgm_bench.linking.scores.loading import load_pairs
from bgm_bench.matching.registry import find_algorithm
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.model import TextForm
from bgm_bench.support.errors import UsageError

DEFAULT_ALGORITHM = "UMC"
DEFAULT_THRESHOLD = 0.5


def match(
    pairs: Any,
    algorithm: str = DEFAULT_ALGORITHM,
    threshold: float = DEFAULT_THRESHOLD,
    *,
    left: str | None = None,
    right: str | None = None,
    weight: str | None = None,
    normalize: bool = False,
    separator: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Choose one-to-one pairs among scored ones, and return them as `left`, `right` and `weight`.

    Args:
        pairs: A DataFrame or file with a left id, a right id and a score in each row; or a Graph, a sparse
            matrix or a dense array, whose row and column numbers are the ids.
        algorithm: A name that `bgm list` shows.
        threshold: The lowest score that may be matched, from 0 to 1.
        left, right, weight: The columns, where they do not have the usual names.
        normalize: Rescale the scores to [0, 1] before the threshold applies. The result has the originals.
        separator, encoding: Those of a text file, where they are not detected.

    Raises:
        BgmError: The input or an argument is wrong. It is a ValueError.
    """
    matcher = find_algorithm(str(algorithm))
    check_threshold(threshold)
    columns = ColumnNames(*(None if name is None else str(name) for name in (left, right, weight)))
    scored = load_pairs(pairs, TextForm(separator, encoding), columns, normalize)
    return scored.frame(matcher.run(scored.graph_for(matcher), float(threshold)))


def check_threshold(threshold: object) -> None:
    if not (isinstance(threshold, Real) and 0 <= float(threshold) <= 1):
        raise UsageError(f"The threshold cannot be {threshold!r}. Give a number from 0 to 1.")
