"""Reads the files that the packages ship. Most of the packages are never imported."""

import json
import sqlite3
from contextlib import closing
from importlib.metadata import PackageNotFoundError, distribution, version
from pathlib import Path
from typing import Any

import pandas as pd

REQUIREMENTS = Path(__file__).with_name("requirements.txt")
Sides = tuple[pd.DataFrame, pd.DataFrame]  # Each has a `code`. Records match if their codes are equal.


def missing_packages() -> list[str]:
    pins = [line for line in REQUIREMENTS.read_text().splitlines() if not line.startswith("#")]
    return [pin for pin in pins if not _is_installed(*pin.split("=="))]


def _is_installed(package: str, release: str) -> bool:
    try:
        return version(package) == release
    except PackageNotFoundError:
        return False


def shipped(package: str, file: str) -> Path:
    return Path(str(distribution(package).locate_file(file)))


def read_csv(package: str, file: str, sep: str = ",") -> pd.DataFrame:
    return pd.read_csv(shipped(package, file), sep=sep, dtype=str, keep_default_na=False)


def read_json(package: str, file: str) -> Any:
    return json.loads(shipped(package, file).read_bytes())


def read_sql(package: str, file: str, query: str) -> pd.DataFrame:
    with closing(sqlite3.connect(f"{shipped(package, file).as_uri()}?mode=ro", uri=True)) as database:
        return pd.read_sql(query, database)


def iso_list(standard: str) -> pd.DataFrame:
    return pd.DataFrame(read_json("pycountry", f"pycountry/databases/iso{standard}.json")[standard])


def named(names: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(names.items(), columns=["code", "name"])


def found_in(table: pd.DataFrame, register: pd.DataFrame) -> pd.DataFrame:
    """Without the records whose code the register lacks, since it may have them under another."""
    return table[table["code"].isin(register["code"])]
