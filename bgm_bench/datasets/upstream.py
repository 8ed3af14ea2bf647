"""The paper's datasets and results: fetched from their pinned sources, read, and checked."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import PAPER_DATASETS, PUBLISHED_RESULTS, UPSTREAM_FILES, UpstreamFile
from bgm_bench.datasets.fetch import FetchError, fetch, git_blob_sha1, locate
from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.store import DatasetSummary, ScopeSummary, SideSummary
from bgm_bench.graph.names import WHOLE_PROFILE
from bgm_bench.settings.workdir import Workdir
from bgm_bench.support.errors import BgmError

_SIDE_COUNTS = {"profiles": "profiles", "name_values": "name-value pairs", "attributes": "attributes"}


def fetch_upstream(names: Iterable[str], folder: Path, origin: str | None) -> list[Path]:
    """The files' paths in `folder`. `origin` is a folder or base URL to use in place of the pinned URLs."""
    files = [UPSTREAM_FILES[name] for name in names]
    failed: dict[str, list[UpstreamFile]] = defaultdict(list)
    for file in files:
        try:
            _fetch_verified(file, folder, origin)
        except FetchError as error:
            failed[str(error)].append(file)
    if failed:
        raise BgmError(_explain(failed, origin))
    return [folder / file.name for file in files]


def _fetch_verified(file: UpstreamFile, folder: Path, origin: str | None) -> None:
    source = locate(file.url, origin, file.name)
    fetch(source, folder / file.name, lambda path: git_blob_sha1(path) == file.git_blob_sha1)


def _explain(failed: dict[str, list[UpstreamFile]], origin: str | None) -> str:
    faults = [f"{', '.join(file.name for file in files)}: {reason}." for reason, files in failed.items()]
    remedy = (
        "Run the command again without --from, or put these there:"
        if origin
        else "Try again later, or save these in a folder and pass it as --from:"
    )
    urls = [
        f"\n  {file.url}" + f" (as {file.name})" * ("/" in file.name)
        for files in failed.values()
        for file in files
    ]
    return " ".join([*faults, remedy]) + "".join(urls)


def read_paper_dataset(name: str, workdir: Workdir, origin: str | None) -> Dataset:
    left, right, truth = fetch_upstream(PAPER_DATASETS[name].files, workdir.downloads, origin)
    return Dataset(jedai.read_profiles(left), jedai.read_profiles(right), jedai.read_truth(truth))


def fetch_published(workdir: Workdir, origin: str | None) -> None:
    fetch_upstream(PUBLISHED_RESULTS, workdir.published, origin)


def count_mismatches(name: str, summary: DatasetSummary) -> list[str]:
    """A phrase for each count of an imported dataset that is not the one in the paper's Table 2."""
    published = PAPER_DATASETS[name]
    counts = [
        (f"{noun} on the {label}", getattr(side, field), getattr(expected, field))
        for label, side, expected in (
            ("left", summary.left, published.left),
            ("right", summary.right, published.right),
        )
        for field, noun in _SIDE_COUNTS.items()
    ]
    counts.append(("true pairs", summary.duplicates, published.duplicates))
    return [
        f"{found:,} {what}, where the paper has {'about ' * isinstance(printed, float)}{printed:,.0f}"
        for what, found, printed in counts
        if not _agrees(found, printed)
    ]


def _agrees(found: int, printed: float) -> bool:
    if isinstance(printed, int):
        return found == printed
    # A whole unit of the third digit: the paper does not say whether it rounds or cuts.
    return abs(found - printed) < 10 ** (math.floor(math.log10(printed)) - 2)


def summary_from_paper(name: str) -> DatasetSummary:
    """Table 2, with every profile having every attribute."""
    entry = PAPER_DATASETS[name]
    left, right = (
        SideSummary(
            profiles=side.profiles,
            name_values=int(side.name_values),
            attributes=side.attributes,
            matched=entry.duplicates,
        )
        for side in (entry.left, entry.right)
    )

    def scope(left_values: int, right_values: int) -> ScopeSummary:
        characters = left_values * entry.characters_per_value, right_values * entry.characters_per_value
        return ScopeSummary(digest="", profiles=(left.profiles, right.profiles), characters=characters)

    scopes = dict.fromkeys(entry.attributes, scope(left.profiles, right.profiles))
    scopes[WHOLE_PROFILE] = scope(left.name_values, right.name_values)
    return DatasetSummary(
        left=left, right=right, duplicates=entry.duplicates, truth_digest="", ids_digest="", scopes=scopes
    )
