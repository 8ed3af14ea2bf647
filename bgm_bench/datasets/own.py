"""A dataset from the files that a study file names."""

import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.model import Collection, Dataset, Profile
from bgm_bench.datasets.pair_truth import read_truth_of_pairs
from bgm_bench.graph.file import read_graph
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import closest_id, find_ids, id_order, positions, texts
from bgm_bench.readers.model import FileForm, folded, shown
from bgm_bench.readers.opening import as_source
from bgm_bench.readers.pairs import ScoreForm, is_graph_file, read_pairs
from bgm_bench.readers.records import Records, RecordSource, read_records
from bgm_bench.readers.truth import TruthTable, distinct_truth, read_true_pairs
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.support.errors import BgmError

_SIDES = ("left", "right")
_Arrangement = Callable[[Profile], Profile]


def read_own_dataset(
    name: str,
    settings: DatasetSettings,
    built_in_file: Callable[[str], Path] | None = None,
    keeps_column_order: bool = False,
    known_forms: Mapping[str, FileForm] | None = None,
) -> Dataset:
    """`built_in_file` gives the upstream "left", "right" or "truth" file, for those that are not replaced.

    `known_forms` are for those of the three that the settings do not describe.
    """

    def file(key: str) -> Path:
        if path := getattr(settings, key) or (built_in_file and built_in_file(key)):
            return path
        raise BgmError(
            f"[datasets.{name}] lacks the key '{key}'. It needs left, right and truth, or graphs and truth."
        )

    if settings.graphs and not (settings.left or settings.right or built_in_file):
        return _from_graphs(settings, file("truth"))
    *side_files, truth_file = map(file, (*_SIDES, "truth"))
    forms = {part: file_form(settings, part) for part in (*_SIDES, "truth")} | dict(known_forms or {})
    id_names = settings.id if isinstance(settings.id, tuple) else (settings.id, settings.id)
    published = PAPER_DATASETS.get(name)
    # One spelling for each attribute, so that "Title" on the left meets "title" on the right.
    spellings = {
        folded(known): known for known in settings.attributes or (published.attributes if published else [])
    }
    arrange = list if keeps_column_order else _as_jedai_holds if published else _tidied
    left, right = (
        _read_side(path, forms[side], id_name, spellings, arrange)
        for side, path, id_name in zip(_SIDES, side_files, id_names, strict=True)
    )
    if jedai.is_serialized(truth_file):
        return Dataset(left, right, _read_positions(truth_file, (len(left), len(right))))
    chosen = ColumnNames(*id_names)
    truth = read_true_pairs(truth_file, forms["truth"], (left.ids, right.ids), chosen)
    return Dataset(left, right, _locate(truth, left, right, side_files))


def file_form(settings: DatasetSettings, part: str) -> FileForm:
    sheet = settings.sheet.get(part) if isinstance(settings.sheet, dict) else settings.sheet
    return FileForm(settings.separator, settings.encoding, sheet, _has_header(settings, part))


def _has_header(settings: DatasetSettings, part: str) -> bool | None:
    """One answer is for the tables, as in `bgm link`, or without them for the scores, as in `bgm match`."""
    if isinstance(settings.header, dict):
        return settings.header.get(part)
    meant = _SIDES if settings.left or settings.right else settings.graphs
    return settings.header if part in meant else None


def score_form(settings: DatasetSettings, label: str) -> ScoreForm:
    distance = (
        (label in settings.distance or None) if isinstance(settings.distance, list) else settings.distance
    )
    return ScoreForm(layout=settings.layout, distance=distance)


def read_own_sides(
    left: Any, right: Any, id_names: str | tuple[str, str] | None
) -> tuple[Collection, Collection]:
    """Two tables or data frames, with or without ids."""
    spellings: dict[str, str] = {}
    left_id, right_id = (id_names, id_names) if id_names is None or isinstance(id_names, str) else id_names
    sources = [
        RecordSource(as_source(left), FileForm(), left_id),
        RecordSource(as_source(right), FileForm(), right_id),
    ]
    left_records, right_records = read_records(sources, needs_id=False)
    return _collection(left_records, spellings, _tidied), _collection(right_records, spellings, _tidied)


def _read_side(
    path: Path, form: FileForm, id_name: str | None, spellings: dict[str, str], arrange: _Arrangement
) -> Collection:
    if jedai.is_serialized(path):
        collection = jedai.read_profiles(path)
        for known in collection.short_names.values():
            spellings.setdefault(folded(known), known)
        return collection
    (records,) = read_records([RecordSource(path, form, id_name)], list(spellings.values()))
    return _collection(records, spellings, arrange)


def _collection(records: Records, spellings: dict[str, str], arrange: _Arrangement) -> Collection:
    rows = records.profiles()
    columns = dict.fromkeys(column for row in rows for column, _ in row)
    names = {column: spellings.setdefault(folded(column), column.lower()) for column in columns}
    return Collection(
        texts(records.ids).to_pylist(),
        [arrange([(names[column], value) for column, value in row]) for row in rows],
    )


def _as_jedai_holds(profile: Profile) -> Profile:
    """Java built the set with 16 buckets or more. Its order there breaks the ties once it is read back."""
    return jedai.in_java_order(jedai.in_java_order(list(dict.fromkeys(profile)), buckets=16))


def _tidied(profile: Profile) -> Profile:
    """Without what depends on how the file was saved: the order of columns, and invisible differences."""
    values = ((name, unicodedata.normalize("NFC", value).replace("\xa0", " ")) for name, value in profile)
    return sorted(values, key=lambda pair: pair[0])


def _read_positions(path: Path, shape: tuple[int, int]) -> NDArray[np.int32]:
    pairs = jedai.read_truth(path)
    if (outside := ((pairs < 0) | (pairs >= shape)).any(axis=1)).any():
        raise BgmError(
            f"{path}: the pair of positions {tuple(pairs[outside][0].tolist())} lies outside the "
            f"{shape[0]:,} left and {shape[1]:,} right records. Check which files are left and right."
        )
    return distinct_truth(pairs, str(path))


def _locate(truth: TruthTable, left: Collection, right: Collection, files: list[Path]) -> NDArray[np.int32]:
    pairs = truth.positions(left.ids, right.ids)
    if len(unknown := np.argwhere(pairs < 0)):
        row, side = unknown[0]
        wrong = truth.id_at(row, side)
        if truth.seems_swapped(left.ids, right.ids):
            hint = "The columns seem to be swapped: put the left id first."
        else:
            closest = shown(closest_id(wrong, (left, right)[side].ids))
            hint = f"Ids are compared as text. Did you mean {closest}? Otherwise delete the row."
        raise BgmError(
            f"{truth.place(row)}: the {_SIDES[side]} id {shown(wrong)} is not in "
            f"{files[side]} (unknown ids: {len(unknown):,} of {pairs.size:,}). {hint}"
        )
    return distinct_truth(pairs, truth.name)


def _from_graphs(settings: DatasetSettings, truth_file: Path) -> Dataset:
    """Profiles without attributes, for the ids that the graphs and the truth name."""
    seen = [
        _graph_ids(path, file_form(settings, label), score_form(settings, label))
        for label, path in settings.graphs.items()
    ]
    left, right = (
        pa.concat_arrays([texts(ids) for ids in side]).unique() for side in zip(*seen, strict=True)
    )
    truth = read_truth_of_pairs(truth_file, file_form(settings, "truth"), (left, right), ColumnNames())
    sides = _bare_profiles(left, truth.left), _bare_profiles(right, truth.right)
    return Dataset(*sides, distinct_truth(truth.positions(sides[0].ids, sides[1].ids), truth.name))


def _graph_ids(path: Path, form: FileForm, scores: ScoreForm) -> tuple[pa.Array, pa.Array]:
    if is_graph_file(path):
        graph = read_graph(path)
        return positions(graph.n_left), positions(graph.n_right)
    pairs = read_pairs(path, form, scores)
    return pairs.left_ids, pairs.right_ids


def _bare_profiles(scored: pa.Array, matched: pa.Array) -> Collection:
    unscored = matched.filter(find_ids(matched, scored) < 0).unique()
    ids = pa.concat_arrays([scored, unscored])
    return Collection(ids.take(id_order(ids)).to_pylist(), [[] for _ in range(len(ids))])
