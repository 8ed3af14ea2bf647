"""Excel's number formats that make a code of a number, such as 00000 for a postcode.

Other formats only round or decorate, and the number itself says more.
"""

import re
from functools import cache

_PIECE = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]|.')
_UP_TO = re.compile(r"\[<=(\d+)\]")
_LITERAL = re.compile(r'"[^"]*"|\\.|[-+ ()]')
_DIGITS = ("0", "#")


def pads_with_zeros(code: str) -> bool:
    return any(pieces for _, pieces in _sections(code))


def padded(number: float, code: str) -> str | None:
    """The number as Excel shows it. None unless it is whole and the format gives it zeros in front."""
    pieces = next((pieces for highest, pieces in _sections(code) if number <= highest), None)
    if not pieces or number < 0 or not number.is_integer():
        return None
    digits = list(str(int(number)))
    places = [k for k, piece in enumerate(pieces) if piece in _DIGITS]
    shown = [piece.removeprefix("\\") if piece[0] == "\\" else piece.strip('"') for piece in pieces]
    for k in reversed(places):
        shown[k] = digits.pop() if digits else pieces[k].strip("#")
    shown[places[0]] = "".join(digits) + shown[places[0]]
    return "".join(shown).strip()


@cache
def _sections(code: str) -> list[tuple[float, list[str]]]:
    """Each with the highest number that it is for, and its pieces if it pads."""
    sections = []
    for section in code.split(";"):
        limit = _UP_TO.search(section)
        pieces = [piece for piece in _PIECE.findall(section) if piece[0] not in "[_"]
        digits = [piece for piece in pieces if piece in _DIGITS]
        is_code = all(piece in _DIGITS or _LITERAL.fullmatch(piece) for piece in pieces)
        pads = is_code and "0" in digits[:-1] and not re.search(r"\[[<>=]", _UP_TO.sub("", section))
        sections.append((float(limit[1]) if limit else float("inf"), pieces if pads else []))
        if not limit:  # The further sections are for negative numbers, zero and text.
            break
    return sections
