"""The truth that goes with scored pairs, where there are no profiles to check its ids against."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.datasets import jedai
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import texts
from bgm_bench.readers.model import FileForm, shown
from bgm_bench.readers.truth import TruthTable, distinct_truth, read_true_pairs
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)


def read_truth_of_pairs(
    source: Any,
    form: FileForm,
    known: tuple[pa.Array, pa.Array],
    chosen: ColumnNames,
    expects_all: bool = True,
) -> TruthTable:
    """A truth for scored pairs. It may name ids that they lack, since blocking loses some."""
    if isinstance(source, Path) and jedai.is_serialized(source):
        truth = _read_serialized(source)
    else:
        truth = read_true_pairs(source, form, known, chosen)
    unknown = truth.positions(*known) < 0
    if not unknown.any():
        return truth
    if not expects_all:  # Matches, which may well lack any id.
        if unknown.all(axis=0).any() and len(known[0]):
            log.warning(
                "%s: the matches have none of its ids on one side. %s",
                truth.name,
                truth.compare_ids(*known, "they have"),
            )
        return truth
    row, side = np.argwhere(unknown)[0]
    which = "right" if side else "left"
    first = f"{truth.place(row)}: the {which} id {shown(truth.id_at(row, side))} is in no scored pair"
    hint = (
        " The two columns seem to be swapped: put the left id first." if truth.seems_swapped(*known) else ""
    )
    if unknown.any(axis=1).all() and len(known[0]):
        remedy = hint or " Ids are compared as text: write them alike in both."
        raise BgmError(
            f"{first}, and every true pair has such an id. "
            f"{truth.compare_ids(*known, 'the scored pairs have')}{remedy}"
        )
    log.warning(
        "%s. True pairs with such an id count as missed: %s.%s", first, f"{unknown.any(axis=1).sum():,}", hint
    )
    return truth


def _read_serialized(path: Path) -> TruthTable:
    left, right = (texts(pa.array(ids)) for ids in jedai.read_truth(path).T)
    is_match, places = np.ones(len(left), np.bool_), np.arange(1, len(left) + 1)
    return TruthTable(str(path), left, right, is_match, places, lambda place: f"{path}, pair {place}")


def truth_nodes(
    truth: TruthTable, known: tuple[pa.Array, pa.Array], is_one_to_one: bool
) -> NDArray[np.int32]:
    """Distinct pairs of positions. An unknown id gets a node beyond the others, and so counts as missed."""
    pairs = truth.positions(*known)
    for nodes, ids, side in zip(pairs.T, (truth.left, truth.right), known, strict=True):
        unknown = nodes < 0
        nodes[unknown] = len(side) + ids.filter(unknown).dictionary_encode().indices.to_numpy()
    return distinct_truth(pairs, truth.name, is_one_to_one)
