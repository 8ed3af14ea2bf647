"""Data frames, Parquet and Arrow files, and folders of them."""

import json

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from bgm_bench import BgmError, evaluate, link, match
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import RecordSource, read_records
from tests.readers.forms import save, written
from tests.readers.reading import TABLES, pairs_of, read

GOODS = pd.DataFrame({"name": ["Steel kettle", "Blue mug", "Oak desk", "Red lamp"]})
PAIRS = pd.DataFrame({"left": list("aab"), "right": list("xyy"), "score": [0.9, 0.6, 0.8]})
CODES = [9223372036854775806, 9223372036854775807, 18446744073709551614, 18446744073709551615]


def test_a_named_range_index_in_parquet():
    assert pairs_of(link(TABLES / "left.parquet", TABLES / "right.csv")) == "2,x 3,y 4,z"


@pytest.mark.parametrize(
    "frame", [GOODS.set_axis(range(1, 5)), GOODS[::2], GOODS[::-1], GOODS[2:], GOODS.rename_axis("id")]
)
def test_a_range_index_gives_its_labels(tmp_path, frame):
    files = save(tmp_path / "p", frame.to_parquet()), save(tmp_path / "f", written(frame.to_feather))
    for source in (frame, pa.table(frame), *files):
        assert list(read(source).values()) == [list(map(str, frame.index)), list(frame["name"])]


def test_a_range_index_disturbs_no_pairs_and_no_studys_ids(tmp_path):
    assert pairs_of(match(PAIRS[1:])) == "b,y"
    numbers = pd.DataFrame([(1, 7, 90), (2, 8, 80), (3, 9, 70)], columns=list("abs"))
    assert pairs_of(match(numbers[1:], threshold=5)) == "2,8 3,9"
    matrix = pd.DataFrame({"name": list("abc"), "x": [0.1, 0.9, 0.1], "y": [0.1, 0.1, 0.8], "z": 0.1})
    assert pairs_of(match(matrix[1:])) == "b,x c,y"
    assert pairs_of(match(matrix.drop(columns="name")[1:])) == "1,x 2,y"
    truth = pd.DataFrame({"shop": [5, 6, 7], "stock": [2, 0, 1]})[1:]
    assert evaluate([(6, 0), (7, 1)], truth).f1 == 1
    path = save(tmp_path / "p", GOODS.assign(sku=list("pqrs"))[["sku", "name"]][2:].to_parquet())
    assert read_records([RecordSource(path, FileForm(), None)])[0].ids.to_pylist() == ["r", "s"]


@pytest.mark.parametrize(
    "matrix",
    [
        PAIRS.pivot_table(index="left", columns="right"),
        PAIRS.set_index(["left", "right"]).unstack(),
        PAIRS.pivot_table(index="left", columns="right", aggfunc=["max"]),
    ],
)
def test_a_pivot_table_has_plain_right_ids(tmp_path, matrix):
    files = [
        save(tmp_path / "parquet", matrix.to_parquet()),
        save(tmp_path / "json", matrix.to_json()),
        save(tmp_path / "csv", matrix.to_csv()),
    ]
    for source in (matrix, matrix.reset_index(), *files):
        assert pairs_of(match(source)) == "a,x b,y"


def test_a_pivot_table_of_two_values_is_refused():
    with pytest.raises(BgmError, match="a matrix for each of 'rank', 'score'"):
        match(PAIRS.assign(rank=[1, 2, 1]).pivot_table(index="left", columns="right"))


def test_polars_types_are_read_and_passed_on(tmp_path):
    assert read(TABLES / "cat.arrow")["v"] == ["u", "v", None]
    frame = pl.DataFrame(
        {
            "name": pl.Series(["Blue mug", "Oak desk"], dtype=pl.Categorical),
            "size": pl.Series(["s", None], dtype=pl.Enum(["s", "m"])),
            "tags": pl.Series([["v", "k"], []], dtype=pl.List(pl.Categorical)),
            "codes": [[2**60 + 1, None], None],
            "pair": pl.Series([["a", "b"], ["c", "d"]], dtype=pl.Array(pl.String, 2)),
            "maker": [{"town": "Rome", "staff": 3}, {"town": None, "staff": 4}],
            "photo": [b"\xff\x00", b"a"],
        }
    )
    for source in (frame, save(tmp_path / "f", written(frame.write_ipc))):
        found = link(source, GOODS, columns="name", with_records=True)
        assert pairs_of(found) == "0,1 1,2"
        for name in ("tags", "codes", "pair", "maker", "photo"):
            assert found[f"left_{name}"].tolist() == frame[name].to_list()


def test_half_a_character_in_a_frame():
    assert read(pd.DataFrame({"name": ["cut \ud83d", None]}, dtype=object))["name"] == ["cut \ufffd", None]


def test_long_codes_stay_distinct_as_ids(tmp_path):
    columns = {"left": CODES, "right": CODES, "score": [0.5] * 4}
    frame = pd.DataFrame(columns)
    files = [
        save(tmp_path / "csv", frame.to_csv(index=False, sep=";", decimal=",", float_format="%.3f")),
        save(tmp_path / "json", json.dumps(columns)),
        save(tmp_path / "parquet", frame.to_parquet()),
    ]
    for source in (
        columns,
        frame,
        pl.DataFrame(columns, {"left": pl.Int128, "right": None, "score": None}),
        *files,
    ):
        found = match(source)
        assert (list(map(int, found["left"])), list(found["weight"])) == (CODES, [0.5] * 4)
    with_gap = {"left": [*CODES[:2], None], "right": list("xyz"), "score": [0.9, 0.9, 0]}
    assert match(with_gap)["left"].tolist() == CODES[:2]


def test_ids_that_a_float_has_rounded_are_named(caplog):
    match(PAIRS.assign(left=[float(code) for code in CODES[:3]]))
    assert "Different ids may have become one" in caplog.text


@pytest.mark.parametrize(
    ("folder", "pairs"),
    [("plpairs", "a,x b,y c,z d,w"), ("daskpairs", "a,x b,y c,z d,w"), ("mix", "a,x b,y")],
)
def test_folders_of_pairs(folder, pairs):
    assert pairs_of(match(TABLES / folder)) == pairs


def test_a_partition_without_a_value():
    found = read(TABLES / "hive")
    assert dict(zip(found["sku"], found["country"], strict=True)) == {
        "k1": "DE",
        "k2": None,
        "k3": "FR",
        "k4": None,
    }


def test_parts_whose_types_and_indexes_differ(tmp_path):
    frame = GOODS.assign(code=[1, 2, "x3", "x4"], note=[None, None, 1.5, 2])
    frame[:2].astype({"code": int}).assign(note=None).to_parquet(tmp_path / "0.parquet")
    frame[2:].set_axis([7, 9]).to_parquet(tmp_path / "1.parquet")
    assert list(read(tmp_path).values()) == [
        ["0", "1", "7", "9"],
        list(GOODS["name"]),
        ["1", "2", "x3", "x4"],
        [None, None, "1.5", "2"],
    ]


@pytest.fixture
def delta(tmp_path):
    PAIRS[:2].to_parquet(tmp_path / "old one.parquet", index=False)
    PAIRS[1:2].to_parquet(tmp_path / "new.parquet", index=False)
    (tmp_path / "_delta_log").mkdir()

    def commit(version, *actions):
        save(tmp_path / "_delta_log" / f"{version:020}.json", "\n".join(map(json.dumps, actions)))

    commit(1, {"add": {"path": "new.parquet"}}, {"remove": {"path": "old%20one.parquet"}})
    return commit


def test_a_delta_table_is_read_by_its_log(tmp_path, delta):
    with pytest.raises(BgmError, match="Delta table, because its log is incomplete"):
        match(tmp_path)
    delta(0, {"add": {"path": "old%20one.parquet"}})
    assert pairs_of(match(tmp_path)) == "a,y"
    checkpoint = pa.table({"add": [{"path": "old%20one.parquet"}, None]})
    pq.write_table(checkpoint, tmp_path / "_delta_log" / f"{5:020}.checkpoint.parquet")
    assert pairs_of(match(tmp_path)) == "a,x"


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"add": {"path": "x.parquet", "deletionVector": {"cardinality": 1}}}, "deletion vectors"),
        ({"add": {"path": "x.parquet"}}, "x.parquet is not in the folder"),
        ({"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}, "names are only in its log"),
        ({"add": "x"}, "damaged"),
    ],
)
def test_a_delta_table_that_needs_more_is_refused(tmp_path, delta, action, cause):
    delta(0, action)
    with pytest.raises(BgmError, match=cause):
        match(tmp_path)


def test_an_iceberg_table_is_refused(tmp_path):
    (tmp_path / "metadata").mkdir()
    save(tmp_path / "metadata" / "v1.metadata.json", "{}")
    with pytest.raises(BgmError, match="Iceberg"):
        match(tmp_path)
