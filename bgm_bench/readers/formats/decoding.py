"""Finds a text file's encoding."""

import codecs
import logging
import re
from collections.abc import Iterator
from typing import IO

from bgm_bench.readers.model import FileForm, shown
from bgm_bench.support.errors import BgmError

log = logging.getLogger(__name__)

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_BLOCK = 1 << 20
_LEAST_EVIDENCE = 64  # Bytes beyond ASCII. On fewer, telling Cyrillic from Greek or Chinese is a lottery.
_REMEDY = "Save the file as UTF-8, or name its encoding with --encoding (in a study file: encoding = ...)."
# What other code pages look like when read as the Western one.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[a-z][\xa1-\xac\xaf\xb1-\xb3\xb8-\xbf\xd7\xf7][a-z]|[a-z][ŽŠŸŒ]|[ƒ‚ˆ˜\ufffd]"
)
_UTF8_LETTER = re.compile(
    rb"(?<![\x80-\xff])(?:[\xc2-\xdf][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2})+(?![\x80-\xff])"
)


def find_encoding(file: IO[bytes], name: str, form: FileForm) -> str:
    """An encoding in which the whole file can be read. A byte-order mark outranks what the user declares."""
    file.seek(0)
    start = file.read(4096)
    encoding = next((marked for mark, marked in _MARKS.items() if start.startswith(mark)), None)
    if form.encoding and not encoding:
        _check_known(form.encoding)
        if form.is_shared and _is_utf8_instead(file, form.encoding):
            log.info("%s: it is UTF-8, and is read as such and not as %s.", name, form.encoding)
            return "utf-8"
    encoding = encoding or form.encoding or _unmarked_utf16(start)
    if encoding is None and start.count(0) > len(start) // 20:
        raise BgmError(f"{name}: neither text nor Parquet. Save the table as CSV, xlsx or Parquet.")
    line = _first_bad_line(file, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8"
    guess = None if encoding else _guess_code_page(file, name)
    if guess:
        return guess
    raise BgmError(f"{name}, line {line}: not {encoding or 'UTF-8'} text. {_REMEDY}")


def _is_utf8_instead(file: IO[bytes], declared: str) -> bool:
    """Text in another encoding is next to never valid UTF-8, unless it is ASCII."""
    codec = codecs.lookup(declared).name
    if codec.startswith("utf-8"):
        return False
    if codec.startswith(("utf-16", "utf-32")):
        could_be_declared = any(0 in block for block in _blocks(file))
    else:
        could_be_declared = all(block.isascii() for block in _blocks(file))
    return not could_be_declared and _first_bad_line(file, "utf-8") is None


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 8 and min(even, odd) <= max(even, odd) // 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    file.seek(0)
    return iter(lambda: file.read(_BLOCK), b"")


def _check_known(encoding: str) -> None:
    try:
        "a".encode(encoding)  # Unlike a look-up, this also refuses codecs that are not for text.
    except LookupError:
        raise BgmError(f"Unknown encoding '{encoding}'. Try utf-8, utf-16, cp1252 or the like.") from None


def _first_bad_line(file: IO[bytes], encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for block in _blocks(file):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    except UnicodeError:  # UTF-16 without its mark.
        return line
    return None


def _guess_code_page(file: IO[bytes], name: str) -> str | None:
    from charset_normalizer import from_bytes

    lines: list[bytes] = []
    for block in _blocks(file):
        lines += [line[:2000] for line in block.splitlines() if not line.isascii()]
        if len(lines) >= 500:
            break
    evidence = b"\n".join(lines[:500])
    runs = re.findall(rb"[\x80-\xff]+", evidence)
    if 4 * len(_UTF8_LETTER.findall(evidence)) >= len(runs):
        return None  # UTF-8 with stray bytes, which no code page reads.
    guess = None
    if 10 * len(_NOT_WESTERN.findall(evidence.decode("cp1252", "replace"))) < len(runs):
        guess = "cp1252"
    elif sum(map(len, runs)) >= _LEAST_EVIDENCE:
        best = from_bytes(evidence, cp_isolation=_CODE_PAGES).best()
        guess = best.encoding if best else None
    if guess is None or _first_bad_line(file, guess) is not None:
        return None
    example = re.findall(r"\w{0,20}[^\x00-\x7f]+\w*", evidence.decode(guess, "replace"))[0]
    log.warning("%s: not UTF-8, so read as %s. Is %s right? If not: %s", name, guess, shown(example), _REMEDY)
    return guess
