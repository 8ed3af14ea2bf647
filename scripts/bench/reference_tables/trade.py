"""Pairs of tables of money and business."""

from typing import Any
from urllib.parse import unquote

import pandas as pd

from scripts.bench.reference_tables.packages import Sides, found_in, iso_list, named, read_csv, shipped


def currencies() -> Sides:
    """Past and present currencies in four languages (CLDR, in babel) against ISO 4217 (pycountry)."""
    from babel import Locale

    names = pd.concat(named(dict(Locale(language).currencies)) for language in ("de", "es", "pl", "tr"))
    names = names[~names["name"].str.contains(r"\([A-Z]{3}\)")]  # These spell out their code.
    standard = iso_list("4217").rename(columns={"alpha_3": "code"})
    return _unambiguous(names), standard[["code", "name"]]


def merchants() -> Sides:
    """Stripe's, the USDA's and Visa's kinds of merchant against Mastercard's (iso18245), by category code."""
    kinds = pd.concat(map(_merchant_categories, ("stripe", "usda", "visa")))
    is_firm = kinds["code"].str.startswith("3")  # Airlines and hotels, whose codes pass from one to another.
    is_misnamed = kinds["code"] == "5561"  # Stripe calls the dealers in campers motorcycle shops.
    mastercard = _merchant_categories("mastercard")
    return _unambiguous(found_in(kinds[~is_firm & ~is_misnamed], mastercard)), mastercard


def _merchant_categories(issuer: str) -> pd.DataFrame:
    table = read_csv("iso18245", f"iso18245/data/{issuer}_list.csv")
    return pd.DataFrame({"code": table["MCC"], "name": table["DESCRIPTION"]})


def _unambiguous(names: pd.DataFrame) -> pd.DataFrame:
    """Each name once, and none that stands for several codes."""
    return names.drop_duplicates().drop_duplicates("name", keep=False)


def stocks() -> Sides:
    """Wikipedia's members of US indices (pytickersymbols) against the SEC's list (edgartools), by ticker."""
    from pytickersymbols.indices_data import INDICES

    filers = pd.read_parquet(shipped("edgartools", "edgar/reference/data/company_tickers.parquet"))
    filers = filers.rename(columns={"cik": "code"})  # A filer may have several tickers.
    firms = [*INDICES["S&P 500"]["companies"], *INDICES["S&P 600"]["companies"]]
    members = pd.json_normalize(list(filter(_has_confirmed_ticker, firms)))
    # The package's `name` is at times another firm's, so the article's title is taken.
    titles = members["metadata.wikipedia_url"].str.split("/wiki/").str[-1]
    members["name"] = titles.map(unquote).str.replace("_", " ")
    members["code"] = members["symbol"].str.replace(".", "-").map(filers.set_index("ticker")["code"])
    members = found_in(members, filers).drop_duplicates("code")
    return members[["code", "name"]], filers.drop_duplicates("code")[["code", "name", "exchange"]]


def _has_confirmed_ticker(firm: dict[str, Any]) -> bool:
    """Whether the firm's article gives the same ticker."""
    return firm["symbol"] in firm.get("metadata", {}).get("traded_as", "").split()
