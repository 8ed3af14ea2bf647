"""The first stage: gets each dataset from its source into the work directory."""

import logging
import math
from collections.abc import Collection
from functools import cache
from pathlib import Path

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import FOLLOW_UP_LOG, PAPER_DATASETS, PYJEDAI_FILES, UPSTREAM_FILES
from bgm_bench.datasets.model import Dataset
from bgm_bench.datasets.own import read_own_dataset
from bgm_bench.datasets.pyjedai import read_pyjedai_dataset
from bgm_bench.datasets.sample import SAMPLE_REVISION, generate_sample
from bgm_bench.datasets.store import (
    DatasetSummary,
    read_summary,
    set_aside_unreadable,
    summarize,
    write_dataset,
)
from bgm_bench.datasets.upstream import (
    count_mismatches,
    fetch_published,
    fetch_upstream,
    read_paper_dataset,
    summary_from_paper,
)
from bgm_bench.readers.formats.folders import parts_of
from bgm_bench.settings.model import DatasetSettings, Edition
from bgm_bench.settings.workdir import Workdir
from bgm_bench.similarity.semantic.download import download_model
from bgm_bench.similarity.semantic.models import resolve_models
from bgm_bench.study.failures import Failures, Target
from bgm_bench.study.selection import SAMPLE, Selection
from bgm_bench.support.errors import BgmError, describe
from bgm_bench.support.locks import held
from bgm_bench.support.storage import file_digest, fingerprint

_PARTS = ("left", "right", "truth")

log = logging.getLogger(__name__)


def needs_download(name: str, settings: DatasetSettings) -> bool:
    return name in PAPER_DATASETS and not all(getattr(settings, part) for part in _PARTS)


def has_own_tables(name: str, settings: DatasetSettings) -> bool:
    """A copy of one of the ten does not count: it is read as its edition is."""
    sides = filter(None, (settings.left, settings.right))
    return name not in PAPER_DATASETS and not all(map(jedai.is_serialized, sides))


def origin_of(name: str, settings: DatasetSettings, summary: DatasetSummary, edition: Edition) -> str:
    """Where the dataset's data comes from, as `SweptDataset` defines the words."""
    if name not in PAPER_DATASETS:
        return "sample" if name == SAMPLE and not settings.has_own_files else "own"
    if edition == "pyjedai":
        return "own" if settings.has_own_files else "pyjedai"
    if not settings.has_own_files or not count_mismatches(name, summary):
        return "paper"
    sizes = PAPER_DATASETS[name].left.profiles, PAPER_DATASETS[name].right.profiles
    is_close = all(math.isclose(*both, rel_tol=0.01) for both in zip(summary.shape, sizes, strict=True))
    return "copy" if is_close else "own"


def source_digest(path: Path) -> str:
    if path.is_dir():  # Of parts.
        return fingerprint([source_digest(part) for part in parts_of(path)])
    if not path.is_file():
        raise BgmError(f"{path}: no such file. A path in a study file starts from that file's folder.")
    status = path.stat()
    return _digest(path, status.st_size, status.st_mtime_ns)


@cache
def _digest(path: Path, _size: int, _modified: int) -> str:
    return file_digest(path)


def source_fingerprint(name: str, settings: DatasetSettings, edition: Edition) -> str:
    entry = (PYJEDAI_FILES if edition == "pyjedai" else PAPER_DATASETS).get(name)
    upstream = [UPSTREAM_FILES[file].git_blob_sha1 for file in entry.files] if entry else None
    if not settings.has_own_files:
        return fingerprint(upstream or SAMPLE_REVISION)
    files = {part: source_digest(path) for part in _PARTS if (path := getattr(settings, part))}
    # Without profiles, the graphs' files say which nodes there are.
    graphs = [] if settings.left else list(map(source_digest, settings.graphs.values()))
    reading = settings.model_dump(exclude={*_PARTS, "attributes", "graphs"}, exclude_defaults=True)
    return fingerprint(upstream, files, graphs, reading)


def current_summary(name: str, settings: DatasetSettings, workdir: Workdir) -> DatasetSummary | None:
    return read_summary(workdir.dataset(name), source_fingerprint(name, settings, workdir.edition))


def guessed_summary(name: str, settings: DatasetSettings, workdir: Workdir) -> DatasetSummary:
    """Something to plan with before the import, for which nothing is fetched or written."""
    if needs_download(name, settings):
        return summary_from_paper(name)
    return summarize(read_source(name, settings, workdir, None))


def read_source(name: str, settings: DatasetSettings, workdir: Workdir, origin: str | None) -> Dataset:
    def built_in_file(part: str) -> Path:
        return fetch_upstream([PAPER_DATASETS[name].files[_PARTS.index(part)]], workdir.downloads, origin)[0]

    if name not in PAPER_DATASETS:
        is_sample = name == SAMPLE and not settings.has_own_files
        return generate_sample() if is_sample else read_own_dataset(name, settings)
    if workdir.edition == "pyjedai":
        return read_pyjedai_dataset(name, settings, workdir, origin)
    if settings.has_own_files:
        return read_own_dataset(name, settings, built_in_file)
    return read_paper_dataset(name, workdir, origin)


def import_dataset(
    name: str, settings: DatasetSettings, workdir: Workdir, origin: str | None, force: bool
) -> None:
    with held(workdir.lock("dataset", name), f"another process that is importing {name}"):
        set_aside_unreadable(workdir.dataset(name))
        if current_summary(name, settings, workdir) and not force:
            return
        made_from = source_fingerprint(name, settings, workdir.edition)
        dataset = read_source(name, settings, workdir, origin)
        summary = summarize(dataset)
        is_of_the_paper = name in PAPER_DATASETS and workdir.edition == "jedai"
        if is_of_the_paper and (mismatches := "; ".join(count_mismatches(name, summary))):
            # Upstream files have passed the hash check, so there the fault may as well be the table's.
            upshot = (
                "It is a copy, which is compared with published rows only where the edge counts agree."
                if settings.has_own_files
                else "Please report it."
            )
            log.warning("%s differs from the paper's Table 2: %s. %s", name, mismatches, upshot)
        write_dataset(workdir.dataset(name), dataset, made_from)
    left, right = summary.shape
    log.info(f"{name}: imported {left:,} x {right:,} records and {summary.duplicates:,} true pairs.")


def import_datasets(
    selection: Selection, failures: Failures, origin: str | None, force: bool, offline: bool
) -> None:
    """One that cannot be had does not stop the others. `offline` leaves out those that need a download."""
    for name, settings in selection.datasets.items():
        if not (offline and needs_download(name, settings)):
            try:
                import_dataset(name, settings, selection.workdir, origin, force)
                failures.clear([Target(name)])
            except (BgmError, OSError) as error:
                failures.record([Target(name)], describe(error))


def download_published(selection: Selection, failures: Failures, origin: str | None, required: bool) -> None:
    """A study of the user's own data needs no network, so there the authors' results are optional."""
    datasets = selection.study.datasets | selection.datasets
    wants_papers_rows = required or selection.only_published
    required = wants_papers_rows or any(needs_download(*entry) for entry in datasets.items())
    try:
        if selection.study.edition == "pyjedai" and not wants_papers_rows:
            fetch_upstream([FOLLOW_UP_LOG] if required else [], selection.workdir.published, origin)
        elif required or origin:
            fetch_published(selection.workdir, origin)
    except (BgmError, OSError) as error:
        if required:
            failures.note(f"Published results: {describe(error)}")
        elif datasets.keys() & PAPER_DATASETS:
            log.warning("Published results: %s", describe(error))


def download_models(
    selection: Selection, failures: Failures, origin: str | None, only: Collection[str] | None
) -> None:
    if not any(family.is_semantic for family in selection.study.families):
        return
    for name, model in resolve_models(selection.study, selection.workdir).items():
        try:
            if only is None or name in only:
                download_model(model, origin)
        except (BgmError, OSError) as error:
            failures.note(f"Model {name}: {describe(error)}")
