"""The README's offline examples, run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", README, re.DOTALL)


@pytest.fixture
def shell(tmp_path):
    """Runs a command in a folder like a set-up clone, and returns its standard output."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(sys.executable).parent)

    def run(command):
        done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def recipe(command):
    """The last line that make would run."""
    environment = {"PATH": os.environ["PATH"]}
    lines = subprocess.check_output(f"{command} --dry-run", shell=True, cwd=ROOT, env=environment, text=True)
    return lines.splitlines()[-1]


def test_console_examples_print_what_they_show(shell):
    examples = [example for block in blocks("console") for example in block.split("$ ")[1:]]
    assert examples
    for example in examples:
        command, _, output = example.partition("\n")
        assert shell(command) == output


def test_the_python_example_runs(shell, tmp_path):
    (example,) = blocks("python")
    (tmp_path / "example.py").write_text(f"{example}print(matches['right'].tolist())")
    assert shell(f"{sys.executable} example.py") == "['K-100', 'K-200', 'M-007']\n"


@needs_make
def test_make_demo_ends_in_a_report_on_a_sample(shell):
    assert "make demo" in README
    page = Path(shell(recipe("make demo")).rpartition("The report is at ")[2].strip())
    assert "sample" in page.read_text(encoding="utf-8")


@needs_make
@pytest.mark.parametrize("target", ["study", "download", "graphs", "sweep", "report"])
def test_make_passes_its_variables_on(target):
    assert recipe(f"make {target} CONFIG=quick JOBS=3 ARGS='-d D1'").endswith(
        '--config "quick" --jobs 3 -d D1'
    )


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]
