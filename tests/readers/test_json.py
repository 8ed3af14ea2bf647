import json

import pandas as pd
import pytest

from bgm_bench import BgmError, match
from tests.readers.forms import save
from tests.readers.reading import TABLES, pairs_of, read

ROWS = [{"id": 1, "name": "a"}, {"id": 2, "name": "b"}]
COLUMNS = {"id": ["1", "2"], "name": ["a", "b"]}
LISTS = [[1, "a"], [2, "b"]]


def test_the_samples():
    assert read(TABLES / "nested.json") == read(TABLES / "errors.json") == COLUMNS
    assert read(TABLES / "collist.json") == COLUMNS | {"tags": ["p q", "r s"]}
    assert read(TABLES / "surrogate.jsonl")["name"] == ["cut \ufffd", "b"]
    assert pairs_of(match(TABLES / "default.json")) == "0,1 1,2"


@pytest.mark.parametrize(
    "document",
    [
        {"data": {"shop": {"customers": ROWS}}},
        {"meta": {"page": 1}, "response": {"docs": ROWS, "found": 2}},
        {"result": {"fields": [{"id": "id"}, {"id": "name"}], "records": ROWS}},
        {"customers": ROWS, "errors": [{"code": 1}], "tags": []},
        {"data": ROWS, "warnings": ["slow", "old"]},
        {"results": ROWS, "facets": [{"name": "a"}]},
        {"directed": False, "links": ROWS},
        {"ok": True, "data": COLUMNS},
        {"fields": ["id", "name"], "rows": LISTS},
        {"result": {"columns": [{"name": "id"}, {"name": "name"}], "rows": LISTS}},
        {"range": "A1:B3", "values": [["id", "name"], *LISTS]},
    ],
    ids=lambda document: str(document)[:30],
)
def test_wrappers(tmp_path, document):
    assert read(save(tmp_path / "t", json.dumps(document))) == COLUMNS


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split"])
def test_lists_of_objects_in_cells_are_no_tables(tmp_path, orient):
    frame = pd.DataFrame(ROWS).assign(phones=[[{"home": "5"}], [{"home": "6"}]])
    assert read(save(tmp_path / "t", frame.to_json(orient=orient))) == COLUMNS | {"phones": ["5", "6"]}


@pytest.mark.parametrize(
    "text",
    [
        f"```json\n{json.dumps(ROWS, indent=1)}\n```\n",
        f'Here is your "table":\r\n\r\n```\r\n{json.dumps(ROWS)}\r\n```\r\nAnything else?',
        "```jsonl\n{}\n{}\n```".format(*map(json.dumps, ROWS)),
        f"// Made in May, by us\n{json.dumps(ROWS, indent=1)}",
    ],
)
def test_fences_and_comments(tmp_path, text):
    assert read(save(tmp_path / "t", text)) == COLUMNS


@pytest.mark.parametrize(
    ("frame", "orient", "pairs"),
    [
        (pd.DataFrame([[0.1, 0.9, 0.2], [0.1, 0.2, 0.8]], ["a", "b"]), "columns", "a,1 b,2"),
        (pd.DataFrame([[0.1, 0.9], [0.8, 0.2], [0.1, 0.1]], [5, 6, 7]), "columns", "5,1 6,0"),
        *((pd.DataFrame([("a", "x", 0.9), ("b", "y", 0.8)]), way, "a,x b,y") for way in ("columns", "index")),
        (pd.DataFrame({"left": [1, 2], "right": [7, 8], "score": [0.9, 0.8]}), "index", "1,7 2,8"),
    ],
)
def test_pandas_layouts_with_numbers_for_names(tmp_path, frame, orient, pairs):
    assert pairs_of(match(save(tmp_path / "t", frame.to_json(orient=orient)))) == pairs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"all": {"shops": ROWS, "staff": ROWS}}), r"several tables \(all.shops, all.staff\)"),
        (json.dumps({"columns": ["id", "name", "name"], "data": [[1, "a", "b"]]}), "called 'name'"),
        (json.dumps({"data": [], "errors": ROWS}), "empty"),
        ('```json\n[{"id": 1},\n oops]\n```', "line 3: not valid JSON"),
    ],
)
def test_what_is_refused(tmp_path, text, message):
    with pytest.raises(BgmError, match=message):
        read(save(tmp_path / "t", text))


@pytest.mark.parametrize("gap", ["", " ", "\n", ",\n", "\r\n\r\n"])
@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("values", [ROWS, [ROWS[:1], [], ROWS[1:]]], ids=["objects", "pages"])
def test_values_that_follow_each_other(tmp_path, gap, indent, values):
    assert (
        read(save(tmp_path / "j", gap.join(json.dumps(value, indent=indent) for value in values))) == COLUMNS
    )


def test_a_declared_header_never_becomes_a_record(tmp_path):
    path = save(tmp_path / "t", json.dumps([[None, "name"], [7, "Ann"], [8, "Bo"]]))
    assert read(path, header=True) == {"": ["7", "8"], "name": ["Ann", "Bo"]}
    with pytest.raises(BgmError, match="several columns are called 'name'"):
        read(save(path, json.dumps([["name", "name"], ["Ann", "Lee"]])), header=True)
