"""Plain versions of the kernels that read texts. They take the result of `plain_letters`."""

import re
import string
from decimal import Decimal, localcontext
from fractions import Fraction

from bgm_bench.values.units import SYMBOLS, UNITS

SPACES = "".join(map(chr, [*range(33), 127]))
ROMAN = {
    "x" * tens + ones: 10 * tens + number
    for tens in range(4)
    for number, ones in enumerate(["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"])
    if tens or number
}


def class_of(character):
    """A letter, a digit, a symbol, a mark or a space."""
    if character in SPACES:
        return " "
    if character in string.digits:
        return "9"
    point = ord(character)
    if (
        character in "#$%&*+<=>@\\|~"
        or 0x80 <= point < 0xC0
        or 0x2000 <= point < 0x2C00
        or point >> 12 == 0x1F
    ):
        return "$"
    return "." if character in string.punctuation else "a"


def canonical(value):
    """What a key is the hash of."""
    value = value.strip(SPACES).lower()
    classes = "".join(map(class_of, value))
    is_address = " " not in classes and ("@" in value or ":/" in value)
    if is_address or not classes.strip(". "):
        return "".join(character for character in value if character not in SPACES)
    result, is_parted = "", False
    for at, (character, kind) in enumerate(zip(value, classes, strict=True)):
        last = class_of(result[-1]) if result else ""
        around = f"^{classes}^"[at] + f"^{classes}^"[at + 2]
        is_amid_digits = last == "9" and classes[at + 1 :].lstrip().startswith("9")
        has_meaning = (
            around == "99"
            or (character in "-/:" and is_amid_digits)
            or (character == "-" and around not in ("aa", "a9", "9a", "  "))
            or (character in ".," and around[0] not in "a9" and around[1] == "9")
            or (character in "'\"" and around[0] == "9")
        )
        if kind == " " or (kind == "." and not has_meaning):
            is_parted = is_parted or character not in "'^"
            continue
        if is_parted and (last + kind in ("aa", "99") or last + kind + around[1] == "9.9"):
            result += " "
        result, is_parted = result + character, False
    return result


def search_text(value, longest):
    value = value.strip(SPACES)
    classes = "^" + "".join(map(class_of, value)) + "^"
    result, gap = "", ""
    for at, character in enumerate(value[:longest].lower()):
        before, kind, after = classes[at : at + 3]
        ends_word = result and not gap and after not in "a9"
        if character == "-" and ((before in " ^" and after == "9") or (ends_word and after == "^")):
            character, kind = "−", "a"
        if kind in "a9" or (character in "+#" and ends_word):
            result, gap = result + (gap if result else "") + character, ""
        elif kind == " ":
            gap = " "
        elif character != "'" and (character != "^" or before == "9"):
            gap = gap or "-"
    return result or "".join(character for character in value[:longest] if character not in SPACES)


def with_digits(value, level):
    def digits(match):
        word = match[0].lower()
        needed = {"i": 2, "v": 2, "vi": 2, "xi": 2, "x": 3, "xx": 3, "xxx": 3}.get(word, 1)
        before, after = value[: match.start()][-1:], value[match.end() :][:1]
        is_name = match[0][0].isupper() and match[0][-1].islower()
        ends_title = before in ("", " ") and after in ("", ":") and not is_name
        return (
            str(ROMAN[word])
            if word in ROMAN and needed <= level and (needed == 1 or ends_title)
            else match[0]
        )

    return re.sub("[A-Za-z0-9'@_\x80-\U0010ffff]+", digits, value)


def converted(value, targets, decimal_mark, splits_words):
    """`targets` has a unit for each that is to change."""

    def rewritten(match):
        number, symbol, before = match[1], SYMBOLS.get((match[2] or "").lower()), value[: match.start()]
        has_factor = re.search("[0-9] ?[xX] ?$", before)
        is_in_word = re.search("[A-Za-z]-?$", before) and not has_factor
        if not symbol or re.search("[0-9][-/:]$", before) or re.match("0[0-9]|.*[.,].*[.,]", number):
            return match[0]
        if (has_factor and UNITS[symbol].base == "mm") or (is_in_word and not splits_words):
            return match[0]
        if re.fullmatch("[1-9][0-9]{0,2}[.,][0-9]{3}", number) and number[-4] != decimal_mark:
            if not decimal_mark:
                return match[0]
            number = number[:-4] + number[-3:]
        target = targets.get(symbol, symbol)
        amount = Fraction(number.replace(",", ".")) * UNITS[symbol].size / UNITS[target].size
        with localcontext(prec=100):
            return f"{(Decimal(amount.numerator) / amount.denominator).normalize():f}{target}"

    number = r"(?:(?<![A-Za-z\x80-\U0010ffff])\.)?[0-9]++(?:[.,][0-9]++)*+"
    return re.sub(rf"({number})(?:[ -]?([A-Za-z]++)(?![0-9^\x80-\U0010ffff]))?", rewritten, value)
