"""What a spreadsheet holds, and how to keep it from running a cell of users' text as a formula."""

import re

MOST_SHEET_ROWS = 1 << 20  # Excel's own limit.
_ERRORS_BY_LANGUAGE = {
    "en": "#N/A #VALUE! #REF! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! #BUSY! "
    "#UNKNOWN! #GETTING_DATA #PYTHON! #ERROR!",
    "cs": "#NENÍ_K_DISPOZICI #HODNOTA! #ODKAZ! #DĚLENÍ_NULOU! #NÁZEV? #ČÍSLO!",
    "da": "#I/T #VÆRDI! #REFERENCE! #DIVISION/0! #NAVN? #NUMMER! #NUL!",
    "de": "#NV #WERT! #BEZUG! #ZAHL! #ÜBERLAUF! #KALK!",
    "el": "#Δ/Υ #ΤΙΜΗ! #ΑΝΑΦ! #ΔΙΑΙΡ./0! #ΟΝΟΜΑ? #ΑΡΙΘ! #ΚΕΝΟ!",
    "es": "#N/D #¡VALOR! #¡REF! #¡DIV/0! #¿NOMBRE? #¡NUM! #¡NULO! #¡DESBORDAMIENTO!",
    "fi": "#PUUTTUU! #ARVO! #VIITTAUS! #JAKO/0! #NIMI? #LUKU! #TYHJÄ!",
    "fr": "#VALEUR! #NOM? #NOMBRE! #NUL! #PROPAGATION! #EPARS!",
    "hu": "#HIÁNYZIK #ÉRTÉK! #HIV! #ZÉRÓOSZTÓ! #NÉV? #SZÁM! #NULLA!",
    "it": "#N/D #VALORE! #RIF! #NOME? #NULLO! #ESPANSIONE!",
    "nl": "#N/B #WAARDE! #VERW! #DEEL/0! #NAAM? #GETAL! #LEEG! #OVERLOPEN!",
    "no": "#I/T #VERDI! #NAVN?",
    "pl": "#N/D! #ARG! #ADR! #DZIEL/0! #NAZWA? #LICZBA! #ZERO!",
    "pt": "#N/D #N/DISP #VALOR! #NOME? #NÚM! #NULO! #DESPEJAR!",
    "ru": "#Н/Д #ЗНАЧ! #ССЫЛКА! #ДЕЛ/0! #ИМЯ? #ЧИСЛО! #ПУСТО! #ПЕРЕНОС!",
    "sv": "#SAKNAS! #VÄRDEFEL! #REFERENS! #DIVISION/0! #NAMN? #OGILTIGT! #SKÄRNING!",
    "tr": "#YOK #DEĞER! #BAŞV! #SAYI/0! #AD? #SAYI! #BOŞ!",
}
# What a formula shows where it fails. LibreOffice numbers some.
ERROR_VALUES = frozenset(" ".join(_ERRORS_BY_LANGUAGE.values()).split()) | {
    f"{word}:{number}" for word in ("Err", "Fehler") for number in range(501, 541)
}

FORMULA_SIGNS = "=+-@＝＋－＠"
FORMULA_START = f"[{re.escape(FORMULA_SIGNS)}]"
# A signed number starts like a formula, but can do nothing.
_FORMULA = re.compile(rf"\s*(?![+-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?\s*\Z){FORMULA_START}\s*\S")
# A formula proper, a function, or a link to a program.
_CALL = re.compile(r"^\s*[=＝]|[^\W\d][\w.]*\s*[(（]|[|!]")
_GUARDED = re.compile(rf"'\s*{FORMULA_START}")


def is_guarded(cell: str) -> bool:
    """Whether the apostrophe in front may be ours."""
    return _GUARDED.match(cell) is not None


def as_text(cell: str) -> str:
    """The cell, behind an apostrophe if a spreadsheet would compute it."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def without_calls(cell: str) -> str:
    """Like `as_text`, but spares what can only do arithmetic or nothing, such as +49-30-123 and @name."""
    return as_text(cell) if _CALL.search(cell) else cell
