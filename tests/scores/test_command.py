import gzip
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from bgm_bench.cli import main

PAIRS = "left,right,weight\na,x,0.9\na,y,0.8\nb,y,0.7\nc,z,0.3\n"
MATCHES = "left,right,weight\na,x,0.9\nb,y,0.7\n"


@pytest.fixture
def bgm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pairs.csv").write_text(PAIRS)
    Path("truth.csv").write_text("a,x\nb,y\n")
    Path("s.toml").write_text('datasets = ["D1"]\nalgorithms = ["CNC", "BMC", "UMC"]\n')
    return lambda line, **options: CliRunner().invoke(main, ["match", *line.split()], **options)


def test_gzip_on_standard_input(bgm):
    assert bgm("-", input=gzip.compress(PAIRS.encode())).stdout == MATCHES


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("m.csv.gz", pd.read_csv),
        ("m.tsv", pd.read_table),
        ("m.parquet", pd.read_parquet),
        ("m.xlsx", partial(pd.read_excel, engine="openpyxl")),
        ("m.json", partial(pd.read_json, precise_float=True)),
        ("m.jsonl", partial(pd.read_json, lines=True, precise_float=True)),
        ("m.feather", pd.read_feather),
    ],
)
def test_the_outputs_name_chooses_its_form(bgm, name, read):
    assert bgm(f"pairs.csv -o {name}").stdout == ""
    assert read(name).to_csv(index=False) == MATCHES


def test_a_truth_ranks_what_is_left_open_and_the_best_is_applied(bgm):
    result = bgm("pairs.csv --truth truth.csv --config s.toml -o m.csv")
    ranking = [line.split()[:2] for line in result.stdout.splitlines()[1:4]]
    assert ranking == [["UMC", "0.7"], ["BMC-left", "0.7"], ["CNC", "0.9"]]
    assert Path("m.csv").read_text() == MATCHES


def test_true_pairs_that_were_never_scored_count_as_missed_and_repeats_once(bgm):
    Path("truth.csv").write_text("id1,id2,label\na,x,1\na,x,1\nb,y,0\nq,r,1\nq,s,1\nt,x,1\n")
    result = bgm("pairs.csv --truth truth.csv -a umc -t 0.5")
    assert result.stdout == MATCHES
    assert "precision 0.5000, recall 0.2500, F1 0.3333" in result.stderr
    assert "not one-to-one" in result.stderr


def test_a_swapped_truth_is_refused(bgm):
    Path("truth.csv").write_text("x,a\ny,b\n")
    result = bgm("pairs.csv --truth truth.csv")
    assert result.exit_code == 1
    assert "swapped" in result.stderr


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ("", ["-5", "'=1+1", "@x"]),
        ("--escape all", ["-5", "'=1+1", "'@x"]),
        ("--escape none", ["-5", "=1+1", "@x"]),
    ],
)
def test_formulas_in_ids(bgm, option, expected):
    result = bgm(f"- {option}", input="-5,a,1\n=1+1,b,1\n@x,c,1\n")
    assert [line.split(",")[0] for line in result.stdout.splitlines()[1:]] == expected


@pytest.mark.parametrize("options", ["-o pairs.csv", "-o m.xls", "-a UMC -a CNC", "-t 50", "-a nothing"])
def test_wrong_usage_loses_nothing(bgm, options):
    assert bgm(f"pairs.csv {options}").exit_code == 2
    assert Path("pairs.csv").read_text() == PAIRS


@pytest.mark.parametrize(
    ("options", "is_doubted"),
    [("-t 85%", True), ("-t 0.85", True), ("-t 85", False), ("-t 0.85 --normalize", False)],
)
def test_a_fraction_as_the_threshold_of_percentages_is_doubted(bgm, options, is_doubted):
    result = bgm(f"- {options}", input="a,x,92\nb,y,40\n")
    assert ("Did you mean the threshold 85, not 0.85?" in result.stderr) == is_doubted


def test_a_formula_stays_text_in_a_workbook(bgm):
    bgm("- -o m.xlsx", input="=1+1,007,1\n")
    cells = list(openpyxl.load_workbook("m.xlsx").active.rows)[1]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("007", "s"), (1, "n")]


def test_the_default_threshold_points_to_auto_whose_choice_can_be_passed_back(bgm):
    assert "--threshold auto" in bgm("pairs.csv").stderr
    chosen = bgm("pairs.csv -t auto")
    assert bgm(f"pairs.csv {chosen.stderr.rpartition('again: ')[2]}").stdout == chosen.stdout
