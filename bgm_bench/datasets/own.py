"""A dataset from the files that a study file names."""

import unicodedata
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bgm_bench.datasets import jedai
from bgm_bench.datasets.catalog import PAPER_DATASETS
from bgm_bench.datasets.model import Collection, Dataset, Profile
from bgm_bench.datasets.pair_truth import read_truth_of_pairs
from bgm_bench.graph.file import read_graph
from bgm_bench.readers.columns import ColumnNames
from bgm_bench.readers.ids import find_ids, id_order, texts
from bgm_bench.readers.model import TextForm, folded, shown
from bgm_bench.readers.pairs import is_graph_file, read_pairs
from bgm_bench.readers.profiles import read_profile_table
from bgm_bench.readers.truth import TruthTable, distinct_truth, read_truth_table
from bgm_bench.settings.model import DatasetSettings
from bgm_bench.support.errors import BgmError

_SIDES = ("left", "right")


def read_own_dataset(
    name: str, settings: DatasetSettings, built_in_file: Callable[[str], Path] | None = None
) -> Dataset:
    """`built_in_file` gives the upstream "left", "right" or "truth" file, for those that are not replaced."""

    def file(key: str) -> Path:
        if path := getattr(settings, key) or (built_in_file and built_in_file(key)):
            return path
        raise BgmError(
            f"[datasets.{name}] lacks the key '{key}'. It needs left, right and truth, or graphs and truth."
        )

    if settings.graphs and not (settings.left or settings.right or built_in_file):
        return _from_graphs(settings, file("truth"))
    *side_files, truth_file = map(file, (*_SIDES, "truth"))
    id_names = settings.id if isinstance(settings.id, tuple) else (settings.id, settings.id)
    published = PAPER_DATASETS.get(name)
    # One spelling for each attribute, so that "Title" on the left meets "title" on the right.
    spellings = {
        folded(known): known for known in settings.attributes or (published.attributes if published else [])
    }
    left, right = (
        _read_side(path, text_form(settings), id_name, spellings, published is not None)
        for path, id_name in zip(side_files, id_names, strict=True)
    )
    if jedai.is_serialized(truth_file):
        return Dataset(left, right, _read_positions(truth_file, (len(left), len(right))))
    chosen = ColumnNames(*id_names)
    truth = read_truth_table(truth_file, text_form(settings), (left.ids, right.ids), chosen)
    return Dataset(left, right, _locate(truth, left, right, side_files))


def text_form(settings: DatasetSettings) -> TextForm:
    return TextForm(settings.separator, settings.encoding)


def _read_side(
    path: Path, form: TextForm, id_name: str | None, spellings: dict[str, str], is_published: bool
) -> Collection:
    if jedai.is_serialized(path):
        collection = jedai.read_profiles(path)
        for known in collection.short_names.values():
            spellings.setdefault(folded(known), known)
        return collection
    rows = read_profile_table(path, form, id_name, list(spellings.values()))
    columns = dict.fromkeys(column for row in rows.values() for column, _ in row)
    names = {column: spellings.setdefault(folded(column), column.lower()) for column in columns}
    profiles = [[(names[column], value) for column, value in row] for row in rows.values()]
    return Collection(list(rows), list(map(_as_jedai_holds if is_published else _tidied, profiles)))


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
            f"{shape[0]:,} left and {shape[1]:,} right profiles. Check which files are left and right."
        )
    return distinct_truth(pairs, str(path))


def _locate(truth: TruthTable, left: Collection, right: Collection, files: list[Path]) -> NDArray[np.int32]:
    pairs = truth.positions(left.ids, right.ids)
    if len(unknown := np.argwhere(pairs < 0)):
        row, side = unknown[0]
        wrong = (truth.left, truth.right)[side][row]
        if truth.seems_swapped(left.ids, right.ids):
            hint = "The columns seem to be swapped: put the left id first."
        else:
            hint = _lost_digits(wrong, (left, right)[side].ids) or "Correct it, or delete the row."
        raise BgmError(
            f"{truth.name}, {truth.places[row]}: the {_SIDES[side]} id {shown(wrong)} is not in "
            f"{files[side]} (unknown ids: {len(unknown):,} of {pairs.size:,}). {hint}"
        )
    return distinct_truth(pairs, truth.name)


def _lost_digits(wrong: str, known: list[str]) -> str | None:
    def bare(text: str) -> str:
        return text.removesuffix(".0").lstrip("0").casefold()

    same = next((text for text in known if bare(text) == bare(wrong)), None)
    return same and f"Ids are compared as text. Did you mean {shown(same)}?"


def _from_graphs(settings: DatasetSettings, truth_file: Path) -> Dataset:
    """Profiles without attributes, for the ids that the graphs and the truth name."""
    seen = [_graph_ids(path, text_form(settings)) for path in settings.graphs.values()]
    left, right = (
        pa.concat_arrays([texts(ids) for ids in side]).unique() for side in zip(*seen, strict=True)
    )
    truth = read_truth_of_pairs(truth_file, text_form(settings), (left, right), ColumnNames())
    sides = _bare_profiles(left, truth.left), _bare_profiles(right, truth.right)
    return Dataset(*sides, distinct_truth(truth.positions(sides[0].ids, sides[1].ids), truth.name))


def _graph_ids(path: Path, form: TextForm) -> tuple[pa.Array, pa.Array]:
    if is_graph_file(path):
        graph = read_graph(path)
        return pa.array(np.arange(graph.n_left)), pa.array(np.arange(graph.n_right))
    pairs = read_pairs(path, form, ColumnNames(), any_range=True)
    return pairs.left_ids, pairs.right_ids


def _bare_profiles(scored: pa.Array, matched: list[str]) -> Collection:
    unscored = pa.array(matched, scored.type).filter(find_ids(matched, scored) < 0).unique()
    ids = pa.concat_arrays([scored, unscored])
    return Collection(ids.take(id_order(ids)).to_pylist(), [[] for _ in range(len(ids))])
