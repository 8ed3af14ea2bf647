"""Scores and truths as users have them."""

import logging
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner
from scipy import io, sparse

from bgm_bench import BgmError, evaluate, match, tune
from bgm_bench.cli import main
from bgm_bench.readers import opening
from bgm_bench.readers.workbooks import sheet
from tests.readers.forms import save, written, zipped
from tests.readers.reading import pairs_of

PLAIN = "ash,k1 elm,k2"
MATRIX = pd.DataFrame([[0.9, 0.2], [0.3, 0.8], [0.1, None]], ["ash", "elm", "oak"], ["k1", "k2"])
TRIPLES = [("ash", "k1", 0.9), ("ash", "k2", 0.6), ("elm", "k2", 0.8)]
FRAME = pd.DataFrame(TRIPLES, columns=["left", "right", "weight"])


@pytest.mark.parametrize(
    ("arguments", "pairs", "message"),
    [
        ("distance.csv", None, "--distance"),
        ("distance.csv --distance -t 0.2", PLAIN, ""),
        ("distance.csv --distance", None, "run from 0.05 to 0.9"),
        ("matrix.csv", PLAIN, "read as a matrix"),
        ("matrix3.csv", f"{PLAIN} oak,k3", ""),
        ("plain.csv --truth gold-truth.csv -a UMC -t 0.5", PLAIN, "F1 1.0000"),
        ("graph.mtx", "1,1 2,2", ""),
        ("percent.csv -t 80", f"{PLAIN} oak,k3", ""),
        ("percent.csv", None, "run from 81 to 97"),
        ("log-odds.csv -t 0", "a,x", ""),
        ("log-odds.csv -t -3", "a,x b,y", ""),
        ("tie.csv", "p,x q,z", "Ties: 1 of"),
        ("tie.csv --ties drop", "q,z", ""),
        ("lookup.csv --relation many-to-one", "ash limited,k1 ash ltd,k1 elm,k2", ""),
        ("lookup.csv --relation one-to-many", "ash ltd,k1 elm,k2", ""),
        ("unmatched-rows.csv", "ash,ashes oak,oaks", "no match was found: 1"),
        ("comment-lines.csv", "a1,b1 a2,b2", ""),
        ("r-pairs.csv", "1,1 2,2", ""),
        (
            "floatids.csv --truth floatids-truth.csv",
            None,
            "'1' and '10', where the scored pairs have '1.0' and '10.0'",
        ),
        *(
            (name, PLAIN, "")
            for name in ("plain.xlsx", "plain.jsonl", "plain.feather", "plain.csv.zip", "space.txt", "parts")
        ),
    ],
)
def test_the_command(monkeypatch, arguments, pairs, message):
    monkeypatch.chdir(Path(__file__).with_name("inputs"))
    result = CliRunner().invoke(main, ["match", *arguments.split()], catch_exceptions=False)
    assert (result.exit_code == 0) == (pairs is not None) and message in result.stderr
    assert " ".join(line.rpartition(",")[0] for line in result.stdout.splitlines()[1:]) == (pairs or "")


@pytest.mark.parametrize(
    "source",
    [
        TRIPLES,
        iter(TRIPLES),
        FRAME.to_dict("records"),
        FRAME.to_dict("list"),
        {row[:2]: row[2] for row in TRIPLES},
        pl.DataFrame(FRAME.to_dict("list")),
        pl.LazyFrame(FRAME.to_dict("list")),
        pa.table(FRAME).to_reader(),
        MATRIX,
        MATRIX.rename_axis("name"),
        MATRIX.reset_index(),
        pa.table(MATRIX),
        MATRIX.to_dict("index"),
    ],
    ids=lambda source: type(source).__name__,
)
def test_objects(source):
    assert pairs_of(match(source)) == PLAIN


@pytest.mark.parametrize(
    "content",
    [
        MATRIX.to_csv(),
        MATRIX.to_csv(index_label="name"),
        MATRIX.to_csv(sep=";", decimal=","),
        MATRIX.to_csv(sep=" ", index_label=False, na_rep="NA", quoting=2).replace('"NA"', "NA"),
        MATRIX.to_csv(sep="\t", index_label=False, na_rep="NA"),
        MATRIX.to_string(),
        MATRIX.to_parquet(),
        MATRIX.to_json(),
        MATRIX.to_json(orient="split"),
        written(MATRIX.to_excel),
        "# left right weight\nash\t k1  0.9\n  elm k2 0.8 \n",
        "% from a tool\nash k1 0,9\nelm k2 0,8\n",
        "ash k1 90%\nelm k2 80%\n",
        '[["ash", "k1", 0.9], ["elm", "k2", 0.8]]',
        '{"version": 2, "pairs": [{"left": {"id": "ash"}, "right": {"id": "k1"}, "score": 0.9}, '
        '{"left": {"id": "elm"}, "right": {"id": "k2"}, "score": 0.8}]}',
        '"","inds.a","inds.b","posterior"\n"1","ash","k1",0.9\n"2","elm","k2",0.8\n',
        "name.x,name.y,town,score\nash,k1,a,0.9\nelm,k2,b,0.8\n",
        "_id,l_id,r_id,_sim_score\n0,ash,k1,0.9\n1,elm,k2,0.8\n",
        "left_index,left_name,similarity,right_name,right_index\nash,A,0.9,B,k1\nelm,C,0.8,D,k2\n",
        "query,match,score\nash,k1,0.9\noak,No match found,1\nfir,None,0\nelm,k2,0.8\nyew,,no match\n",
    ],
    ids=lambda content: str(content)[:30],
)
def test_files(tmp_path, content):
    assert pairs_of(match(save(tmp_path / "p", content))) == PLAIN


@pytest.mark.parametrize(
    "labels", [["D1", "D2", "D3"], ["id1", "id2", "id3"], ["L1", "L2"], ["x", "y"], ["cost", "score"]]
)
@pytest.mark.parametrize("rows", [["a", "b"], ["a", "b", "b"]])
def test_a_matrix_whose_labels_sound_like_a_header_or_repeat(tmp_path, labels, rows):
    matrix = pd.DataFrame(0.1 + 0.8 * np.eye(3)[[0, 1, 1][: len(rows)], : len(labels)], rows, labels)
    assert pairs_of(match(save(tmp_path / "p", matrix.to_csv()))) == f"a,{labels[0]} b,{labels[1]}"


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r"), ("utf-8-sig", "\r\n")])
def test_matrix_market_as_an_editor_saved_it(tmp_path, encoding, line_end):
    lines = ["%%MatrixMarket matrix coordinate real general", "2 2 2", "1 2 0.75", "2 1 0.5", ""]
    matches = match(save(tmp_path / "p", line_end.join(lines).encode(encoding)))
    assert matches["weight"].tolist() == [0.75, 0.5]


def test_a_matrix_with_numbers_for_labels_or_without_labels(tmp_path):
    numbered = pd.DataFrame([[0.9, 0.2], [0.3, 0.8]], [7, 8], [10, 20])
    assert match(numbered).to_numpy(object).tolist() == [[7, 10, 0.9], [8, 20, 0.8]]
    assert pairs_of(match(save(tmp_path / "p", numbered.to_csv()))) == "7,10 8,20"
    assert pairs_of(match(pd.DataFrame(np.eye(3)[::-1] * 0.9))) == "0,2 1,1 2,0"


@pytest.mark.parametrize(
    ("content", "as_matrix", "as_pairs"),
    [
        (",k1,k2\nash,90,20\nelm,30,80\n", PLAIN, "elm,30"),
        ("id,101,102\nash,60.5,20\nelm,30,80\n", "ash,101 elm,102", "elm,30 id,101"),
    ],
)
def test_what_could_be_either_needs_the_layout(tmp_path, content, as_matrix, as_pairs):
    path = save(tmp_path / "p", content)
    with pytest.raises(BgmError, match="--layout matrix or --layout pairs"):
        match(path, threshold=50)
    assert [pairs_of(match(path, threshold=50, layout=layout)) for layout in ("matrix", "pairs")] == [
        as_matrix,
        as_pairs,
    ]


@pytest.mark.parametrize(
    "name",
    [
        "Distance",
        "edit_dist",
        "editDistance",
        "L2",
        "COST",
        "total-cost",
        "mean abs. error",
        "dissimilarity",
        "Distanz",
        "levenshtein",
    ],
)
def test_a_name_that_says_lower_is_better_is_refused(name):
    frame = pd.DataFrame({"left": ["a", "a", "b"], "right": ["x", "y", "y"], name: [0, 5, 2]})
    for options in ({"threshold": 1}, {"normalize": True}):
        with pytest.raises(BgmError, match="--distance"):
            match(frame, **options)
    assert match(frame, threshold=2, distance=True).to_numpy(object).tolist() == [
        ["a", "x", 0],
        ["b", "y", 2],
    ]
    assert pairs_of(match(frame, threshold=2, distance=False)) == "a,y"


@pytest.mark.parametrize("name", ["district", "costume", "distance_similarity"])
def test_other_names_are_not(name):
    assert pairs_of(match(FRAME.rename(columns={"weight": name}))) == PLAIN


@pytest.mark.parametrize(
    "matrix",
    [
        np.array([[0, 0.5], [0.25, 0]]),
        sparse.coo_array(([0.5, 0.25], ([0, 1], [1, 0]))),
        sparse.coo_array([[0.5, 0], [0.25, 0.25]]),
    ],
)
def test_matrix_market_in_each_of_its_forms(tmp_path, matrix):
    io.mmwrite(tmp_path / "m.mtx", matrix)
    expected = match(matrix, threshold=0.1)
    assert match(tmp_path / "m.mtx", threshold=0.1).equals(
        expected.assign(left=expected["left"] + 1, right=expected["right"] + 1)
    )


@pytest.mark.parametrize(
    ("yes", "no"),
    [(1, 0), (True, False), ("Y", "N"), ("yes", "No"), ("TRUE", "FALSE"), (1.0, 0.0), ("1E+00", "0,00")],
)
@pytest.mark.parametrize(
    "header", [["ltable_id", "rtable_id", "checked"], ["shop", "catalog", "same?"], None]
)
def test_a_further_column_of_yes_and_no_is_the_label(tmp_path, caplog, yes, no, header):
    caplog.set_level(logging.INFO, "bgm_bench")
    truth = pd.DataFrame([("ash", "k1", yes), ("ash", "k2", no), ("elm", "k2", yes)])
    assert (
        tune(TRIPLES, save(tmp_path / "t", truth.to_csv(index=False, header=header or False)), "UMC").ranking[
            "f1"
        ][0]
        == 1
    )
    assert f"took '{header[2] if header else 'column3'}' as the label" in caplog.text


def test_a_further_column_that_is_not_understood_is_named_and_an_unclear_one_refused(caplog):
    truth = FRAME[["left", "right"]]
    assert evaluate(truth, truth.assign(grade=[1, 3, 0])).truth_pairs == 3
    assert "not used: 'grade'. Every row counts" in caplog.text
    for columns, message in [
        ({"ok": ["y", "maybe", "n"]}, "row 2: the label 'maybe' is unclear"),
        ({"ann": [1, 0, 1], "bob": [1, 1, 0]}, "each of 'ann', 'bob' could say"),
        ({"is_different": [0, 1, 0]}, "may mark the rows that do not match"),
    ]:
        with pytest.raises(BgmError, match=message):
            evaluate(truth, truth.assign(**columns))


def test_a_sheet_is_chosen_by_name_or_number_and_a_guess_is_told(tmp_path, caplog):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        FRAME[:1].to_excel(book, sheet_name="Old", index=False)
        FRAME.to_excel(book, sheet_name="New", index=False)
    assert [pairs_of(match(path, sheet=chosen)) for chosen in ("new", 2, None)] == [PLAIN, PLAIN, "ash,k1"]
    assert "read the sheet 'Old', and not 'New'" in caplog.text
    with pytest.raises(BgmError, match="Did you mean 'New'"):
        match(path, sheet="Neu")


def test_a_folder_of_parts(tmp_path):
    for k, (name, part) in enumerate(FRAME.groupby("left")):
        (tmp_path / f"left={name}").mkdir()
        part[["right", "weight"][:: (-1) ** k]].to_csv(
            tmp_path / f"left={name}" / "part-0.csv.gz", index=False
        )
    for name in ("_SUCCESS", ".part-0.crc"):
        (tmp_path / name).write_bytes(b"\0")
    assert pairs_of(match(tmp_path)) == PLAIN
    last = save(tmp_path / "left=elm" / "part-1.csv", "right,weight\nk3,0.1\nk4,high\n")
    with pytest.raises(BgmError, match=r"part-1\.csv, line 3: 'high'"):
        match(tmp_path)
    save(last, "other,weight\nk3,0.1\n")
    with pytest.raises(BgmError, match="its columns are not those of"):
        match(tmp_path)


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD9999"] = "x"
    return written(book.save)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[" * 100_000, "deeper than 32"),
        ('{"a": 1}\n' + '{"a":' * 40 + "1" + "}" * 40, "deeper than 32"),
        ('{"left": "a", "right": "x", "weight": 1}\n{"left": oops}\n', "line 2: not valid JSON"),
        ('[{"left": "a", "left": "b"}]', "the same key twice"),
        ("[]", "empty"),
        ("_id,ltable_id,rtable_id\n0,a,x\n1,b,y\n", "it has ids, but no scores"),
        (zipped({"a.csv": "x", "b.csv": "y"}), r"holds 2 files \(a.csv, b.csv\)"),
        (zipped({"a.csv": "a" * 100_001}), "the limit for a zip archive"),
        (zipped({"xl/workbook.xml": "a" * 100_001}), "the limit for a workbook"),
        (zipped({"xl/workbook.xml": "<"}), "damaged workbook"),
        (far_corner(), "stray cells"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 0.9\n", "damaged Matrix Market"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 99999999999\n1 1 0.9\n", "too short"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_damaged_or_beyond_a_limit_is_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(opening, "LARGEST_UNZIPPED", 100_000)
    monkeypatch.setattr(sheet, "LARGEST_UNPACKED", 100_000)
    with pytest.raises(BgmError, match=message):
        match(save(tmp_path / "p", content))
