"""Matrix Market files. SciPy reads them, but takes the 9 of 9.0D-01 or 9,5, so each line is checked first."""

import io
import re
import tempfile
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from bgm_bench.readers.formats.decoding import find_encoding
from bgm_bench.readers.formats.delimited import LONGEST_ROW
from bgm_bench.readers.formats.rows import BLANKS
from bgm_bench.readers.ids import check_side
from bgm_bench.readers.model import FileForm, shown
from bgm_bench.support.errors import BgmError

_BANNER = re.compile(r"%%?\s*matrixmarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)")
_VALUE = r"(-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-?(?i:nan|inf|infinity))"
# Other spellings of a line, in the order in which they are mended.
_RESPELLINGS = (
    (r"^(%|```).*", ""),
    (r"[\s\p{Zs}]+", " "),
    (r"(^| )\+", r"\1"),
    (r"([\d.])[dDqQ]([+-]?\d+)$", r"\1e\2"),  # Fortran's exponents.
    (r"(\.\d+)([+-]\d{3})$", r"\1e\2"),
    # A decimal comma, unless it may mark thousands.
    (r"(^| )(-?0?),(\d+([eE][+-]?\d+)?)$", r"\1\2.\3"),
    (r"(^| )(-?\d+),(\d{1,2}|\d{4,}|\d+[eE][+-]?\d+)$", r"\1\2.\3"),
)


def is_matrix_market(start: bytes) -> bool:
    """In any encoding, and below empty lines or a Markdown fence."""
    text = re.sub(rb"[\0\x80-\xff]", b"", start).lower()
    return re.match(rb"\s*(```\w*\s+)?%%? ?matrixmarket", text) is not None


def load_matrix(file: IO[bytes], name: str, form: FileForm) -> Any:
    """A NumPy array or a SciPy sparse matrix."""
    from scipy.io import mminfo, mmread

    text = io.TextIOWrapper(file, find_encoding(file, name, form))
    text.seek(0)
    with tempfile.TemporaryDirectory() as folder:  # SciPy's reader is safe on paths only.
        copy = Path(folder) / "matrix.mtx"
        with copy.open("w", encoding="utf-8", newline="\n") as target:
            _copy_checked(text, target, name)
        try:
            n_left, n_right, entries, *_ = mminfo(copy)
            check_side(max(n_left, n_right), name)
            if entries > copy.stat().st_size:
                raise ValueError(f"it announces {entries:,} entries, and is too short for them")
            return mmread(copy)
        except BgmError:
            raise
        except (ValueError, OverflowError) as error:
            raise BgmError(
                f"{name}: a damaged Matrix Market file ({str(error).rstrip('.')}). Export it again."
            ) from None


def _copy_checked(text: IO[str], target: IO[str], name: str) -> None:
    """Line for line, so that SciPy's messages name the right one."""
    banner, size, n_lines = _read_head(text)
    found = _BANNER.match(banner.lower())
    if not found:
        raise BgmError(
            f"{name}: {shown(banner)} is not how a Matrix Market file starts. "
            "Write it like '%%MatrixMarket matrix coordinate real general'."
        )
    layout, field, symmetry = found.groups()
    if field == "complex":
        raise BgmError(f"{name}: it holds complex numbers, which are no scores. Export real ones.")
    if not re.fullmatch(r"\d+ \d+( \d+)?", size):
        raise BgmError(f"{name}, line {n_lines}: {shown(size)} is not the matrix's size. Export it again.")
    # As integers, SciPy would cut off the fractions of a file that is wrongly declared.
    field = "real" if field in ("integer", "double") else field
    target.write(f"%%MatrixMarket matrix {layout} {field} {symmetry}\n" + "%\n" * (n_lines - 2) + f"{size}\n")
    if layout == "array":
        entry, meaning = _VALUE, "one number"
    elif field == "pattern":
        entry, meaning = r"\d+ \d+", "a row and a column, as in a pattern"
    else:
        entry, meaning = rf"\d+ \d+ {_VALUE}", "a row, a column and a number"
    while block := text.read(LONGEST_ROW) + text.readline(LONGEST_ROW):
        block = block.removesuffix("\n") + "\n"
        if not pc.match_substring_regex(block, rf"^({entry}\n)*$").as_py():
            lines = _respelled(block)
            if (bad := pc.index(pc.match_substring_regex(lines, f"^({entry})?$"), False).as_py()) >= 0:
                raise BgmError(
                    f"{name}, line {n_lines + bad + 1}: {shown(lines[bad])} is not {meaning}. "
                    "Part them by spaces, and write numbers with a decimal point and no other marks."
                )
            block = "\n".join(lines.to_pylist())
        target.write(block)
        n_lines += block.count("\n")


def _read_head(text: IO[str]) -> tuple[str, str, int]:
    """The banner, the line with the size, and that line's number."""
    banner, number = "", 0
    for number, raw in enumerate(iter(lambda: text.readline(LONGEST_ROW), ""), 1):
        line = " ".join(raw.strip(BLANKS).split())
        if not line or line.startswith("```"):
            continue
        if banner and not line.startswith("%"):
            return banner, line, number
        banner = banner or line
    return banner, "", number


def _respelled(block: str) -> pa.Array:
    lines = pc.utf8_trim(pa.array(block.split("\n")), BLANKS)
    for pattern, replacement in _RESPELLINGS:
        lines = pc.replace_substring_regex(lines, pattern, replacement)
    return lines
