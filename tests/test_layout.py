import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import bgm_bench
from bgm_bench.cli import main

PACKAGE = Path(bgm_bench.__file__).parent
# A package imports only from those after it.
LAYERS = (
    "cli study report linking scores writers values evaluation matching inference similarity datasets "
    "readers execution settings graph support"
)
WING = {"study": 1, "report": 1, "linking": 2, "scores": 2, "writers": 2, "values": 2}


def imports():
    """Each (file, its name, a name that it imports). A name is a list that begins with the package."""
    for path in PACKAGE.glob("*/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for top, *rest in (f"{start}{name.name}".split(".") for name in node.names):
                    assert top != "bgm_bench" or rest or path.parent.name == "cli", path
                    if top == "bgm_bench" and rest not in ([], ["__version__"]):
                        yield path, path.relative_to(PACKAGE).with_suffix("").parts, rest


def test_imports_point_one_way():
    position = LAYERS.split().index
    assert not [(path, theirs) for path, own, theirs in imports() if position(theirs[0]) < position(own[0])]


def test_imports_point_one_way_within_the_linker():
    needs = TopologicalSorter()
    for _, own, theirs in imports():
        if own[0] == theirs[0] == "linking" and own[1] != theirs[1]:
            needs.add(own[1], theirs[1])
    assert list(needs.static_order())[-1] == "api"  # A cycle raises an error that names it.


def test_nothing_lies_four_folders_deep():
    files = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.*") if "__pycache__" not in path.parts]
    assert max(len(path.parts) for path in files) == 3


def test_neither_wing_imports_the_other():
    assert not [path for path, own, theirs in imports() if {WING.get(own[0]), WING.get(theirs[0])} == {1, 2}]


def test_only_the_public_face_is_at_the_top():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_the_folders_of_the_tests_mirror_the_package():
    tests = Path(__file__).parent
    assert all((PACKAGE / path.parent.relative_to(tests)).is_dir() for path in tests.rglob("test_*.py"))


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("bgm_bench.cli", {"numpy", "numba", "pandas", "pydantic"}),
        ("bgm_bench.scores.api", {"pydantic", "scipy.optimize", "sklearn", "tqdm", "filelock"}),
        ("bgm_bench.study.api", {"torch", "fasttext", "matplotlib", "distributed"}),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(module, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True
    )
    assert module in loaded and not unwanted & set(loaded.split())


@pytest.mark.parametrize("command", [main, *main.commands.values()], ids=lambda command: command.name)
def test_every_help_has_an_example(command):
    assert "Example" in command.help + (command.epilog or "")


@pytest.mark.parametrize("name", bgm_bench.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>> " in getattr(bgm_bench, name).__doc__


def test_the_library_prints_nothing_unasked():
    calls = """
import bgm_bench
scores = [("a", "x", 0.9), ("a", "y", 0.9), ("b", "y", 0.7)]
bgm_bench.evaluate(bgm_bench.match(scores), [("a", "x")])
bgm_bench.tune(scores, [("a", "x")], ["UMC", "CNC"])
"""
    done = subprocess.run([sys.executable, "-c", calls], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
