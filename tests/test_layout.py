import ast
import subprocess
import sys
from pathlib import Path

import pytest

import bgm_bench
from bgm_bench.cli import main

PACKAGE = Path(bgm_bench.__file__).parent
LAYERS = [
    "tables",
    "datasets",
    "similarity",
    "matching",
    "sweep",
    "execution",
    "report",
    "pairs",
    "pipeline",
    "cli",
]


def layer_of(name):
    return LAYERS.index(name) if name in LAYERS else -1


def test_no_import_points_back():
    entry_points = {PACKAGE / "__init__.py", PACKAGE / "__main__.py"}
    backwards = [
        f"{path.relative_to(PACKAGE)} imports {node.module}.{name.name}"
        for path in set(PACKAGE.rglob("*.py")) - entry_points
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bgm_bench")
        for name in node.names
        if layer_of(f"{node.module}.{name.name}".split(".")[1]) > layer_of(path.relative_to(PACKAGE).parts[0])
    ]
    assert not backwards


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("bgm_bench.cli", {"numpy", "numba", "pandas", "pydantic"}),
        ("bgm_bench.pipeline.run", {"torch", "fasttext", "matplotlib", "distributed"}),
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
