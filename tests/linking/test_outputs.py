"""Outputs are checked before any table is read, so the tables here need not exist."""

import os
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from bgm_bench import link
from bgm_bench.cli import main

ANSWERS = "left,right,label\na,x,1\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--review", "decisions.csv"], "the page would replace it"),
        (["--review", "-"], "needs a file of its own"),
        (["--review", "pipe"], "needs a file of its own"),
        (["--review", "q.csv", "--ask", "./q.csv"], "both --review and --ask would write it"),
        (["-o", "decisions.csv/new/matches.csv"], "decisions.csv is no folder. Give -o another place"),
        (["--ask", "decisions.csv/q.csv"], "is no folder. Give --ask another place"),
        (["-o", "locked/matches.csv"], "you may not write in"),
    ],
)
def test_an_output_that_would_fail_or_do_harm_is_refused_at_once(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    # Root may write anywhere.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "locked")
    Path("decisions.csv").write_text(ANSWERS)
    Path("locked").mkdir()
    os.mkfifo("pipe")
    result = CliRunner().invoke(main, ["link", "left.csv", "right.csv", *options])
    assert result.exit_code == 2 and message in result.stderr
    assert Path("decisions.csv").read_text() == ANSWERS


def test_a_page_goes_to_the_home_folder_and_replaces_an_earlier_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("blue mug", "garden hose"):
        table = pd.DataFrame({"name": [name], "odd\x01name": "new"})
        link(table, table.copy(), review="~/page", ask="~/questions.xlsx")
    assert "garden hose" in (tmp_path / "home" / "page").read_text(encoding="utf-8")
    questions = pd.read_excel(tmp_path / "home" / "questions.xlsx", engine="openpyxl")
    assert questions["left_odd name"].tolist() == ["new"]
