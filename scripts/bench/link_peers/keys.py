"""The columns by which a user would join each pair of tables: the names or titles, and no long texts."""

import pandas as pd

from scripts.bench.link_peers.given import Given

# "left=right" where the sides differ, and "a+b" for two columns as one text.
# `hebrew` has none, since no peer compares names in different scripts.
KEYS = {
    "D1": ["name", "phone_number"],
    "D2": ["name"],
    "D3": ["title"],
    "D4": ["title", "authors"],
    "D5": ["name+title"],
    "D6": ["name+title"],
    "D7": ["name+title"],
    "D8": ["title+modelno"],
    "citations": ["title", "author"],
    "companies": ["company=org_name"],
    "footballers": ["first_name+second_name=player_name"],
    "hospitals": ["title"],
    "museums": ["title"],
    "music": ["artist+title", "album"],
    "parties": ["title"],
    "payments": ["memo", "transaction_date", "amount"],
    "people": ["given_name+surname", "street_number+address_1", "suburb+postcode", "date_of_birth+state"],
    "phones": ["brand+phone_type+memory"],
    "places": ["name", "latitude", "longtitude"],
    "restaurants": ["name", "addr", "phone"],
    "seasons": ["title"],
    "tariffs": ["description"],
}
QUANTITIES = {
    "transaction_date": pd.to_datetime,
    "amount": pd.to_numeric,
    "latitude": pd.to_numeric,
    "longtitude": pd.to_numeric,
}


def keys_of(tables: Given) -> list[pd.DataFrame]:
    """Both tables' keys under the left one's names, less the records that have none."""
    on_left = [key.split("=")[0] for key in KEYS[tables.name]]
    on_right = [key.split("=")[-1] for key in KEYS[tables.name]]
    sides = []
    for table, spellings in zip(tables.sides, (on_left, on_right), strict=True):
        texts = [as_one_text(table[spelling.split("+")]) for spelling in spellings]
        keys = pd.DataFrame(dict(zip(on_left, texts, strict=True)))
        sides.append(keys[keys.ne("").any(axis=1)])
    return sides


def as_one_text(table: pd.DataFrame) -> pd.Series:
    return table.agg(" ".join, axis=1).str.split().str.join(" ").astype(object)
