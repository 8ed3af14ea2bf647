"""Commands and programs that were written for earlier releases. Their files are in `test_format.py`."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import bgm_bench
from bgm_bench.cli import main

HERE = Path(__file__).parent
# A line of commands.txt has all that a command took. `a|b` are choices, and `...` marks a repeatable option.
COMMANDS = [
    pytest.param(line.split(), id=f"{release}-{line.split()[0]}")
    for release in ("first_release", "second_release", "third_release")
    for line in (HERE / release / "commands.txt").read_text().splitlines()
]
EXAMPLES = {
    "N": "2",
    "LIST": "0,2-3",
    "SIZE": "4G",
    "NUMBER": "0.9",
    "NUMBER_OR_auto": "0.9|70%|auto",
    "CHARACTER": ";",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(HERE / "second_release", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("words", COMMANDS)
def test_every_option_is_still_accepted(words):
    command = main.commands[words[0]]
    arguments = [word.split("|")[0] for word in words[1:] if not word.startswith("-")]
    options = {name: option for option in command.params for name in (*option.opts, *option.secondary_opts)}
    for word in (word for word in words if word.startswith("-")):
        name, _, value = word.removesuffix("...").partition("=")
        for example in EXAMPLES.get(value, value).split("|"):
            command.make_context(command.name, [*arguments, name, *filter(None, [example])])
        assert options[name].is_flag == (not value), word
        assert options[name].multiple or not word.endswith("..."), word


@pytest.mark.parametrize("arguments", ["--version", "-h", "list datasets", "list graphs", "list algorithms"])
def test_the_other_ways_to_call_it_still_work(folder, arguments):
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0 and result.stdout


@pytest.mark.parametrize(("release", "version"), [("second_release", "0.2"), ("third_release", "0.3")])
def test_a_program_for_a_release_runs(tmp_path, monkeypatch, release, version):
    shutil.copytree(HERE / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(Path(bgm_bench.__file__).parents[1])}
    done = subprocess.run([sys.executable, "program.py"], env=environment, capture_output=True, text=True)
    assert done.stdout == f"All is as in release {version}.\n", done.stderr


def test_decisions_from_the_second_releases_review_page_are_obeyed(folder):
    """The page saved them with odd ids, and some against the evidence."""
    result = CliRunner().invoke(main, "link members.csv donors.csv --id number --id id --known decisions.csv")
    assert result.exit_code == 0, result.output
    matches = pd.read_csv(io.StringIO(result.stdout), dtype={"left": str})
    found = {(left.removeprefix("'"), right): probability for left, right, probability in matches.to_numpy()}
    right = [("Zoë 4", "D42"), ("M05", "D58"), ("-5", "D66"), ('M,"3"', "D47"), ("=A1", "D41")]
    assert [found.get(pair) for pair in right] == [1] * len(right)
    assert not found.keys() & {("M05", "D70"), ("007", "D63"), ("@home", "D76")}
    assert len(found) > 15
