"""Excel's number formats that make a code or a date of a number, such as 00000 for a postcode.

Other formats only round or decorate, and the number itself says more.
"""

import datetime
import re
from functools import cache

from bgm_bench.readers.workbooks.sheet import cell_text

DAY_ZERO_1900, DAY_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
# A workbook names Excel's own formats by number alone. These stand in for those of dates and times.
BUILT_IN = {
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 47), "h:mm:ss"),
    46: "[h]:mm:ss",
}
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_PIECE = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]|.')
_UP_TO = re.compile(r"\[<=(\d+)\]")
_LITERAL = re.compile(r'"[^"]*"|\\.|[-+ ()]')
_DIGITS = ("0", "#")


def pads_with_zeros(code: str) -> bool:
    return any(pieces for _, pieces in _sections(code))


def padded(number: float, code: str) -> str | None:
    """The number as Excel shows it. None unless it is whole and the format gives it zeros in front."""
    pieces = next((pieces for highest, pieces in _sections(code) if number <= highest), None)
    if not pieces or number < 0 or number % 1:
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


@cache
def shows_date(code: str) -> bool:
    """A day, a year or a month's name. An m by itself may be the minute."""
    return re.search("[dy]|mmm", _fields(code)) is not None


@cache
def shows_time(code: str) -> bool:
    return re.search("[hs]", _fields(code)) is not None or shows_duration(code)


def shows_duration(code: str) -> bool:
    return _ELAPSED.search(code) is not None


def _fields(code: str) -> str:
    """Without its literals, and empty where it has the digits of a number."""
    fields = "".join(piece for piece in _PIECE.findall(code.lower()) if len(piece) == 1)
    return "" if re.search("#|(?<![s.0])0|standard", fields) else fields


def moment_text(days: float, code: str, day_zero: datetime.date) -> str:
    """A number in a format of dates or times, as a date, a time of day or a duration."""
    try:
        span = datetime.timedelta(milliseconds=round(days * 86_400_000))
        if shows_duration(code) or (days < 0 and not shows_date(code)):
            return cell_text(span)
        if day_zero == DAY_ZERO_1900 and 1 <= days < 60:  # Excel takes 1900 for a leap year.
            span += datetime.timedelta(days=1)
        moment = datetime.datetime.combine(day_zero, datetime.time()) + span
    except (OverflowError, ValueError):
        return cell_text(days)
    return cell_text(moment.time() if days < 1 and not shows_date(code) else moment)
