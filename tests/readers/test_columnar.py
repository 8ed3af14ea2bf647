"""Data frames, Parquet and Arrow files, and folders of them."""

import json
import struct
import zlib
from datetime import datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake

from bgm_bench import BgmError, evaluate, link, match
from bgm_bench.readers.model import FileForm
from bgm_bench.readers.records import Limits, RecordSource, read_records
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
        for name in ("tags", "codes", "pair", "photo"):
            assert found[f"left_{name}"].tolist() == frame[name].to_list()
        assert found["left_maker.staff"].tolist() == [3, 4]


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


def test_parts_whose_times_have_other_units(tmp_path):
    pq.write_table(pa.table({"until": pa.array([1], pa.timestamp("ns"))}), tmp_path / "0.parquet")
    pq.write_table(pa.table({"until": [datetime(9999, 12, 31)]}), tmp_path / "1.parquet")
    assert read(tmp_path)["until"] == ["1970-01-01 00:00:00.000000001", "9999-12-31 00:00:00.000000"]


def test_int96_reaches_from_the_year_1_to_9999(tmp_path):
    table = pa.table({"until": [datetime(1, 1, 1), datetime(9999, 12, 31, 23, 59, 59)]})
    pq.write_table(table, tmp_path / "t", use_deprecated_int96_timestamps=True)
    assert read(tmp_path / "t")["until"] == ["0001-01-01 00:00:00.000000", "9999-12-31 23:59:59.000000"]


@pytest.mark.parametrize("kind", [pa.decimal128(38, 10), pa.decimal128(38, 18), pa.decimal256(50, 8)])
def test_decimals_are_written_as_other_numbers(kind):
    numbers = ["0", "100", "-7", "1.5", "0.00000001"]
    assert (
        read(pa.table({"id": pa.array(map(Decimal, numbers), kind), "name": list("abcde")}))["id"] == numbers
    )


@pytest.mark.parametrize(
    ("frequency", "text"),
    [("D", "2024-08-23"), ("M", "2024-08"), ("Q", "2024Q3"), ("Y", "2024"), ("min", "2024-08-23 10:30")],
)
def test_periods_are_what_pandas_shows(tmp_path, frequency, text):
    frame = pd.DataFrame({"when": pd.PeriodIndex(["2024-08-23 10:30", None], freq=frequency)})
    files = save(tmp_path / "p", frame.to_parquet()), save(tmp_path / "f", written(frame.to_feather))
    for source in (frame, *files):
        assert read(source)["when"] == [text, None]


def test_a_struct_gives_the_columns_that_json_gives(tmp_path):
    rows = [
        {"id": "a", "home": {"city": "Rome", "spot": {"floor": 2**60 + 1}}, "name": "Ann"},
        {"id": "b", "home": {"city": None, "spot": {"floor": None}}, "name": "Bob"},
    ]
    expected, table = read(save(tmp_path / "j", json.dumps(rows))), pa.Table.from_pylist(rows)
    assert list(expected) == ["id", "home.city", "home.spot.floor", "name"]
    (tmp_path / "parts").mkdir()
    pq.write_table(table, part := tmp_path / "parts" / "0.parquet")
    typed = table.to_pandas(types_mapper=pd.ArrowDtype)
    for source in (rows, pd.DataFrame(rows), typed, table, pl.DataFrame(rows), part, part.parent):
        assert list(read(source).items()) == list(expected.items())


def test_the_name_of_a_struct_stands_for_its_members():
    left = GOODS.assign(maker=[{"town": "Rome", "staff": k} for k in (5, 1, 9, 3)])
    right = left.assign(name=GOODS["name"][::-1].tolist())
    assert pairs_of(link(left, right, exclude="maker")) == "0,3 1,2 2,1 3,0"
    assert pairs_of(link(left, right, columns="maker")) == "0,0 1,1 2,2 3,3"


def commit(folder, version, *actions):
    save(folder / "_delta_log" / f"{version:020}.json", "\n".join(map(json.dumps, actions)))


def first_action(folder, kind):
    actions = map(json.loads, (folder / "_delta_log" / f"{0:020}.json").read_text().splitlines())
    return next(action[kind] for action in actions if kind in action)


def test_a_delta_table_is_read_by_its_log(tmp_path):
    write_deltalake(tmp_path, pa.table({"id": ["old"], "shop": ["x"]}), partition_by="shop")
    write_deltalake(tmp_path, pa.table({"id": ["a", "b"], "shop": ["a b/100%", None]}), mode="overwrite")
    DeltaTable(tmp_path).create_checkpoint()
    added = pa.table({"id": ["c"], "shop": ["y"], "size": [{"width": 5}]})
    write_deltalake(tmp_path, added, mode="append", schema_mode="merge")
    found = read(tmp_path)
    assert list(found) == ["id", "size.width", "shop"]
    assert set(zip(*found.values(), strict=True)) == {
        ("a", None, "a b/100%"),
        ("b", None, None),
        ("c", "5", "y"),
    }


def test_a_delta_table_with_a_renamed_column(tmp_path):
    write_deltalake(tmp_path, pa.table({"id": ["b", "a"], "old": ["x", "y"]}))
    about = first_action(tmp_path, "metaData")
    schema = json.loads(about["schemaString"])
    for number, (field, name) in enumerate(zip(schema["fields"], ("id", "new"), strict=True), 1):
        mapping = {"delta.columnMapping.id": number, "delta.columnMapping.physicalName": field["name"]}
        field.update(name=name, metadata=mapping)
    settings = {"delta.columnMapping.mode": "name", "delta.columnMapping.maxColumnId": "2"}
    about.update(schemaString=json.dumps(schema), configuration=settings)
    commit(tmp_path, 1, {"protocol": {"minReaderVersion": 2, "minWriterVersion": 5}}, {"metaData": about})
    assert read(tmp_path) == {"id": ["a", "b"], "new": ["y", "x"]}


def test_a_delta_table_with_a_deletion_vector(tmp_path):
    write_deltalake(tmp_path, pa.table({"id": list("abc"), "name": list("xyz")}))
    features = dict.fromkeys(("readerFeatures", "writerFeatures"), ("deletionVectors",))
    commit(tmp_path, 1, {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}})
    assert read(tmp_path)["id"] == list("abc")
    # A Roaring bitmap of the row 1, in a file with a version, a length and a checksum.
    bitmap = struct.pack("<IQIIIHHIH", 1681511377, 1, 0, 12346, 1, 0, 0, 16, 1)
    content = struct.pack(">BI", 1, len(bitmap)) + bitmap + struct.pack(">I", zlib.crc32(bitmap))
    path = save(tmp_path / "deleted.bin", content)
    vector = {"storageType": "p", "pathOrInlineDv": path.as_uri(), "offset": 1, "sizeInBytes": len(bitmap)}
    file = first_action(tmp_path, "add")
    removal = {"remove": {"path": file["path"], "dataChange": True}}
    commit(tmp_path, 2, removal, {"add": file | {"deletionVector": vector | {"cardinality": 1}}})
    assert read(tmp_path) == {"id": ["a", "c"], "name": ["x", "z"]}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: next(folder.glob("*.parquet")).rename(folder / "moved"), "is not in the folder"),
        (lambda folder: commit(folder, 1, {"add": "x"}), "cannot read this Delta table"),
        (lambda folder: commit(folder, 2, {"commitInfo": {}}), "cannot read this Delta table"),
        (lambda folder: DeltaTable(folder).delete(), "it has no rows"),
    ],
)
def test_a_delta_table_that_lacks_something_is_refused(tmp_path, damage, cause):
    write_deltalake(tmp_path, pa.table(PAIRS))
    damage(tmp_path)
    with pytest.raises(BgmError, match=cause):
        match(tmp_path)


def test_an_iceberg_table_is_refused(tmp_path):
    (tmp_path / "metadata").mkdir()
    save(tmp_path / "metadata" / "v1.metadata.json", "{}")
    with pytest.raises(BgmError, match="Iceberg"):
        match(tmp_path)


def test_a_time_after_a_plain_date_is_kept():
    moment = datetime(2020, 1, 2, 3, 4)
    frame = pd.DataFrame({"id": [1, 2], "seen": [moment.date(), moment]})
    assert read(frame)["seen"] == ["2020-01-02", "2020-01-02 03:04:00"]


def test_each_piece_has_its_part_of_a_stored_range_and_of_a_struct(tmp_path):
    frame = pd.DataFrame({"home": [{"city": city} for city in "abc"]}, pd.RangeIndex(10, 16, 2, name="id"))
    frame.to_parquet(tmp_path / "t", row_group_size=2)
    (records,) = read_records([RecordSource(tmp_path / "t", FileForm(), None)], limits=Limits(10**6, 10))
    (last,) = records.pieces.read(1)
    assert (records.pieces.sizes, [cells.to_pylist() for cells in last]) == ([2, 1], [[14], ["c"]])
