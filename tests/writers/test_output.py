import datetime
import json
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bgm_bench import BgmError, evaluate
from bgm_bench.support.spreadsheet import as_text, without_calls
from bgm_bench.writers import lines
from bgm_bench.writers.cells import as_json, python_rows
from bgm_bench.writers.output import check_output, save_matches

MOMENT = datetime.datetime(2020, 1, 2, 3, 4, 5)
MATCHES = pd.DataFrame(
    {
        "left": ["a", "b"],
        "right": [2**63 - 1, 7],
        "tags": [["v", "k"], None],
        "maker": [{"sizes": [np.inf, np.nan]}, None],
        "photo": [b"\xff\x00", None],
        "price": [np.inf, 1.5],
        "day": [MOMENT.date(), datetime.date(1850, 1, 1)],
        "time": [MOMENT, None],
        "zoned": [MOMENT.replace(tzinfo=datetime.UTC), None],
        "cost": [Decimal("1.10"), None],
    }
)


def saved(path, matches=MATCHES, escape="formulas"):
    check_output(path, [])
    save_matches(matches, path, escape)
    return path


def test_json_is_valid_and_keeps_lists(tmp_path):
    first, second = (
        json.loads(line, parse_constant=pytest.fail)
        for line in saved(tmp_path / "m.jsonl").read_text().splitlines()
    )
    assert first == {
        "left": "a",
        "right": 2**63 - 1,
        "tags": ["v", "k"],
        "maker": {"sizes": ["Infinity", None]},
        "photo": "ff00",
        "price": "Infinity",
        "day": "2020-01-02",
        "time": "2020-01-02T03:04:05",
        "zoned": "2020-01-02T03:04:05+00:00",
        "cost": "1.10",
    }
    assert second["tags"] is second["time"] is None


def test_a_workbook_has_dates_and_text_for_what_it_would_change(tmp_path):
    names, *rows = openpyxl.load_workbook(saved(tmp_path / "m.xlsx")).active.values
    first, second = (dict(zip(names, row, strict=True)) for row in rows)
    assert (first["day"], first["time"], first["cost"]) == (datetime.datetime(2020, 1, 2), MOMENT, 1.1)
    assert (first["right"], first["tags"], first["price"]) == (str(2**63 - 1), '["v", "k"]', "inf")
    assert (first["zoned"], second["day"]) == ("2020-01-02 03:04:05+00:00", "1850-01-01")


@pytest.mark.parametrize(
    ("ids", "fault"),
    [
        (["a", "b\x01"], "row 3, column 'left'"),
        (["a" * 32_768], "row 2, column 'left'"),
        (list("abcd"), "holds 3 rows below its header, and the matches have 4"),
    ],
)
def test_what_no_sheet_holds_is_saved_beside_it_and_replaces_nothing(tmp_path, monkeypatch, ids, fault):
    monkeypatch.setattr("bgm_bench.writers.output.MOST_SHEET_ROWS", 4)
    (tmp_path / "m.csv").write_text("earlier")
    with pytest.raises(BgmError, match=f"{fault}.* are in .*m-2.csv instead"):
        saved(tmp_path / "m.xlsx", pd.DataFrame({"left": ids, "right": "x"}))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m-2.csv", "m.csv"]
    assert (tmp_path / "m.csv").read_text() == "earlier"
    assert pd.read_csv(tmp_path / "m-2.csv")["left"].tolist() == ids


def test_lists_in_csv_and_parquet(tmp_path):
    assert pd.read_csv(saved(tmp_path / "m.csv"))["tags"][0] == '["v", "k"]'
    with_map = MATCHES.assign(counts=[[("a", 1)], None])
    found = pd.read_parquet(saved(tmp_path / "m.parquet", with_map))
    assert (list(found["tags"][0]), found["photo"][0], found["counts"][0]) == (
        ["v", "k"],
        b"\xff\0",
        '[["a", 1]]',
    )


def awkward_matches(n_rows=3000):
    random = np.random.default_rng(0)
    letters = list('=+-@＝ \t\n",(|!a1.e\x1c\u3000\\é')
    numbers = random.normal(size=n_rows) * 10.0 ** random.integers(-7, 19, n_rows)
    numbers[:7] = 0, -0.0, np.nan, 1e-4, 1e6, 1, 131072.125
    return pd.DataFrame(
        {
            "left": ["".join(random.choice(letters, random.integers(5))) for _ in range(n_rows)],
            "right": random.integers(-(2**63), 2**63, n_rows),
            'a, "b"': [None, *(f"x{k}" for k in range(1, n_rows))],
            "weight": numbers,
            "short": numbers.astype(np.float32),
            "is_known": numbers > 0,
        }
    )


@pytest.mark.parametrize(("escape", "guard"), [("formulas", without_calls), ("all", as_text), ("none", str)])
@pytest.mark.parametrize(("name", "separator"), [("m.csv", ","), ("m.tsv", "\t")])
def test_csv_is_what_pandas_writes(tmp_path, monkeypatch, caplog, escape, guard, name, separator):
    monkeypatch.setattr(lines, "_ROWS_AT_ONCE", 700)
    matches = awkward_matches()
    guarded = matches.assign(left=matches["left"].map(guard))
    expected = guarded.to_csv(sep=separator, index=False, lineterminator="\n")
    assert saved(tmp_path / name, matches, escape).read_bytes() == expected.encode()
    count = (guarded["left"] != matches["left"]).sum()
    assert f"as formulas: {count}." in caplog.text if count else not caplog.text


@pytest.mark.parametrize("n_rows", [0, 3000])
def test_json_is_what_python_writes(tmp_path, monkeypatch, n_rows):
    monkeypatch.setattr(lines, "_ROWS_AT_ONCE", 700)
    matches = awkward_matches()[:n_rows]
    objects = [as_json(dict(zip(matches, row, strict=True))) for row in python_rows(matches)]
    assert saved(tmp_path / "m.json", matches).read_bytes().decode() == "[\n" + ",\n".join(objects) + "\n]\n"
    assert saved(tmp_path / "m.jsonl", matches).read_bytes().decode().split("\n") == [*objects, ""]


@pytest.mark.parametrize(
    ("escape", "header"), [("formulas", "id,'=1+1,'@A（1）"), ("none", "id,=1+1,@A（1）")]
)
def test_the_names_of_columns_are_guarded_too(tmp_path, escape, header):
    clusters = pd.DataFrame({"id": [1], "=1+1": [2], "@A（1）": [3]})
    assert saved(tmp_path / "m.csv", clusters, escape).read_text("utf-8") == f"{header}\n1,2,3\n"


def test_a_carriage_return_is_quoted(tmp_path):
    matches = pd.DataFrame({"left": ["a\rb", "c\r\nd", "e"], "right": list("xyz")})
    path = saved(tmp_path / "m.csv", matches)
    assert path.read_bytes() == b'left,right\n"a\rb",x\n"c\r\nd",y\ne,z\n'
    assert evaluate(path, matches).f1 == 1


@pytest.mark.parametrize("name", ["m.csv.gz", "m.csv.bz2", "M.CSV.XZ"])
def test_packing(tmp_path, name):
    assert pd.read_csv(saved(tmp_path / name))["left"].tolist() == ["a", "b"]


@pytest.mark.parametrize("name", ["m.csv.zst", "m.csv.zip", "m.tar.gz", "m.xls.gz", "m.pkl", "m.orc"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    with pytest.raises(BgmError, match="Give -o such a name"):
        check_output(tmp_path / name, [])


@pytest.mark.parametrize("escape", ["formulas", "all", "none"])
def test_our_own_guards_do_not_count_as_mistakes(tmp_path, escape):
    matches = pd.DataFrame({"left": ["=a", "@b", "'c", "'=d"], "right": ["x", "+y(1)", "z", "w"]})
    path = saved(tmp_path / "m.csv", matches, escape)
    assert evaluate(path, matches).f1 == evaluate(matches, path).f1 == evaluate(path, path).f1 == 1
