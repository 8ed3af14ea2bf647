"""A dataset's Parquet form, and the summary from which later stages plan without reading it."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pydantic import BaseModel

from bgm_bench.datasets.model import Collection, Dataset
from bgm_bench.graph.names import WHOLE_PROFILE
from bgm_bench.support.storage import fingerprint, make_way, read_stamp, read_table, write_table

_PROFILES, _TRUTH = "profiles", "truth"
_ATTRIBUTES = pa.list_(pa.struct([("name", pa.string()), ("value", pa.string())]))


class SideSummary(BaseModel):
    profiles: int
    name_values: int
    attributes: int
    matched: int  # Profiles that the ground truth names.


class ScopeSummary(BaseModel):
    """One attribute, or whole profiles. Counts are (left, right)."""

    digest: str
    profiles: tuple[int, int]  # Those with a value.
    characters: tuple[int, int]


class DatasetSummary(BaseModel):
    left: SideSummary
    right: SideSummary
    duplicates: int
    truth_digest: str
    ids_digest: str
    scopes: dict[str, ScopeSummary]

    @property
    def shape(self) -> tuple[int, int]:
        return self.left.profiles, self.right.profiles


def summarize(dataset: Dataset) -> DatasetSummary:
    sides = dataset.left, dataset.right
    left, right = (
        SideSummary(
            profiles=len(side),
            name_values=sum(map(len, side.profiles)),
            attributes=len(side.short_names),
            matched=len(np.unique(matched)),
        )
        for side, matched in zip(sides, dataset.truth.T, strict=True)
    )
    scopes = dict.fromkeys([WHOLE_PROFILE, *(name for side in sides for name in side.short_names.values())])
    return DatasetSummary(
        left=left,
        right=right,
        duplicates=len(dataset.truth),
        truth_digest=fingerprint(sorted(dataset.truth.tolist())),
        ids_digest=fingerprint(dataset.left.ids, dataset.right.ids),
        scopes={scope: _summarize_scope(dataset, scope) for scope in scopes},
    )


def _summarize_scope(dataset: Dataset, scope: str) -> ScopeSummary:
    left, right = dataset.left.texts(scope), dataset.right.texts(scope)
    return ScopeSummary(
        digest=fingerprint(dataset.left.values(scope), dataset.right.values(scope)),
        profiles=(sum(map(bool, left)), sum(map(bool, right))),
        characters=(sum(map(len, left)), sum(map(len, right))),
    )


def write_dataset(folder: Path, dataset: Dataset, made_from: str) -> DatasetSummary:
    summary = summarize(dataset)
    for side, collection in (("left", dataset.left), ("right", dataset.right)):
        columns = {
            "id": pa.array(collection.ids, pa.string()),
            "attributes": pa.array(collection.profiles, _ATTRIBUTES),
        }
        write_table(folder / f"{side}.parquet", pa.table(columns), _PROFILES, made_from)
    truth = pa.table({"left": dataset.truth[:, 0], "right": dataset.truth[:, 1]})
    write_table(folder / "truth.parquet", truth, _TRUTH, made_from, summary=summary.model_dump())
    return summary


def read_summary(folder: Path, made_from: str | None = None) -> DatasetSummary | None:
    """None unless all three files are there and were made from one source: the given one, if any."""
    truth = read_stamp(folder / "truth.parquet", _TRUTH)
    sides = [read_stamp(folder / f"{side}.parquet", _PROFILES) for side in ("left", "right")]
    if truth and all(
        stamp and stamp["fingerprint"] == (made_from or truth["fingerprint"]) for stamp in (truth, *sides)
    ):
        return DatasetSummary.model_validate(truth["summary"])
    return None


def set_aside_unreadable(folder: Path) -> None:
    for part, kind in (("left", _PROFILES), ("right", _PROFILES), ("truth", _TRUTH)):
        make_way(folder / f"{part}.parquet", kind)


def read_truth(folder: Path) -> NDArray[np.int32]:
    table, _ = read_table(folder / "truth.parquet", _TRUTH)
    return np.column_stack([table["left"].to_numpy(), table["right"].to_numpy()])


def read_dataset(folder: Path) -> Dataset:
    left, right = (_read_collection(folder / f"{side}.parquet") for side in ("left", "right"))
    return Dataset(left, right, read_truth(folder))


def _read_collection(path: Path) -> Collection:
    table, _ = read_table(path, _PROFILES)
    profiles = [[(pair["name"], pair["value"]) for pair in row] for row in table["attributes"].to_pylist()]
    return Collection(table["id"].to_pylist(), profiles)
