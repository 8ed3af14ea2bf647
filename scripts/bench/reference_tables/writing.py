"""Pairs of tables of languages and characters."""

import pandas as pd

from scripts.bench.reference_tables.packages import Sides, found_in, iso_list, named, read_json


def emoji() -> Sides:
    """CLDR's short names (emoji) against Unicode's names of symbols (unicodedata2), by code point."""
    entries = read_json("emoji", "emoji/unicode_codes/emoji.json")
    short = named({text: entry["en"].strip(":").replace("_", " ") for text, entry in entries.items()})
    symbols = _characters(range(0x2190, 0x2C00), range(0x1F000, 0x1FB00))
    return found_in(short, symbols), symbols


def glyphs() -> Sides:
    """The Adobe Glyph List (fontTools) against Unicode's names (unicodedata2), by code point."""
    from fontTools.agl import LEGACY_AGL2UV  # It comes with matplotlib, and the list is frozen.

    rows = [("".join(map(chr, points)), name) for name, points in LEGACY_AGL2UV.items()]
    adobe = pd.DataFrame(rows, columns=["code", "name"])
    adobe = adobe[~adobe["name"].str.contains(r"\d{2}")]  # Such as afii10017: a code, and no name.
    characters = _characters(range(0x3400), range(0xFB00, 0x10000))
    return found_in(adobe, characters).drop_duplicates("code"), characters


def _characters(*blocks: range) -> pd.DataFrame:
    import unicodedata2

    table = named({chr(point): unicodedata2.name(chr(point), "") for block in blocks for point in block})
    return table[table["name"] != ""]


def languages() -> Sides:
    """Languages in French (CLDR, in babel) against ISO 639-3 (pycountry), by its code."""
    from babel import Locale

    standard = iso_list("639-3")
    standard["code"] = standard["alpha_2"].fillna(standard["alpha_3"])
    # CLDR's name for a macrolanguage, such as Odia, fits its main member as well.
    individual = standard[standard["scope"] == "I"]
    return found_in(named(dict(Locale("fr").languages)), individual), standard[["code", "name"]]
