"""Users' ids: as text, in order, and looked up."""

import logging
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bgm_bench.graph.model import Nodes
from bgm_bench.readers.model import Table
from bgm_bench.support.errors import BgmError

MOST_IDS = 200_000_000  # On each side.

log = logging.getLogger(__name__)


def texts(values: pa.Array) -> pa.Array:
    """Any column as text. A whole number has no decimals, even where pandas has made it a float."""
    if pa.types.is_floating(values.type):
        numbers = values.cast(pa.float64())
        is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
        whole = pc.if_else(is_whole, numbers, 0).cast(pa.int64(), safe=False).cast(pa.large_string())
        return pc.if_else(
            pc.is_nan(numbers), None, pc.if_else(is_whole, whole, values.cast(pa.large_string()))
        )
    if pa.types.is_decimal(values.type):
        return _decimal_texts(values)
    if not isinstance(values.type, pa.BaseExtensionType):
        try:
            return values.cast(pa.large_string())
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
    cells = (value.hex() if isinstance(value, bytes) else value for value in values.to_pylist())
    return pa.array([None if cell is None else str(cell) for cell in cells], pa.large_string())


def _decimal_texts(values: pa.Array) -> pa.Array:
    """Without the zeros that fill the type's scale, and without the exponent that Arrow gives small ones."""
    written = values.cast(pa.large_string())
    has_exponent = pc.match_substring(written, "E").fill_null(False)
    if has_exponent.true_count:
        unusual = written.filter(has_exponent).dictionary_encode()
        plain = pa.array([f"{Decimal(text):f}" for text in unusual.dictionary.to_pylist()], written.type)
        written = pc.replace_with_mask(written, has_exponent, plain.take(unusual.indices))
    return pc.ascii_rtrim(pc.ascii_rtrim(written, "0"), ".") if values.type.scale > 0 else written


def checked_ids(table: Table, column: int, cells: pa.Array, places: NDArray[np.int64]) -> pa.Array:
    """Numbers as they are, and anything else as text."""
    if pa.types.is_integer(cells.type) or cells.type == pa.float64():
        is_empty = pc.is_null(cells, nan_is_null=True)
    else:
        cells = texts(cells)
        is_empty = pc.equal(pc.binary_length(cells), 0).fill_null(True)
    name = table.name_of(column)
    if (row := pc.index(is_empty, True).as_py()) >= 0:
        problem = f"no id in the column '{name}'. Fill it in, or delete the row if it holds totals or notes."
        raise table.fault(int(places[row]), problem)
    if cells.type == pa.float64():
        is_score = pc.and_(pc.greater(cells, 0), pc.less(cells, 1))
        if (row := pc.index(is_score, True).as_py()) >= 0:
            problem = f"{cells[row]} in the id column '{name}' looks like a score."
            raise table.fault(int(places[row]), f"{problem} Name the columns, or say --layout matrix.")
    return cells


def warn_of_rounded_ids(ids: pa.Array, name: str) -> None:
    if ids.type == pa.float64() and pc.any(pc.greater(pc.abs(ids), 2.0**53)).as_py():
        log.warning(
            "%s: its ids are floating-point numbers, too long for all their digits to be kept. "
            "Different ids may have become one: load or save them as text.",
            name,
        )


def positions(count: int, first: int = 0) -> pa.Array:
    """Ids for rows or columns that have none."""
    return pa.array(np.arange(first, first + count))


def check_side(count: int, name: str) -> None:
    if count > MOST_IDS:
        raise BgmError(
            f"{name}: {count:,} ids on one side, where the limit is {MOST_IDS:,}. Split the input."
        )


def id_order(ids: pa.Array) -> NDArray[np.uint64]:
    """By length and then as text if all ids are digits, and else as text: the same for any form of a file."""
    if pa.types.is_integer(ids.type) and not ids.null_count and not (ids.to_numpy() < 0).any():
        return np.argsort(ids.to_numpy(), kind="stable").astype(np.uint64)
    text = texts(ids)
    if not pc.all(pc.ascii_is_decimal(text)).as_py():
        return pc.sort_indices(text).to_numpy()
    keys = pa.table({"length": pc.binary_length(text), "text": text})
    return pc.sort_indices(keys, [("length", "ascending"), ("text", "ascending")]).to_numpy()


def find_ids(wanted: pa.Array | Sequence[str], known: pa.Array | Sequence[str]) -> Nodes:
    """Each wanted id's position among the known, or -1. Blanks, line ends and accents may differ in form."""
    sought, among = (
        texts(ids if isinstance(ids, pa.Array) else pa.array(ids, pa.string())) for ids in (wanted, known)
    )
    found = pc.index_in(sought, among)
    if found.null_count:
        found = pc.coalesce(found, pc.index_in(_canonical(sought), _canonical(among)))
    return found.fill_null(-1).to_numpy().copy()


def closest_id(wrong: str, known: pa.Array | Sequence[str]) -> str:
    """For a message: the known id that it is most likely meant to be."""
    from rapidfuzz import fuzz, process

    ids = texts(known[:200_000]).to_pylist() if isinstance(known, pa.Array) else known
    same = next((text for text in ids if _bare(text) == _bare(wrong)), None)
    return same or (process.extractOne(wrong, ids, scorer=fuzz.ratio) or [""])[0]


def _bare(text: str) -> str:
    return text.removesuffix(".0").lstrip("0").casefold()


def _canonical(ids: pa.Array) -> pa.Array:
    may_be_decomposed = pc.invert(pc.string_is_ascii(ids)).fill_null(False)
    if may_be_decomposed.true_count:  # Arrow cannot compose them.
        composed = [unicodedata.normalize("NFC", text) for text in ids.filter(may_be_decomposed).to_pylist()]
        ids = pc.replace_with_mask(ids, may_be_decomposed, pa.array(composed, ids.type))
    return pc.replace_substring_regex(pc.utf8_trim_whitespace(ids), r"\r\n?", "\n")
