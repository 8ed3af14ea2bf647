"""The paper's ten datasets, and where their files come from."""

import tomllib
from typing import NamedTuple

from bgm_bench.settings.packaged import CONFIGS


class UpstreamFile(NamedTuple):
    name: str
    url: str
    git_blob_sha1: str


class PublishedSide(NamedTuple):
    file: str
    profiles: int
    name_values: int | float  # A float is rounded to three significant digits.
    attributes: int


class PublishedDataset(NamedTuple):
    title: str
    attributes: list[str]
    left: PublishedSide
    right: PublishedSide
    truth: str
    duplicates: int
    characters_per_value: int

    @property
    def files(self) -> tuple[str, str, str]:
        return self.left.file, self.right.file, self.truth


class CsvFiles(NamedTuple):
    left: str
    right: str
    truth: str
    separator: str

    @property
    def files(self) -> tuple[str, str, str]:
        return self.left, self.right, self.truth


_catalog = tomllib.loads((CONFIGS / "datasets.toml").read_text(encoding="utf-8"))

PUBLISHED_RESULTS: list[str] = _catalog["published_results"]
FOLLOW_UP_LOG: str = _catalog["follow_up_log"]
PAPER_DATASETS = {
    name: PublishedDataset(**entry | {side: PublishedSide(**entry[side]) for side in ("left", "right")})
    for name, entry in _catalog["datasets"].items()
}
PYJEDAI_FILES = {name: CsvFiles(**entry) for name, entry in _catalog["pyjedai"].items()}
UPSTREAM_FILES = {
    name: UpstreamFile(name, f"{folder}/{name}", sha1)
    for folder, files in _catalog["sources"].items()
    for name, sha1 in files.items()
}
