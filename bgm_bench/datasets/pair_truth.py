"""The truth that goes with scored pairs, where there are no profiles to check its ids against."""

import logging
from pathlib import Path

import numpy as np
import pyarrow as pa

from bgm_bench.datasets import jedai
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.model import TextForm, shown
from bgm_bench.readers.truth import TruthTable, read_truth_table
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)


def read_truth_of_pairs(
    path: Path, form: TextForm, known: tuple[pa.Array, pa.Array], chosen: ColumnNames
) -> TruthTable:
    """A truth for scored pairs. It may name ids that they lack, since blocking loses some."""
    if jedai.is_serialized(path):
        left, right = jedai.read_truth(path).T.astype(str).tolist()
        truth = TruthTable(str(path), left, right, [f"pair {k + 1}" for k in range(len(left))])
    else:
        truth = read_truth_table(path, form, known, chosen)
    unknown = truth.positions(*known) < 0
    if not unknown.any():
        return truth
    row, side = np.argwhere(unknown)[0]
    which, ids = ("right", truth.right) if side else ("left", truth.left)
    first = f"{truth.name}, {truth.places[row]}: the {which} id {shown(ids[row])} is in no scored pair"
    hint = (
        " The two columns seem to be swapped: put the left id first." if truth.seems_swapped(*known) else ""
    )
    if unknown.any(axis=1).all() and len(known[0]):
        raise BgmError(
            f"{first}, and every true pair has such an id.{hint or ' Use the same ids in both files.'}"
        )
    log.warning(
        "%s. True pairs with such an id count as missed: %s.%s", first, f"{unknown.any(axis=1).sum():,}", hint
    )
    return truth
